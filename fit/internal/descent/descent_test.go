package descent

import (
	"math"
	"testing"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/modeltest"
	"github.com/lqrfit/lqrfit/internal/dense"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

type absolute struct{}

func (absolute) Eval(r float64) (value, slope float64) { return math.Abs(r), math.Copysign(1, r) }

// variations returns a model for each way in which the search's function can differ.
func variations() map[string]*model.Model {
	cross, kinks, guess, perStep := modeltest.Random(1, 0, true), modeltest.Random(1, 0, false), modeltest.Random(1, 0, false), modeltest.Random(1, 3, true)
	cross.Form.CrossTerm, cross.Form.Blocks = true, []model.Block{{Order: 6, Definite: true}}
	kinks.Loss, kinks.Regularizers.Lasso = model.Loss{Function: absolute{}, Kind: model.L1}, 1
	kinks.Bounds.Upper, kinks.Bounds.Any = dense.From(Gaussian(Rand(1), 2, 4, 0.1)), true
	guess.Form.Blocks[0].Diagonal = true
	guess.Form.Reference, guess.Form.Pull = dense.From(Definite(Rand(1), 6)), dense.Uniform(6, 6, 1)
	perStep.Form = model.Form{StageCosts: 3, Blocks: []model.Block{{Matrix: 3, Order: 4}}}
	for t := range 3 {
		perStep.Form.Blocks = append(perStep.Form.Blocks, model.Block{Matrix: t, Order: 4}, model.Block{Matrix: t, Corner: 4, Order: 2, Definite: true})
	}
	return map[string]*model.Model{
		"standard": modeltest.Random(1, 0, false), "cross term": cross, "kinks": kinks, "guess": guess,
		"horizon": modeltest.Random(1, 3, false), "a cost per step": perStep,
	}
}

func TestGradient(t *testing.T) {
	for name, md := range variations() {
		t.Run(name, func(t *testing.T) {
			start := md.NewCosts()
			for _, matrix := range start {
				matrix.AddDiagonal(1)
			}
			d := NewSearch(md, model.Estimate{Costs: start, Gains: md.NewGains()})
			d.logDetWeight = 0.3
			modeltest.CheckGradient(t, len(d.rebase(0)), func(grad, x []float64) float64 { return d.evaluate(t.Context(), grad, x) })
		})
	}
}
