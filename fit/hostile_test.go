package fit_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// hostileProblem draws options at random, and matrices that are sparse,
// repetitive or scaled by up to 10^±decades.
func hostileProblem(rng *rand.Rand, decades float64) fit.Problem {
	n, m, rows := 1+rng.IntN(4), 1+rng.IntN(3), 1+rng.IntN(12)
	sometimes := func() bool { return rng.IntN(6) == 0 }
	size := func() float64 {
		if rng.IntN(3) == 0 {
			return factors(rng, 1, decades)[0]
		}
		return 1
	}
	draw := func(r, c int) *mat.Dense {
		x, rounded := Gaussian(rng, r, c, 0.7), sometimes()
		scale := size()
		x.Apply(func(_, _ int, v float64) float64 {
			if rounded {
				v = math.Round(v)
			}
			return v * scale
		}, x)
		return x
	}
	a, b := draw(n, n), draw(n, m)
	p := fit.Problem{Plant: Must(lti.New(a, b)), States: draw(rows, n), Inputs: draw(rows, m), Affine: sometimes()}
	p.Loss = []fit.Loss{nil, nil, nil, fit.Huber{M: size()}, fit.L1{}}[rng.IntN(5)]
	p.Cost = fit.Cost{DiagonalQ: sometimes(), CrossTerm: sometimes()}
	for _, option := range []func(){
		func() { p.Ridge = &fit.Ridge{Weight: float64(rng.IntN(2)) * size(), Prior: draw(m, n)} },
		func() { p.Lasso = size() },
		func() { p.RowWeights = factors(rng, rows, decades) },
		func() { p.Bounds.Lower, p.Bounds.Upper = within(m, n, size()) },
		func() { p.Cost.R = Diagonal(factors(rng, m, decades/4)...) },
		func() { p.Cost.Guess = &fit.Guess{Q: mat.NewDense(n, n, nil), R: Definite(rng, m)} },
		func() {
			p.Plant, p.Cost.PerStep = Must(lti.NewFinite([]mat.Matrix{a, a, a}, []mat.Matrix{b, b, b})), sometimes()
			for range rows {
				p.Steps = append(p.Steps, rng.IntN(3))
			}
		},
	} {
		if sometimes() {
			option()
		}
	}
	return p
}

func TestHostileProblemsEndInPolicyOrTypedError(t *testing.T) {
	trials := uint64(150)
	if *full {
		trials = 3000
	}
	typed := []error{fit.ErrUnsupported, fit.ErrInfeasible, fit.ErrNoPolicy, riccati.ErrUnstabilizable, riccati.ErrNoSolution}
	for seed := range trials {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			decades := []float64{0, 3, 45}[seed%3]
			p := hostileProblem(Rand(seed), decades)
			for name, m := range map[string]method{"kalman": kalman(fit.Settings{Starts: 2, Paper: seed%4 == 0}), "bayes": bayes(fit.BayesSettings{Chains: 4}), "plain": plain} {
				r, err := m(t.Context(), p)
				known := errors.As(err, new(*fit.InputError))
				for _, want := range typed {
					known = known || errors.Is(err, want)
				}
				switch {
				case err != nil && (!known || decades == 0 && errors.Is(err, fit.ErrNoPolicy)):
					t.Errorf("%s: %v", name, err)
				case err == nil && name != "plain" && (!(r.Residual <= 1e-8) || !r.Stable && p.Steps == nil):
					t.Errorf("%s: returned %+v", name, r)
				}
			}
		})
	}
}
