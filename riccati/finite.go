package riccati

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dare"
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
	next, err := valid.Symmetric("the terminal cost", terminal, n)
	if err != nil {
		return nil, err
	}
	solutions := make([]Solution, len(a))
	for t := len(a) - 1; t >= 0; t-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		given := costs[min(t, len(costs)-1)]
		c, err := dare.NewCost(given.Q, given.R, given.S, n, m)
		if err != nil {
			return nil, fmt.Errorf("step %d: %w", t, err)
		}
		stage := dare.NewStage(as[t], bs[t])
		if !stage.Back(c, next) {
			return nil, fmt.Errorf("%w: at step %d the cost overflows, or has no single minimum over the input", ErrNoSolution, t)
		}
		solutions[t] = solutionOf(stage, c, next)
		if !(solutions[t].Residual <= maxResidual) {
			return nil, fmt.Errorf("%w: step %d is too ill-conditioned for double precision", ErrNoSolution, t)
		}
		next = stage.P
	}
	return solutions, nil
}
