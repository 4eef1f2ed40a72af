package model

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Rotations are accurate row by row, whatever the weights, so a stream is held to them.
func TestStreamIsAsAccurateAsRotations(t *testing.T) {
	const rows = 5*waitingRows + 7
	for name, c := range map[string]struct {
		change    func(row int, x []float64) (weight float64)
		tolerance float64
	}{
		"even":            {func(int, []float64) float64 { return 1 }, 1e-13},
		"some weightless": {func(row int, _ []float64) float64 { return float64(row / waitingRows % 2) }, 1e-13},
		"one very heavy": {func(row int, _ []float64) float64 {
			if row == 2*waitingRows+9 {
				return 1e40
			}
			return 1
		}, 1e-13},
		"a state that wakes late": {func(row int, x []float64) float64 { x[1] *= float64(row / (3 * waitingRows)); return 1 }, 1e-13},
		// Normal equations would leave no digit here.
		"states almost in step": {func(_ int, x []float64) float64 { x[1] = x[0] + 1e-9*x[1]; return 1 }, 1e-5},
	} {
		random := rand.New(rand.NewPCG(1, 2))
		stream, watched, moments := NewStream(3, 1, 1), NewStream(3, 1, 1), NewMoments(3, 1, 1)
		for row := range rows {
			x, u := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}, []float64{random.NormFloat64()}
			weight := c.change(row, x)
			for _, s := range []interface {
				Add(x, u []float64, weight float64)
				Forget(keep float64)
			}{stream, watched, moments} {
				s.Add(x, u, weight)
				if row == waitingRows+20 {
					s.Forget(0.5)
				}
			}
			watched.Snapshot()
		}
		got := stream.Snapshot()
		if !slices.Equal(got.Factor.Data, watched.Snapshot().Factor.Data) {
			t.Errorf("%s: snapshots change the result", name)
		}
		if got.Count() != moments.Count() {
			t.Errorf("%s: counted %g rows, not %g", name, got.Count(), moments.Count())
		}
		for i := range got.Factor.Rows {
			for j, want := range moments.Factor.Row(i) {
				if v := got.Factor.At(i, j); !(math.Abs(v-want) <= c.tolerance*(moments.Factor.At(i, i)+math.Abs(want))) {
					t.Errorf("%s: entry (%d, %d) is %g, not %g", name, i, j, v, want)
				}
			}
		}
	}
}
