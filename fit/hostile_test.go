package fit_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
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

// hostileLog is a hostile problem with a log of up to 3000 rows from an optimal
// expert, who is exact in two logs of three. Either leaves almost no doubt about K.
func hostileLog(rng *rand.Rand, decades float64) fit.Problem {
	p := hostileProblem(rng, decades)
	a, b := p.Plant.At(0)
	n, m := b.Dims()
	if rng.IntN(4) != 0 {
		// Most sets of options would leave Bayes out.
		diagonal := rng.IntN(2) == 0
		p = fit.Problem{Plant: Must(lti.New(a, b)), Affine: p.Affine, Cost: fit.Cost{DiagonalQ: diagonal, DiagonalR: diagonal}}
	}
	k := mat.NewDense(m, n, nil) // for a plant that has no optimal gain
	cost := riccati.Cost{Q: Diagonal(factors(rng, n, 1)...), R: Diagonal(factors(rng, m, 1)...)}
	if solution, err := riccati.Solve(context.Background(), a, b, cost); err == nil {
		k = solution.K
	}
	rows, size, noise := []int{n, 30, 300, 3000}[rng.IntN(4)], factors(rng, 1, decades)[0], []float64{0, 0, 0.1}[rng.IntN(3)]
	if p.Loss != nil {
		rows = min(rows, 300) // only the square loss takes no longer on more rows
	}
	p.States = Gaussian(rng, rows, n, size)
	p.Inputs = Sum(Product(p.States, k.T()), Gaussian(rng, rows, m, noise*size*mat.Norm(k, 2)))
	if p.RowWeights != nil {
		p.RowWeights = factors(rng, rows, decades)
	}
	if p.Steps != nil {
		p.Steps = slices.Repeat([]int{0, 1, 2}, rows)[:rows]
	}
	return p
}

// survive fits p, and fails the test unless it gets a sound result or a typed error.
func (m method) survive(t *testing.T, p fit.Problem, certifies, tame bool) error {
	defer func() {
		if fault := recover(); fault != nil {
			t.Fatalf("panic: %v\n%s", fault, debug.Stack()) // so that the other seeds still run
		}
	}()
	r, err := m(t.Context(), p)
	if err != nil {
		typed := []error{fit.ErrUnsupported, fit.ErrInfeasible, fit.ErrNoPolicy, riccati.ErrUnstabilizable, riccati.ErrNoSolution}
		known := errors.As(err, new(*fit.InputError)) || slices.ContainsFunc(typed, func(want error) bool { return errors.Is(err, want) })
		if !known || tame && errors.Is(err, fit.ErrNoPolicy) {
			t.Error(err)
		}
		return err
	}
	for step := range max(1, p.Plant.Horizon()) {
		k := r.Policy.At(step).Gain()
		if !(mat.Norm(k, 1) <= math.MaxFloat64) || floats.HasNaN(k.RawMatrix().Data) {
			t.Errorf("K = %v", k)
		}
		if p.Bounds.Lower != nil {
			expectWithin(t, k, p.Bounds)
		}
	}
	if certifies {
		if !(r.Residual <= 1e-8) || !r.Stable && p.Steps == nil {
			t.Errorf("returned %+v", r)
		}
		verifyAtAnyScale(t, p.Plant, r)
		if n := r.Q.SymmetricDim(); p.Cost.DiagonalQ && n > 1 && r.Q.At(0, n-1) != 0 || p.Cost.R != nil && !mat.Equal(r.R, p.Cost.R) {
			t.Errorf("Q = %v and R = %v are not of the form asked for", r.Q, r.R)
		}
	}
	return nil
}

// bayesTakes reports whether p has only options that Bayes is documented to take.
func bayesTakes(p fit.Problem) bool {
	return p.Steps == nil && p.Loss != fit.L1{} && p.Lasso == 0
}

// runHostile gives each method the problems of so many seeds. For each method
// and scale, floors holds the least share of them that must end in a policy,
// leaving out those with an option that it lacks, and for Bayes bounds that nothing meets. Some have no solution.
func runHostile(t *testing.T, draw func(*rand.Rand, float64) fit.Problem, trials uint64, floors map[string][3]float64) {
	scales := [3]float64{0, 3, 45}
	for name, floor := range floors {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var tried, fitted [3]float64
			ran := uint64(0)
			for seed := range trials {
				t.Run(fmt.Sprint(seed), func(t *testing.T) {
					ran++
					p := draw(Rand(seed), scales[seed%3])
					m := map[string]method{
						"kalman": kalman(fit.Settings{Starts: 2, Paper: seed%4 == 0}), "plain": plain,
						"bayes": bayes(fit.BayesSettings{Chains: 4}), "mode": byMode,
					}[name]
					if err := m.survive(t, p, name != "plain", seed%3 == 0); err == nil {
						fitted[seed%3]++
					} else if (name == "bayes" || name == "mode") && (!bayesTakes(p) || errors.Is(err, fit.ErrInfeasible)) || name == "plain" && p.Cost != (fit.Cost{}) {
						return
					}
					tried[seed%3]++
				})
			}
			if ran < trials {
				return // -run chose some seeds, whose share means nothing
			}
			for i, decades := range scales {
				t.Logf("within 10^±%v: fitted %v of %v", decades, fitted[i], tried[i])
				if !(fitted[i]/tried[i] >= floor[i]) {
					t.Errorf("want a share of at least %v", floor[i])
				}
			}
		})
	}
}

func TestHostileProblemsEndInPolicyOrTypedError(t *testing.T) {
	trials := uint64(150)
	if *full {
		trials = 3000
	}
	runHostile(t, hostileProblem, trials, map[string][3]float64{
		"kalman": {0.8, 0.8, 0.6}, "bayes": {0.9, 0.9, 0.5}, "mode": {0.9, 0.9, 0.5}, "plain": {1, 1, 0.95},
	})
}

func TestHostileLogsEndInPolicyOrTypedError(t *testing.T) {
	trials := uint64(120)
	if *full {
		trials = 600
	}
	runHostile(t, hostileLog, trials, map[string][3]float64{
		"kalman": {0.9, 0.85, 0.7}, "bayes": {0.9, 0.9, 0.7}, "mode": {0.9, 0.9, 0.7}, "plain": {1, 1, 0.9},
	})
}

func TestHostileSaturationEndsInPolicyOrTypedError(t *testing.T) {
	trials := uint64(30)
	if *full {
		trials = 300
	}
	clipped := func(rng *rand.Rand, decades float64) fit.Problem {
		p := hostileLog(rng, decades)
		rows, m := p.Inputs.Dims()
		p.Loss = nil
		for i := range m {
			p.Expert.Upper = append(p.Expert.Upper, math.Abs(p.Inputs.At(rng.IntN(rows), i)))
		}
		return p
	}
	runHostile(t, clipped, trials, map[string][3]float64{"kalman": {0.6, 0.6, 0.5}, "bayes": {0.6, 0.6, 0.5}, "plain": {0.6, 0.6, 0.5}})
}
