package fit

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/riccati"
)

// candidate is a verified policy, with what it takes to improve it further.
type candidate struct {
	Result
	gains gains
	costs costs // in the typical frame
}

const (
	maxResidual    = 1e-8
	boundTolerance = 1e-6
)

// certify returns the policy that is optimal for the costs c of the typical
// frame, with the offsets in from. Every policy with a certificate comes from here.
//
// ADMM's own K is never returned: it is not feasible yet, and often unstable.
// The Riccati equation is solved in the user's units, so that what is verified
// is exactly what is returned.
func (o *objective) certify(ctx context.Context, c costs, from gains) (*candidate, error) {
	given := o.inUserScale(c)
	for _, matrix := range given {
		if !matrix.Clone().Cholesky() {
			return nil, fmt.Errorf("%w: the cost is not positive definite", ErrNoPolicy)
		}
	}
	stageCosts := make([]dare.Cost, len(o.data))
	for t := range stageCosts {
		stageCosts[t] = split(o.newStageCost(), given[o.costIndex(t)])
	}
	solutions, err := o.solveRiccati(ctx, stageCosts, given[len(given)-1])
	if err != nil {
		return nil, fmt.Errorf("%w: %s", ErrNoPolicy, err.Error())
	}
	out := &candidate{gains: from.clone(), costs: c}
	next := dense.From(solutions[0].P)
	if o.finite() {
		next = given[len(given)-1]
		out.Terminal = next.Sym()
	}
	certificates := make([]Certificate, len(solutions))
	for t := len(solutions) - 1; t >= 0; t-- {
		cost, stage := stageCosts[t], dare.NewStage(o.given.a[t], o.given.b[t])
		stage.P.Copy(dense.From(solutions[t].P))
		stage.SetGain(dense.From(solutions[t].K))
		out.Residual = max(out.Residual, o.snap(stage, cost, next, solutions[t].Residual))
		out.gains[t].SetBlock(0, 0, stage.K)
		if certificates[t] = (Certificate{P: solutions[t].P, Q: cost.Q.Sym(), R: cost.R.Sym()}); cost.S != nil {
			certificates[t].S = cost.S.Dense()
		}
		next = stage.P
	}
	if out.Certificate = certificates[0]; o.finite() {
		out.Stages = certificates
	}
	if err := o.describe(&out.Result, out.gains); err != nil {
		return nil, err
	}
	if !out.Stable && !o.finite() {
		return nil, fmt.Errorf("%w: the loop is within round-off of instability", ErrNoPolicy)
	}
	out.Objective += o.guessTerm(c, nil)
	return out, nil
}

// inUserScale returns the costs c of the typical frame as a result states them.
func (md *model) inUserScale(c costs) costs {
	given := md.typical.convert(c, md.given)
	stageCosts := given[:md.form.stageCosts]
	if md.form.reference == nil {
		given.scale(md.scaleToUnitR(stageCosts))
	}
	for i := 0; md.form.knownR != nil && i < len(stageCosts); i++ {
		stageCosts[i].SetBlock(md.n, md.n, md.form.knownR)
	}
	return given
}

func (md *model) solveRiccati(ctx context.Context, stageCosts []dare.Cost, terminal *dense.Matrix) ([]riccati.Solution, error) {
	var (
		a, b []mat.Matrix
		cs   []riccati.Cost
	)
	for t, c := range stageCosts {
		a, b = append(a, md.given.a[t].Dense()), append(b, md.given.b[t].Dense())
		if cs = append(cs, riccati.Cost{Q: c.Q.Dense(), R: c.R.Dense()}); c.S != nil {
			cs[t].S = c.S.Dense()
		}
	}
	if md.finite() {
		return riccati.SolveFinite(ctx, a, b, cs, terminal.Dense())
	}
	solution, err := riccati.Solve(ctx, a[0], b[0], cs[0])
	if err != nil {
		return nil, err
	}
	return []riccati.Solution{*solution}, nil
}

// snap moves a gain that is just outside its bounds onto them, so that a zero is
// exactly zero, provided that the certificate still holds. It returns the residual.
func (md *model) snap(stage *dare.Stage, cost dare.Cost, next *dense.Matrix, residual float64) float64 {
	optimal, clipped := stage.K.Clone(), stage.K.Clone()
	if excess, _, _ := md.clip(clipped); excess == 0 || excess > boundTolerance {
		return residual
	}
	stage.SetGain(clipped)
	if snapped := stage.Residual(cost, next); snapped <= maxResidual {
		return snapped
	}
	stage.SetGain(optimal)
	return residual
}

// checkBounds returns ErrInfeasible if the gains break a bound.
func (md *model) checkBounds(g gains) error {
	for _, theta := range g {
		if excess, i, j := md.clip(theta.Clone()); excess > boundTolerance {
			return fmt.Errorf("%w: one search ended at %.4g in row %d, column %d of K, where the bounds are %g to %g",
				ErrInfeasible, theta.At(i, j), i+1, j+1, md.lower.At(i, j), md.upper.At(i, j))
		}
	}
	return nil
}

// certifyNear is certify for costs that may lie on the edge of their cones.
// With a mode on the unit circle, a singular Q has no stabilising solution, so
// the costs move inside by the least margin that works.
func (o *objective) certifyNear(ctx context.Context, c costs, from gains, margin float64) (best *candidate, err error) {
	for ; margin < 10; margin *= 100 {
		inside, size := c.clone(), o.size(c)
		for _, b := range o.form.blocks {
			b.set(inside, b.get(c).AddDiagonal(margin*size))
		}
		best, err = o.certify(ctx, inside, from)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if !foundNothing(err) {
			break
		}
	}
	return best, err
}

// certifyStabilizing certifies any stabilising gain with a cross term.
//
// Let P = I + FᵀPF and v = u - Kx. The cost vᵀHv + xᵀPx - x⁺ᵀPx⁺ telescopes, so
// v = 0 is optimal. In (x, v) its matrix is [I -G; -Gᵀ H - BᵀPB] with G = FᵀPB,
// which is positive definite for H = BᵀPB + 2GᵀG + I.
func (md *model) certifyStabilizing(ctx context.Context, g gains) (*candidate, error) {
	n, m, b := md.n, md.m, md.typical.b[0]
	loop := newClosedLoop(md.typical.a[0], b)
	md.typical.importGain(loop.k, g[0])
	loop.update()
	sum, err := riccati.Lyapunov(ctx, loop.f.Dense(), dense.Identity(n).Dense())
	if err != nil {
		return nil, err
	}
	p := dense.From(sum)
	pb := dense.Product(p, b)
	cross := dense.New(n, m).TMul(loop.f, pb)
	h := dense.Identity(m).AddTMul(1, b, pb).AddTMul(2, cross, cross)
	v := dense.New(m, n+m).SetBlock(0, 0, loop.k.Scale(-1)).SetBlock(0, n, dense.Identity(m))
	joint := dense.New(n+m, n+m).SetBlock(0, 0, p).AddTMul(1, v, dense.Product(h, v)).AddTMul(-1, loop.ab, dense.Product(p, loop.ab))
	c, err := newObjective(md).certify(ctx, costs{joint.Symmetrize()}, g)
	if err != nil {
		return nil, err
	}
	c.Stop = Converged
	return c, md.checkBounds(c.gains)
}
