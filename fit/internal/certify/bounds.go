package certify

import (
	"context"
	"fmt"
	"math"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// boundTolerance is how far outside its bounds an entry of K may end: both in the
// user's units, and relative to the gain's own scale.
const boundTolerance = 1e-6

func checkBounds(md *model.Model, e model.Estimate) error {
	b, s, scale := md.Bounds, md.Typical, md.GainScale(e.Gains)
	for _, theta := range e.Gains {
		for k := range md.M * md.N {
			i, j := k/md.N, k%md.N
			v := theta.At(i, j)
			if !(math.Abs(v-b.Clamp(i, j, v)) <= boundTolerance*min(1, scale*s.U[i]/s.X[j])) {
				return fmt.Errorf("%w: one search ended at %.4g in row %d, column %d of K, where the bounds are %g to %g",
					ErrInfeasible, v, i+1, j+1, b.Lower.At(i, j), b.Upper.At(i, j))
			}
		}
	}
	return nil
}

// snap moves a gain that is just outside its bounds onto them, so that a zero is
// exactly zero, provided that the certificate still holds. It returns the residual.
func snap(ctx context.Context, md *model.Model, stage *dare.Stage, cost dare.Cost, next *dense.Matrix, residual float64) float64 {
	optimal, clipped := stage.K.Clone(), stage.K.Clone()
	if excess, _, _ := md.Bounds.Clip(clipped); excess == 0 {
		return residual
	}
	move := md.Typical.ImportGain(clipped.Clone(), clipped.Clone().Add(-1, optimal)).Norm()
	stage.SetGain(clipped)
	// These are the checks that package riccati made of the optimal gain, and that Again will make.
	perState, perInput := unitsOf(stage, cost, next)
	snapped := stage.Residual(cost, next)
	if move <= boundTolerance*md.GainScale(model.Gains{optimal}) && snapped <= maxResidual && stage.Check(cost, next) != dare.Fails &&
		agree(clipped, optimal, perInput, perState) && (md.Finite() || dare.NewLyapunov(md.N).FactorLoop(ctx, stage.A, stage.B, stage.K)) {
		return snapped
	}
	stage.SetGain(optimal)
	return residual
}
