package riccati

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// SolveFinite returns the optimal gain and cost to go for each step t of the
// plant x⁺ = a[t]x + b[t]u, with the stage cost costs[t] and the cost
// xᵀ·terminal·x on the final state. A single cost serves every step.
func SolveFinite(ctx context.Context, a, b []mat.Matrix, costs []Cost, terminal mat.Matrix) ([]Solution, error) {
	as, bs, err := valid.Sequence(a, b)
	if err != nil {
		return nil, err
	}
	if len(costs) != 1 && len(costs) != len(a) {
		return nil, valid.Errorf("costs", "has %d entries, but must have 1 or %d", len(costs), len(a))
	}
	n, m := bs[0].Rows, bs[0].Cols
	last, err := valid.Symmetric("the terminal cost", terminal, n)
	if err != nil {
		return nil, err
	}
	checked, allDefinite := make([]dare.Cost, len(costs)), definite(last)
	for t, given := range slices.Backward(costs) {
		if checked[t], err = dare.NewCost(given.Q, given.R, given.S, n, m); err != nil {
			return nil, fmt.Errorf("step %d: %w", t+len(a)-len(costs), err)
		}
		allDefinite = allDefinite && definite(checked[t].Joint())
	}
	r := recursion{as, bs, checked, last, allDefinite}
	solutions, err := r.run(ctx, (*dare.Stage).Back, dare.Holds)
	if errors.Is(err, ErrNoSolution) {
		return r.run(ctx, dare.TwofoldBack(last), dare.HoldsIfRounded)
	}
	return solutions, err
}

// recursion is a checked problem with a horizon.
type recursion struct {
	a, b     []*dense.Matrix
	costs    []dare.Cost
	terminal *dense.Matrix
	definite bool // every cost is
}

// run takes each step by back, which for definite costs must earn the verdict need.
func (r recursion) run(ctx context.Context, back dare.Step, need dare.Verdict) ([]Solution, error) {
	solutions, next := make([]Solution, len(r.a)), r.terminal
	for t := range slices.Backward(solutions) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		stage, c := dare.NewStage(r.a[t], r.b[t]), r.costs[min(t, len(r.costs)-1)]
		if !back(stage, c, next) {
			return nil, fmt.Errorf("%w: at step %d the cost overflows, or has no single minimum over the input", ErrNoSolution, t)
		}
		solutions[t] = solutionOf(stage, c, next)
		if !(solutions[t].Residual <= maxResidual) || r.definite && stage.Check(c, next) < need {
			return nil, fmt.Errorf("%w: step %d is too ill-conditioned for double precision", ErrNoSolution, t)
		}
		next = stage.P
	}
	return solutions, nil
}
