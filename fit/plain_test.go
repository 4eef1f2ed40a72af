package fit_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestPlainIsStationary(t *testing.T) {
	for seed := range uint64(20) {
		s := synthetic(seed, 4, 2, 2+int(seed), 2)
		for _, m := range []float64{math.Inf(1), 0.5, 0.01} {
			p, slope := s.problem(), func(r float64) float64 { return 2 * r }
			p.Ridge = &fit.Ridge{Weight: 0.3}
			if m < math.Inf(1) {
				p.Loss, slope = fit.Huber{M: m}, func(r float64) float64 { return max(-m, min(m, r)) }
			}
			k := Must(plain(t.Context(), p)).Policy.Gain()
			slopes := Product(p.States, k.T())
			slopes.Apply(func(i, j int, v float64) float64 { return slope(v - s.U[i][j]) }, slopes)
			if norm := mat.Norm(Sum(Product(slopes.T(), p.States), Product(Diagonal(0.6, 0.6), k)), 2); norm > 1e-7 {
				t.Errorf("seed %d, M = %v: gradient %g", seed, m, norm)
			}
		}
	}
}

func TestPlainReportsInstability(t *testing.T) {
	p := scenario{A: Rows{{2}}, B: Rows{{1}}, X: Rows{{1}, {1}}, U: Rows{{0}, {-1}}}.problem()
	p.Ridge = &fit.Ridge{}
	r := Must(plain(t.Context(), p))
	if r.Stable || math.Abs(r.SpectralRadius-1.5)+math.Abs(r.Objective-0.5)+math.Abs(r.RMSError[0]-0.5) > 1e-12 {
		t.Errorf("got %+v", r)
	}
}

// Normal equations would lose all sixteen digits here.
func TestPlainWithNearlyCollinearStates(t *testing.T) {
	x := Product(Gaussian(Rand(1), 50, 2, 1), Rows{{1, 1}, {0, 1e-8}}.Dense())
	want := Rows{{3, -2}}.Dense()
	p := scenario{A: Rows{{0, 0}, {0, 0}}, B: Rows{{1}, {0}}, X: rowsOf(x), U: rowsOf(Product(x, want.T()))}.problem()
	p.Ridge = &fit.Ridge{}
	if e := RelativeError(Must(plain(t.Context(), p)).Policy.Gain(), want); e > 1e-6 {
		t.Errorf("error %g", e)
	}
}
