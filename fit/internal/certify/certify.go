// Package certify is the only way from a search to a policy. It solves the
// Riccati equation for a proposed cost, and checks the Kalman constraint (7) of
// Palan et al., stability and every other constraint on the gain that results.
// It trusts nothing that a search says, and calls none.
package certify

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// The reasons for a refusal.
var (
	ErrNoPolicy   = errors.New("found no policy that could be verified")
	ErrInfeasible = errors.New("found no stable, optimal policy within the bounds")
)

// Proof is a policy that has passed every check, with its certificate in the
// user's units.
type Proof struct {
	Policy   *lti.Policy
	Stages   []Stage
	Terminal *dense.Matrix // nil without a horizon

	Residual, SpectralRadius float64
	// Estimate is the same cost and gain, in a search's terms.
	Estimate model.Estimate
}

// Stage is the certificate of one gain.
type Stage struct {
	Cost dare.Cost
	P    *dense.Matrix
}

// Near is Exactly for costs that may lie on the edge of their cones. With a mode
// on the unit circle, a singular Q has no stabilising solution, so the costs
// move inside by the least margin that works, from the one given upwards.
func Near(ctx context.Context, md *model.Model, e model.Estimate, margin float64) (proof *Proof, err error) {
	for ; margin < 10; margin *= 100 {
		inside, size := e.Costs.Clone(), md.Form.Size(e.Costs)
		for _, b := range md.Form.Blocks {
			b.Set(inside, b.Get(e.Costs).AddDiagonal(margin*size))
		}
		proof, err = Exactly(ctx, md, model.Estimate{Costs: inside, Gains: e.Gains})
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if !errors.Is(err, ErrNoPolicy) {
			break
		}
	}
	return proof, err
}

// Exactly returns the policy that is optimal for the costs of e, with the offsets of e.
//
// The gains of e are never returned: ADMM's are not feasible yet, and often
// unstable. The Riccati equation is solved in the user's units, so that what is
// verified is exactly what is returned.
func Exactly(ctx context.Context, md *model.Model, e model.Estimate) (*Proof, error) {
	proof, err := solve(ctx, md, e)
	if err != nil {
		return nil, fmt.Errorf("%w: %s", ErrNoPolicy, err.Error())
	}
	proof.SpectralRadius = model.SpectralRadius(md.Plant, proof.Policy)
	if !(proof.SpectralRadius < 1) && !md.Finite() {
		return nil, fmt.Errorf("%w: the loop is within round-off of instability", ErrNoPolicy)
	}
	if err := Constraints(ctx, md, proof); err != nil {
		return nil, err
	}
	return proof, nil
}

// solve returns a proof of (7) alone. Since the costs are positive definite,
// package riccati checks every entry of it on that entry's own scale.
func solve(ctx context.Context, md *model.Model, e model.Estimate) (*Proof, error) {
	given := inUserScale(md, e.Costs)
	for _, matrix := range given {
		if !matrix.Clone().Cholesky() {
			return nil, errors.New("the cost is not positive definite")
		}
	}
	if !hasForm(md, given) {
		return nil, errors.New("the cost is not of the form that was asked for")
	}
	proof := &Proof{Stages: make([]Stage, len(md.Data)), Estimate: model.Estimate{Costs: e.Costs, Gains: e.Gains.Clone()}}
	for t := range proof.Stages {
		proof.Stages[t].Cost = md.NewStageCost().Split(given[md.Form.Index(t)])
	}
	if md.Finite() {
		proof.Terminal = given[len(given)-1]
	}
	solutions, err := solveRiccati(ctx, md.Given.A, md.Given.B, proof)
	if err != nil {
		return nil, err
	}
	next := proof.Terminal
	if next == nil {
		next = dense.From(solutions[0].P)
	}
	for t := len(solutions) - 1; t >= 0; t-- {
		stage := dare.NewStage(md.Given.A[t], md.Given.B[t])
		proof.Stages[t].P = stage.P.Copy(dense.From(solutions[t].P))
		stage.SetGain(dense.From(solutions[t].K))
		proof.Residual = max(proof.Residual, snap(ctx, md, stage, proof.Stages[t].Cost, next, solutions[t].Residual))
		proof.Estimate.Gains[t].SetBlock(0, 0, stage.K)
		next = stage.P
	}
	proof.Policy, err = md.Policy(proof.Estimate.Gains)
	return proof, err
}

// hasForm reports whether the costs c are zero wherever the problem says so: off
// the diagonal of a diagonal block, and in a cross term that was not allowed.
func hasForm(md *model.Model, c model.Costs) bool {
	allowed := md.NewCosts()
	for t := 0; md.Form.KnownR != nil && t < md.Form.StageCosts; t++ {
		allowed[t].SetBlock(md.N, md.N, md.Form.KnownR)
	}
	md.Form.CopyUnknowns(allowed, c)
	return slices.EqualFunc(allowed, c, func(a, b *dense.Matrix) bool { return slices.Equal(a.Data, b.Data) })
}

// inUserScale returns the costs c of the typical scaling as a result states them.
func inUserScale(md *model.Model, c model.Costs) model.Costs {
	given := md.Typical.Convert(c, md.Given)
	stageCosts := given[:md.Form.StageCosts]
	if md.Form.Reference == nil {
		given.Scale(md.ScaleToUnitR(stageCosts))
	}
	for i := 0; md.Form.KnownR != nil && i < len(stageCosts); i++ {
		stageCosts[i].SetBlock(md.N, md.N, md.Form.KnownR)
	}
	return given
}

func solveRiccati(ctx context.Context, as, bs []*dense.Matrix, p *Proof) ([]riccati.Solution, error) {
	var (
		a, b  []mat.Matrix
		costs []riccati.Cost
	)
	for t, stage := range p.Stages {
		cost := riccati.Cost{Q: stage.Cost.Q.Dense(), R: stage.Cost.R.Dense()}
		if stage.Cost.S != nil {
			cost.S = stage.Cost.S.Dense()
		}
		a, b, costs = append(a, as[t].Dense()), append(b, bs[t].Dense()), append(costs, cost)
	}
	if p.Terminal != nil {
		return riccati.SolveFinite(ctx, a, b, costs, p.Terminal.Dense())
	}
	solution, err := riccati.Solve(ctx, a[0], b[0], costs[0])
	if err != nil {
		return nil, err
	}
	return []riccati.Solution{*solution}, nil
}
