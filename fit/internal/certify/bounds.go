package certify

import (
	"fmt"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// BoundsError refuses an optimal, stable gain that breaks a bound. It wraps
// ErrInfeasible.
type BoundsError struct {
	// Estimate is that gain with its cost, from which a search may go on.
	Estimate model.Estimate
	detail   string
}

func (e *BoundsError) Error() string { return ErrInfeasible.Error() + ": " + e.detail }
func (e *BoundsError) Unwrap() error { return ErrInfeasible }

func checkBounds(md *model.Model, e model.Estimate) error {
	b := md.Bounds
	for _, theta := range e.Gains {
		if excess, i, j := b.Clip(theta.Clone()); excess > model.BoundTolerance {
			return &BoundsError{e, fmt.Sprintf("one search ended at %.4g in row %d, column %d of K, where the bounds are %g to %g",
				theta.At(i, j), i+1, j+1, b.Lower.At(i, j), b.Upper.At(i, j))}
		}
	}
	return nil
}

// snap moves a gain that is just outside its bounds onto them, so that a zero is
// exactly zero, provided that the certificate still holds. It returns the residual.
func snap(b model.Bounds, stage *dare.Stage, cost dare.Cost, next *dense.Matrix, residual float64) float64 {
	optimal, clipped := stage.K.Clone(), stage.K.Clone()
	excess, _, _ := b.Clip(clipped)
	if excess == 0 || excess > model.BoundTolerance {
		return residual
	}
	stage.SetGain(clipped)
	if snapped := stage.Residual(cost, next); snapped <= maxResidual {
		return snapped
	}
	stage.SetGain(optimal)
	return residual
}
