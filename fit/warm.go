package fit

import (
	"cmp"
	"context"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// refit starts from the cost of an earlier result. With data to spare, one
// restrained descent follows them. With less, a descent would overfit, so it
// takes one short start of ADMM.
func (md *model) refit(ctx context.Context, s Settings, plain gains) (*candidate, error) {
	c, err := md.readWarm(s.Warm)
	if err != nil {
		return nil, err
	}
	// The plain fit supplies the offsets.
	g := plain.clone()
	if !newLQRMap(md, md.typical).solve(ctx, c, g) {
		return nil, cmp.Or(ctx.Err(), valid.Errorf("Warm", "has a cost that does not suit this plant"))
	}
	if parameters, spare := md.degreesOfFreedom(); spare >= parameters {
		return newDescent(md, c, g).descend(ctx, s, 0, 0, 2/spare)
	}
	program, err := newCostProgram(md)
	if err != nil {
		return nil, err
	}
	a, err := newADMM(md, md.typical, s.Rho*md.unit()/2, program, s.Backend, forStep)
	if err != nil {
		return nil, err
	}
	a.resume(ctx, c, g)
	s.Iterations = (s.Iterations + 1) / 2
	return a.solve(ctx, s, 0)
}

// resume moves ADMM, which must be in the typical frame, to the costs c and
// their gains g.
func (a *admm) resume(ctx context.Context, c costs, g gains) {
	scale := a.scale
	if a.form.reference == nil {
		scale = a.scaleToUnitR(c[:a.form.stageCosts])
	}
	for i, matrix := range c {
		a.matrices[i].Copy(matrix).Scale(scale)
	}
	lqr := newLQRMap(a.model, a.frame)
	lqr.solve(ctx, a.costs(), g)
	for t, stage := range lqr.stages {
		a.matrices[a.valueIndex(t)].Copy(stage.P)
	}
	a.gains = g
}

// readWarm returns the costs of r in the typical frame, keeping only what this
// problem's form leaves free.
func (md *model) readWarm(r *Result) (costs, error) {
	stages := r.Stages
	if !md.finite() {
		stages = []Certificate{r.Certificate}
	}
	if len(r.Stages) != md.plant.Horizon() {
		return nil, valid.Errorf("Warm", "has a horizon of %d, but the plant's is %d", len(r.Stages), md.plant.Horizon())
	}
	given := md.newCosts()
	for i, matrix := range given {
		var err error
		if i == md.form.stageCosts {
			given[i], err = valid.Definite("Terminal", r.Terminal, md.n)
		} else if cost, costErr := dare.NewCost(stages[i].Q, stages[i].R, stages[i].S, md.n, md.m); costErr != nil {
			err = costErr
		} else {
			matrix.Copy(cost.Joint())
		}
		if err != nil {
			return nil, valid.Errorf("Warm", "is not a result of Kalman or Bayes for a plant of this size: %v", err)
		}
	}
	previous, c := md.given.convert(given, md.typical), md.newCosts()
	for i := 0; md.form.knownR != nil && i < md.form.stageCosts; i++ {
		c[i].Copy(md.form.reference)
	}
	md.copyUnknowns(c, previous)
	return c, nil
}
