package twofold_test

import (
	"testing"

	"github.com/lqrfit/lqrfit/internal/dense"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/internal/twofold"
)

func TestSolveUndoesMulToThirtyDigits(t *testing.T) {
	rng := Rand(1)
	a, x := twofold.From(dense.From(Gaussian(rng, 5, 5, 1))), twofold.From(dense.From(Gaussian(rng, 5, 3, 1)))
	a.Set(0, 0, 0) // to need a pivot
	if e := a.Solve(x.T().Mul(a.T()).T()).Sub(x).Round().Norm(); !(e < 1e-29) {
		t.Errorf("the error is %g", e)
	}
}
