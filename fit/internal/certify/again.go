package certify

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/lti"
)

// ErrUnverified is the reason for which Again refuses a proof.
var ErrUnverified = errors.New("the policy could not be verified")

// maxResidual is what package riccati allows a solution.
const maxResidual = 1e-8

// Again checks a proof that was made elsewhere, and whose shapes suit the plant.
func Again(ctx context.Context, plant *lti.Plant, proof *Proof) error {
	next := cmp.Or(proof.Terminal, proof.Stages[0].P)
	if !semidefinite(next) {
		return fmt.Errorf("%w: its cost to go is negative for some states", ErrUnverified)
	}
	for t := len(proof.Stages) - 1; t >= 0; t-- {
		a, b := plant.At(t)
		stage := dare.NewStage(dense.From(a), dense.From(b))
		stage.SetGain(dense.From(proof.Policy.At(t).Gain()))
		stage.P.Copy(proof.Stages[t].P)
		fault := faultIn(stage, proof.Stages[t].Cost, next)
		if plant.Horizon() == 0 && !dare.NewLyapunov(len(next.Row(0))).FactorLoop(ctx, stage.A, stage.B, stage.K) {
			fault = fmt.Sprintf("it is not stable on this plant, where its spectral radius is %.6g", stage.F.SpectralRadius())
		} else if plant.Horizon() > 0 && fault != "" {
			fault = fmt.Sprintf("at step %d, %s", t, fault)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if fault != "" {
			return fmt.Errorf("%w: %s", ErrUnverified, fault)
		}
		next = stage.P
	}
	return nil
}

// faultIn says why the stage's gain is not optimal for the cost, or returns "".
func faultIn(stage *dare.Stage, cost dare.Cost, next *dense.Matrix) string {
	joint := cost.Joint()
	if !semidefinite(joint) || !(cost.R.Definiteness() > 0) {
		return "its cost is negative for some states and inputs, or free for some input"
	}
	// A definite cost gives each entry of the equations a scale of its own.
	holds := stage.Residual(cost, next) <= maxResidual
	if joint.Cholesky() {
		holds = stage.Check(cost, next) != dare.Fails
	}
	if !holds {
		return "its certificate does not hold on this plant, so the plant is another or the file has been changed"
	}
	return ""
}

func semidefinite(m *dense.Matrix) bool {
	const roundOff = 1e-10
	return m.Definiteness() > -roundOff
}
