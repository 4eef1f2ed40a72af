package riccati_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/riccati"
)

// With Q = 0 an unstable pole is mirrored, and a stable one is left alone.
func TestModeNearCircleIsNotOnIt(t *testing.T) {
	for _, gap := range []float64{1e-4, 1e-6, 1e-8, 1e-10} {
		for _, a := range []float64{1 + gap, -1 - gap, 1 - gap} {
			want := 0.0
			if math.Abs(a) > 1 {
				want = -(a - 1) * (a + 1) / a
			}
			s, err := riccati.Solve(t.Context(), Diagonal(a), Diagonal(1), riccati.Cost{Q: Diagonal(0), R: Diagonal(1)})
			if err != nil || math.Abs(s.K.At(0, 0)-want) > 1e-5*gap {
				t.Errorf("a = %v: got %+v, %v; want K = %v", a, s, err, want)
			}
		}
		turn := Product(Diagonal(1+gap, 1+gap), Rows{{0.6, -0.8}, {0.8, 0.6}}.Dense())
		s, err := riccati.Solve(t.Context(), turn, Rows{{1}, {0}}.Dense(), riccati.Cost{Q: Diagonal(0, 0), R: Diagonal(1)})
		if err != nil || math.Abs(s.SpectralRadius-1/(1+gap)) > 1e-3*gap {
			t.Errorf("a spiral that grows by %g: got %+v, %v", gap, s, err)
		}
		if err := riccati.Stabilizable(t.Context(), Diagonal(2, 1-gap), Rows{{1}, {0}}.Dense()); err != nil {
			t.Errorf("an unreachable mode that decays by %g: %v", gap, err)
		}
	}
}

func expectUnweighted(t *testing.T, a, b, q, r mat.Matrix, text string) {
	t.Helper()
	_, err := riccati.Solve(t.Context(), a, b, riccati.Cost{Q: q, R: r})
	if !errors.Is(err, riccati.ErrUnobserved) || !strings.Contains(err.Error(), text) || !strings.Contains(err.Error(), "weight in Q") {
		t.Errorf("got %v, want %q and a remedy", err, text)
	}
}

// A cost made by a computer leaves round-off where it means no weight.
func TestUnweightedModesAreCounted(t *testing.T) {
	const n = 12
	for seed := range uint64(20) {
		rng := Rand(seed)
		a, c := Gaussian(rng, n, n, 0.3), Gaussian(rng, n, n, 1)
		for j := range 2 {
			a.SetCol(j, Gaussian(rng, 1, n, 1e-15).RawRowView(0))
			a.Set(j, j, 1)
			c.SetCol(j, Gaussian(rng, 1, n, 1e-15).RawRowView(0))
		}
		expectUnweighted(t, a, Gaussian(rng, n, 3, 0.01), Product(c.T(), c), Diagonal(1, 1, 1), "2 modes at 1 ")
	}
}

func TestHumanoidsUnweightedModesAreNamed(t *testing.T) {
	p := Records[struct{ A, B, Q, R Rows }](t, Shared(t, "reported", "humanoid.json"))[0]
	expectUnweighted(t, p.A.Dense(), p.B.Dense(), p.Q.Dense(), p.R.Dense(), "2 modes at 1 ")
}
