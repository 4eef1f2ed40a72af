package fit

import (
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/valid"
)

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
