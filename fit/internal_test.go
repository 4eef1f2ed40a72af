package fit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

func randomProblem(seed uint64) Problem {
	rng := Rand(seed)
	plant := Must(lti.New(Gaussian(rng, 4, 4, 0.5), Gaussian(rng, 4, 2, 1)))
	return Problem{Plant: plant, States: Gaussian(rng, 8, 4, 1), Inputs: Gaussian(rng, 8, 2, 2)}
}

// The objective is recomputed from the constraint itself, which also checks the
// program that the solvers were given.
func TestBackendsAgreeOnCostStep(t *testing.T) {
	for seed := range uint64(5) {
		md := Must(newModel(t.Context(), randomProblem(seed)))
		program := Must(newCostProgram(md))
		var objectives []float64
		for _, backend := range Backends() {
			a := Must(newADMM(md, md.given, 1, program, backend, forAnswer))
			rng := Rand(seed)
			fillNormal(a.multiplier[0].Data, rng)
			fillNormal(a.loops[0].k.Data, rng)
			a.loops[0].update()
			if ok, err := a.updateCosts(t.Context()); !ok {
				t.Fatalf("%s: %v", backend, err)
			}
			got := a.constraint(0).Add(1, a.multiplier[0]).SumSquares() / 2
			solution, anchor, h := Must(a.costStep.solve(t.Context())), 0.0, a.costStep.problem.P
			for v, x := range solution.X {
				anchor += anchorWeight * max(1, h.Values[h.ColStart[v+1]-1]) * x * x / 2
			}
			if claimed := solution.Objective - anchor; math.Abs(claimed/got-1) > 1e-6 {
				t.Errorf("%s: the solver's objective is %v, but the constraint gives %v", backend, claimed, got)
			}
			objectives = append(objectives, got)
		}
		if floats.Max(objectives) > floats.Min(objectives)*(1+1e-5) {
			t.Errorf("seed %d: objectives %v from %v", seed, objectives, Backends())
		}
	}
}

// checkGradient compares the gradient of f with central differences, at a
// random point.
func checkGradient(t *testing.T, size int, f func(grad, x []float64) float64) {
	t.Helper()
	x, grad, want, unused := make([]float64, size), make([]float64, size), make([]float64, size), make([]float64, size)
	fillNormal(x, Rand(1))
	floats.Scale(0.2, x)
	for i := range x {
		const h = 1e-4
		x[i] += h
		above := f(unused, x)
		x[i] -= 2 * h
		want[i] = (above - f(unused, x)) / (2 * h)
		x[i] += h
	}
	f(grad, x)
	if e := RelativeError(dense.Column(grad).Dense(), dense.Column(want).Dense()); !(e < 1e-4) {
		t.Errorf("the gradient is off by %g", e)
	}
}

func TestDescentGradient(t *testing.T) {
	for name, change := range map[string]func(*Problem){
		"standard":   func(*Problem) {},
		"cross term": func(p *Problem) { p.Cost.CrossTerm, p.Affine = true, true },
		"kinks":      func(p *Problem) { p.Loss, p.Lasso, p.Bounds.Upper = L1{}, 1, Gaussian(Rand(1), 2, 4, 0.1) },
		"guess": func(p *Problem) {
			p.Cost = Cost{DiagonalQ: true, Guess: &Guess{Q: Definite(Rand(1), 4), R: Definite(Rand(1), 2)}}
		},
		"horizon": func(p *Problem) {
			a, b := p.Plant.At(0)
			p.Plant = Must(lti.NewFinite([]mat.Matrix{a, a.T(), a}, []mat.Matrix{b, b, b}))
			p.Steps, p.Affine, p.Cost.PerStep = []int{0, 0, 0, 1, 1, 2, 2, 2}, true, true
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := randomProblem(1)
			change(&p)
			md := Must(newModel(t.Context(), p))
			start := md.newCosts()
			for _, matrix := range start {
				matrix.AddDiagonal(1)
			}
			d := newDescent(md, start, md.newGains())
			d.restraint = 0.3
			checkGradient(t, len(d.rebase(0)), func(grad, x []float64) float64 { return d.evaluate(t.Context(), grad, x) })
		})
	}
}

func TestPosteriorGradient(t *testing.T) {
	p := randomProblem(1)
	p.Affine, p.Loss, p.Cost = true, Huber{M: 1}, Cost{DiagonalR: true, Guess: &Guess{Q: Definite(Rand(1), 4), R: Definite(Rand(1), 2)}}
	s := newPosterior(t.Context(), Must(newModel(t.Context(), p)), BayesSettings{}).newSampler()
	checkGradient(t, s.variables, func(grad, x []float64) float64 { return s.energy(t.Context(), grad, x) })
}

func TestDoubt(t *testing.T) {
	p := &posterior{model: &model{n: 1, m: 1}}
	chains := func(drift float64, converged bool) []chainResult {
		rng, results := Rand(1), make([]chainResult, defaultChains)
		for c := range results {
			results[c].converged = converged
			for k := range transitions {
				results[c].draws = append(results[c].draws, &draw{theta: dense.Column([]float64{rng.NormFloat64() + drift*float64(k)})})
			}
		}
		return results
	}
	if p.doubt(chains(0, true)) != "" || p.doubt(chains(0.1, true)) == "" || p.doubt(chains(0, false)) == "" {
		t.Error("want doubt for drifting or stuck chains, and none for stationary ones")
	}
}
