package certify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// ErrUnverified is the reason for which Again refuses a proof.
var ErrUnverified = errors.New("the policy could not be verified")

var errDoesNotHold = errors.New("its certificate does not hold on this plant, so the plant is another or the file has been changed")

const (
	// maxResidual is what package riccati allows a solution.
	maxResidual = 1e-8
	// maxDisagreement is ten times the error that it allows, since another processor rounds otherwise.
	maxDisagreement = 1e-4
)

// Again checks a proof that was made elsewhere, and whose shapes suit the plant.
func Again(ctx context.Context, plant *lti.Plant, proof *Proof) error {
	if err := recheck(ctx, plant, proof); err != nil {
		return cmp.Or(ctx.Err(), fmt.Errorf("%w: %s", ErrUnverified, err.Error()))
	}
	return nil
}

func recheck(ctx context.Context, plant *lti.Plant, proof *Proof) error {
	a, b := matricesOf(plant)
	first := dare.NewStage(a[0], b[0])
	first.SetGain(dense.From(proof.Policy.At(0).Gain()))
	if plant.Horizon() == 0 && !dare.NewLyapunov(first.A.Rows).FactorLoop(ctx, first.A, first.B, first.K) {
		return fmt.Errorf("it is not stable on this plant, where its spectral radius is %.6g", first.F.SpectralRadius())
	}
	if proof.Terminal != nil && !semidefinite(proof.Terminal) ||
		slices.ContainsFunc(proof.Stages, func(s Stage) bool { return !semidefinite(s.Cost.Joint()) }) {
		return errors.New("its cost is negative for some states and inputs")
	}
	solutions, err := solveRiccati(ctx, a, b, proof)
	if err != nil {
		return fmt.Errorf("its cost has no optimal policy on this plant: %w", err)
	}
	next := cmp.Or(proof.Terminal, proof.Stages[0].P)
	for t, given := range slices.Backward(proof.Stages) {
		stage := dare.NewStage(a[t], b[t])
		stage.SetGain(dense.From(proof.Policy.At(t).Gain()))
		stage.P.Copy(given.P)
		err := cmp.Or(ctx.Err(), holds(stage, given.Cost, next, solutions[t]))
		if err != nil && plant.Horizon() > 0 {
			return fmt.Errorf("at step %d, %w", t, err)
		}
		if err != nil {
			return err
		}
		next = stage.P
	}
	return nil
}

// matricesOf returns A and B for each step, or once if there is no horizon.
func matricesOf(plant *lti.Plant) (a, b []*dense.Matrix) {
	for t := range max(1, plant.Horizon()) {
		at, bt := plant.At(t)
		a, b = append(a, dense.From(at)), append(b, dense.From(bt))
	}
	return a, b
}

// holds checks the stage's K and P twice: in the equations, and against their solution.
// On an ill-conditioned plant, a gain that is far from the solution can meet the equations.
func holds(stage *dare.Stage, cost dare.Cost, next *dense.Matrix, solution riccati.Solution) error {
	// A definite cost gives each entry a scale of its own.
	var met bool
	var perState, perInput []float64
	if cost.Joint().Cholesky() {
		met = stage.Check(cost, next) != dare.Fails
		perState, perInput = unitsOf(stage, cost, next)
	} else {
		met = stage.Residual(cost, next) <= maxResidual && curvature(stage, cost, next).Cholesky()
	}
	if !met || !agree(stage.P, dense.From(solution.P), perState, perState) || !agree(stage.K, dense.From(solution.K), perInput, perState) {
		return errDoesNotHold
	}
	return nil
}

// unitsOf returns the factors for the columns and rows of K in which P and the curvature have a unit diagonal.
func unitsOf(stage *dare.Stage, cost dare.Cost, next *dense.Matrix) (perState, perInput []float64) {
	return stage.P.UnitDiagonal(), dense.Reciprocals(curvature(stage, cost, next).UnitDiagonal())
}

// curvature returns R + BᵀP⁺B, which is definite if the gain is the one minimum.
func curvature(stage *dare.Stage, cost dare.Cost, next *dense.Matrix) *dense.Matrix {
	return cost.R.Clone().AddTMul(1, stage.B, dense.Product(next, stage.B))
}

// agree compares two matrices entry by entry, with their rows and columns scaled by the factors,
// if any. It passes over a zero that is given: a bound may have put it in place of a trifle,
// which the equations measure.
func agree(given, solved *dense.Matrix, rows, cols []float64) bool {
	// An entry that is small may carry the errors of its row, and the round-off of the whole.
	const ofRow, ofWhole = 1e-7, 1e-12
	given, solved = given.Clone().ScaleBy(rows, cols), solved.Clone().ScaleBy(rows, cols)
	whole := solved.Norm()
	for i := range solved.Rows {
		floor := ofRow*floats.Norm(solved.Row(i), 2) + ofWhole*whole
		near := func(g, s float64) bool { return g == 0 || math.Abs(g-s) <= maxDisagreement*math.Abs(s)+floor }
		if !slices.EqualFunc(given.Row(i), solved.Row(i), near) {
			return false
		}
	}
	return true
}

func semidefinite(m *dense.Matrix) bool {
	const roundOff = 1e-10
	return m.Finite() && m.MinEigenvalue() >= -roundOff*m.Norm()
}
