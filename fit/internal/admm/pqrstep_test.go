package admm

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/backend"
	"github.com/lqrfit/lqrfit/fit/internal/modeltest"
	"github.com/lqrfit/lqrfit/internal/dense"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// The objective is recomputed from the constraint itself, which also checks the
// program that the solvers were given.
func TestBackendsAgreeOnPQRStep(t *testing.T) {
	for seed := range uint64(5) {
		md := modeltest.Random(seed, 0, false)
		program := Must(NewProgram(md))
		var objectives []float64
		for _, name := range []string{"go", "csdp", "scs"} {
			if backend.Named(name) == nil {
				continue
			}
			a := Must(program.NewStart(Settings{Scaling: md.Given, Rho: 1, Backend: backend.Named(name), Accuracy: backend.ForAnswer}))
			rng := Rand(seed)
			dense.FillNormal(a.multiplier[0].Data, rng)
			dense.FillNormal(a.loops[0].K.Data, rng)
			a.loops[0].Update()
			if ok, err := a.pqrStep(t.Context()); !ok {
				t.Fatalf("%s: %v", name, err)
			}
			got := a.constraint(0).Add(1, a.multiplier[0]).SumSquares() / 2
			solution, anchor, h := Must(a.sdp.solve(t.Context())), 0.0, a.sdp.problem.P
			for v, x := range solution.X {
				anchor += anchorWeight * max(1, h.Values[h.ColStart[v+1]-1]) * x * x / 2
			}
			if claimed := solution.Objective - anchor; math.Abs(claimed/got-1) > 1e-6 {
				t.Errorf("%s: the solver's objective is %v, but the constraint gives %v", name, claimed, got)
			}
			objectives = append(objectives, got)
		}
		if floats.Max(objectives) > floats.Min(objectives)*(1+1e-5) {
			t.Errorf("seed %d: objectives %v", seed, objectives)
		}
	}
}
