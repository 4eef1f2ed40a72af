package fit

import (
	"cmp"
	"context"

	"github.com/lqrfit/lqrfit/fit/internal/admm"
	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// refit starts from the cost of an earlier result. With data to spare, one
// penalised descent follows them. With less, a descent would overfit, so it
// takes one short start of ADMM.
func (s *search) refit(ctx context.Context) (*candidate, error) {
	md := s.md
	c, err := readWarm(md, s.settings.Warm)
	if err != nil {
		return nil, err
	}
	from := model.Estimate{Costs: c, Gains: s.plain.Clone()} // the plain fit supplies the offsets
	if !descent.NewLQRMap(md, md.Typical).Solve(ctx, from.Costs, from.Gains) {
		return nil, cmp.Or(ctx.Err(), valid.Errorf("Warm", "has a cost that does not suit this plant"))
	}
	if parameters, spare := regress.DegreesOfFreedom(md); spare >= parameters {
		return s.descend(ctx, descent.NewSearch(md, from), 0, 0, 2/spare)
	}
	program, err := admm.NewProgram(md)
	if err != nil {
		return nil, err
	}
	settings := s.inTypicalScaling(s.admmSettings(0))
	settings.Iterations = (settings.Iterations + 1) / 2
	a, err := program.NewStart(settings)
	if err != nil {
		return nil, err
	}
	a.Resume(from, func(c model.Costs, g model.Gains) (values []*dense.Matrix) {
		lqr := descent.NewLQRMap(md, md.Typical)
		lqr.Solve(ctx, c, g)
		for _, stage := range lqr.Stages {
			values = append(values, stage.P)
		}
		return values
	})
	return s.runADMM(ctx, a, 0)
}

// readWarm returns the costs of r in the typical scaling, keeping only what this
// problem's form leaves free.
func readWarm(md *model.Model, r *Result) (model.Costs, error) {
	stages := r.Stages
	if !md.Finite() {
		stages = []Certificate{r.Certificate}
	}
	if len(r.Stages) != md.Plant.Horizon() {
		return nil, valid.Errorf("Warm", "has a horizon of %d, but the plant's is %d", len(r.Stages), md.Plant.Horizon())
	}
	given := md.NewCosts()
	for i, matrix := range given {
		var err error
		if i == md.Form.StageCosts {
			given[i], err = valid.Definite("Terminal", r.Terminal, md.N)
		} else if cost, costErr := dare.NewCost(stages[i].Q, stages[i].R, stages[i].S, md.N, md.M); costErr != nil {
			err = costErr
		} else {
			matrix.Copy(cost.Joint())
		}
		if err != nil {
			return nil, valid.Errorf("Warm", "is not a result of Kalman or Bayes for a plant of this size: %v", err)
		}
	}
	previous, c := md.Given.Convert(given, md.Typical), md.NewCosts()
	for i := 0; md.Form.KnownR != nil && i < md.Form.StageCosts; i++ {
		c[i].Copy(md.Form.Reference)
	}
	md.Form.CopyUnknowns(c, previous)
	return c, nil
}
