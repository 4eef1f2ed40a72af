package riccati_test

import (
	"errors"
	"math"
	"math/big"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/riccati"
)

// Beyond 1e16, no float64 gain need cancel a pole to within one.
func TestHugePoleIsStabilisedOrRefused(t *testing.T) {
	rng, exact := Rand(1), func(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }
	for range 300 {
		a, b := math.Pow(10, 30*rng.Float64()), rng.NormFloat64()
		s, err := riccati.Solve(t.Context(), Diagonal(a), Diagonal(b), riccati.Cost{Q: Diagonal(1), R: Diagonal(1)})
		if err != nil {
			if a < 1e15 || !errors.Is(err, riccati.ErrNoSolution) {
				t.Errorf("a = %v, b = %v: %v", a, b, err)
			}
			continue
		}
		f, _ := new(big.Rat).Add(exact(a), new(big.Rat).Mul(exact(b), exact(s.K.At(0, 0)))).Float64()
		if !(math.Abs(f) < 1) || math.Abs(s.SpectralRadius-math.Abs(f)) > 1e-12 {
			t.Errorf("a = %v, b = %v: the pole is %v, but the radius is given as %v", a, b, f, s.SpectralRadius)
		}
	}
}

// With all else one, the last step costs p = 1 + a²/2, and the step
// before it 1 + a²p/(1 + p).
func TestHugePoleWithHorizon(t *testing.T) {
	one := Diagonal(1)
	for _, a := range []float64{3e3, 3e9, 3e13, 3e17} {
		steps := []mat.Matrix{Diagonal(a), Diagonal(a)}
		solutions := Must(riccati.SolveFinite(t.Context(), steps, []mat.Matrix{one, one}, []riccati.Cost{{Q: one, R: one}}, one))
		p := 1 + a*a/2
		if got, want := solutions[0].P.At(0, 0), 1+a*a*p/(1+p); math.Abs(got/want-1) > 1e-9 {
			t.Errorf("a = %g: P is %v, want %v", a, got, want)
		}
	}
}
