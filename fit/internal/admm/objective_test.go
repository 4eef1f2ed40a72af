package admm

import (
	"math"
	"testing"

	"github.com/lqrfit/lqrfit/fit/internal/backend"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/modeltest"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/sparse"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// At a random point, the program's objective is what the constraint itself gives.
func TestObjectiveOfEachForm(t *testing.T) {
	q, r := model.Block{Order: 4}, model.Block{Corner: 4, Order: 2, Definite: true}
	for name, c := range map[string]struct {
		horizon, costs int
		blocks         []model.Block
	}{
		"full":           {0, 1, []model.Block{q, r}},
		"diagonal Q":     {0, 1, []model.Block{{Order: 4, Diagonal: true}, r}},
		"no R":           {0, 1, []model.Block{q}},
		"cross term":     {0, 1, []model.Block{{Order: 6, Definite: true}}},
		"one step":       {1, 1, []model.Block{q, r, {Matrix: 1, Order: 4}}},
		"shared cost":    {4, 1, []model.Block{q, r, {Matrix: 1, Order: 4}}},
		"a cost by step": {3, 3, []model.Block{q, r, {Matrix: 1, Order: 6}, {Matrix: 2, Order: 6}, {Matrix: 3, Order: 4}}},
	} {
		md, rng := modeltest.Random(1, c.horizon, false), Rand(2)
		md.Form.StageCosts, md.Form.Blocks = c.costs, c.blocks
		program := Must(NewProgram(md))
		a := Must(program.NewStart(Settings{Scaling: md.Given, Rho: 1, Backend: backend.Named("go")}))
		x, px := make([]float64, len(program.unknowns)), make([]float64, len(program.unknowns))
		dense.FillNormal(x, rng)
		a.sdp.unpack(a.matrices, x)
		want := 0.0
		for stage, loop := range a.loops {
			dense.FillNormal(a.multiplier[stage].Data, rng)
			dense.FillNormal(loop.K.Data, rng)
			loop.Update()
			a.sdp.addStage(stage, loop, a.multiplier[stage])
			want += a.constraint(stage).Add(1, a.multiplier[stage]).SumSquares() / 2
		}
		sparse.SymMul(px, a.sdp.problem.P, x)
		if got, _ := sparse.Objectives(&a.sdp.problem, x, make([]float64, len(x)), px); !(math.Abs(got/want-1) < 1e-12) {
			t.Errorf("%s: the objective is %v, want %v", name, got, want)
		}
	}
}
