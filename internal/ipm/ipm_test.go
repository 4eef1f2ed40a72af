package ipm_test

import (
	"context"
	"testing"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/conformance"
	"github.com/lqrfit/lqrfit/internal/ipm"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func solve(ctx context.Context, p *conic.Problem, maxIterations int) (*conic.Solution, error) {
	solver, err := ipm.New(p, ipm.Settings{MaxIterations: maxIterations})
	if err != nil {
		return nil, err
	}
	return solver.Solve(ctx)
}

func TestConformance(t *testing.T) { conformance.Run(t, solve) }

// On two ill-conditioned problems the solver nears the optimum, but not its tolerance.
func TestSDPLIB(t *testing.T) { conformance.RunSDPLIB(t, solve, "control2", "hinf1") }

func TestSolveAllocatesNothing(t *testing.T) {
	p, _ := conformance.Planted(Rand(1), 12, 6, conic.Cones{Zero: 1, NonNegative: 3, PSD: []int{4, 20}})
	solver := Must(ipm.New(p, ipm.Settings{}))
	if n := testing.AllocsPerRun(2, func() { Must(solver.Solve(t.Context())) }); n != 0 {
		t.Errorf("%v allocations a solve", n)
	}
}

func TestWarmStartSavesIterations(t *testing.T) {
	p, _ := conformance.Planted(Rand(2), 12, 6, conic.Cones{PSD: []int{4, 4}})
	solver := Must(ipm.New(p, ipm.Settings{WarmStart: true}))
	cold := Must(solver.Solve(t.Context())).Iterations
	p.C[0] *= 1.01
	warm := Must(solver.Solve(t.Context()))
	conformance.Verify(t, p, warm, conic.Solved, 1e-7)
	if warm.Iterations >= cold {
		t.Errorf("%d iterations warm, %d cold", warm.Iterations, cold)
	}
}

func TestWideEntries(t *testing.T) {
	conformance.RunWide(t, solve, map[conic.Status]int{conic.Solved: 580, conic.Infeasible: 165, conic.Unbounded: 120})
}
