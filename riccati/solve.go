package riccati

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// Cost is the stage cost xᵀQx + 2xᵀSu + uᵀRu.
type Cost struct {
	Q mat.Matrix // n×n, symmetric
	R mat.Matrix // m×m, symmetric
	S mat.Matrix // n×m; nil means zero
}

// Solution is a verified solution of a Riccati equation.
type Solution struct {
	P *mat.SymDense // the cost to go is xᵀPx
	K *mat.Dense    // the optimal gain, for u = Kx

	// Residual is the error in the equation relative to the size of its terms.
	// It is at most 1e-8, and usually near 1e-16.
	Residual float64
	// SpectralRadius is that of A + BK. From Solve, it is below 1.
	SpectralRadius float64
}

const (
	maxResidual = 1e-8
	// maxError bounds the last Newton correction, an estimate of the error in P.
	maxError = 1e-5
	// Round-off alone can move a pole from the unit circle by this much.
	suspectMargin = 1e-6
	// A pole this near the circle may owe its stability to the noise in A and Q.
	faintMargin = 1e-10
)

// Solve returns the stabilising solution of
//
//	P = Q + AᵀPA - (AᵀPB + S)(R + BᵀPB)⁻¹(BᵀPA + Sᵀ)
//
// and its gain. A may be singular, Q semidefinite, and the units of states and
// inputs far apart.
//
// An ordinary cost, with R positive definite and no negative values, has a
// solution unless a [*ModeError] says why not, or [ErrNoSolution] that double
// precision cannot hold it. Other costs are solved where the iteration converges;
// K is then a stationary point, not always a minimum.
func Solve(ctx context.Context, a, b mat.Matrix, cost Cost) (*Solution, error) {
	am, bm, err := valid.Dynamics(a, b)
	if err != nil {
		return nil, err
	}
	c, err := dare.NewCost(cost.Q, cost.R, cost.S, bm.Rows, bm.Cols)
	if err != nil {
		return nil, err
	}
	given, givenCost := dare.NewStage(am.Clone(), bm.Clone()), c.Clone()
	sx, su := balance(am, bm, c)
	solver := dare.NewSolver(am, bm)
	for _, attempt := range []func(context.Context, *dare.Solver, dare.Cost) bool{byDoubling, fromNeutralCost, inTwofold} {
		if !attempt(ctx, solver, c) {
			continue
		}
		s := solutionOf(solver.Stage, c, solver.P)
		if !(s.Residual <= maxResidual && s.SpectralRadius < 1) {
			continue
		}
		if s.SpectralRadius > 1-suspectMargin && (!ordinary(c) || hiddenMode(ctx, solver.Stage, c) != nil) {
			break
		}
		if s.SpectralRadius > 1-faintMargin && faintMode(ctx, given, givenCost) != nil {
			break
		}
		ix := dense.Reciprocals(sx)
		s.P, s.K = solver.P.ScaleBy(ix, ix).Sym(), solver.K.ScaleBy(su, ix).Dense()
		return &s, nil
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := hiddenMode(ctx, solver.Stage, c); err != nil {
		return nil, err
	}
	return nil, cmp.Or(faintMode(ctx, given, givenCost), noSolution(c))
}

func solutionOf(s *dare.Stage, c dare.Cost, next *dense.Matrix) Solution {
	radius := dare.ClosedLoop(s.A, s.B, s.K).SpectralRadius()
	return Solution{P: s.P.Sym(), K: s.K.Dense(), Residual: s.Residual(c, next), SpectralRadius: radius}
}

func byDoubling(ctx context.Context, s *dare.Solver, c dare.Cost) bool {
	return s.Double(ctx, c) && refine(ctx, s, c)
}

// fromNeutralCost serves where doubling cannot: a singular R, or an unstable
// mode that the cost ignores. Any stabilising gain starts Newton's method.
func fromNeutralCost(ctx context.Context, s *dare.Solver, c dare.Cost) bool {
	return s.Double(ctx, dare.NeutralCost(s.B)) && refine(ctx, s, c)
}

// refine finishes a solution in double precision, and reports whether that was enough.
func refine(ctx context.Context, s *dare.Solver, c dare.Cost) bool {
	need := dare.Holds
	if s.A.Rows > dare.MaxTwofoldOrder {
		need = dare.HoldsIfRounded // Newton's estimate of the error must vouch for the rest
	}
	return s.Refine(ctx, c) <= maxError && s.Loop.FactorLoop(ctx, s.A, s.B, s.K) &&
		(!definite(c.Joint()) || s.Check(c, s.P) >= need)
}

func inTwofold(ctx context.Context, s *dare.Solver, c dare.Cost) bool {
	return s.SolveTwofold(ctx, c) && (!definite(c.Joint()) || s.Check(c, s.P) != dare.Fails)
}

// definite reports whether a cost is positive definite. Then so is P, whose
// diagonal gives each entry of the equation a scale of its own to be checked on.
func definite(cost *dense.Matrix) bool { return cost.Clone().Cholesky() }

// ordinary reports whether R is positive definite and no step has negative cost.
func ordinary(c dare.Cost) bool {
	return c.R.Definiteness() > 1e-14 && c.Joint().Definiteness() > -1e-10
}

// noSolution gives the likely cause of a failure for which no mode is to blame.
func noSolution(c dare.Cost) error {
	cause := "double precision cannot verify a stable loop: a mode is too large, or too close to being unreachable or unseen by the cost"
	if !(c.R.Definiteness() > 1e-14) {
		cause = "R is not positive definite, so the cost may have no minimum with a stable loop"
	} else if !ordinary(c) {
		cause = "the cost is negative for some states and inputs, so it may have no minimum"
	}
	return fmt.Errorf("%w: %s", ErrNoSolution, cause)
}
