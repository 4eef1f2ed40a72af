package certify

import (
	"errors"
	"testing"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/modeltest"
	"github.com/lqrfit/lqrfit/internal/dense"
)

func TestRefusesWhatASearchGotWrong(t *testing.T) {
	symmetric := func(c *dense.Matrix, i, j int, v float64) {
		c.Set(i, j, v)
		c.Set(j, i, v)
	}
	for name, c := range map[string]struct {
		spoil func(md *model.Model, cost *dense.Matrix)
		want  error
	}{
		"nothing":      {func(*model.Model, *dense.Matrix) {}, nil},
		"indefinite Q": {func(_ *model.Model, c *dense.Matrix) { symmetric(c, 0, 1, 2) }, ErrNoPolicy},
		"a cross term": {func(_ *model.Model, c *dense.Matrix) { symmetric(c, 0, 5, 0.1) }, ErrNoPolicy},
		"Q not diagonal": {func(md *model.Model, c *dense.Matrix) {
			md.Form.Blocks[0].Diagonal = true
			symmetric(c, 0, 1, 0.1)
		}, ErrNoPolicy},
		"out of bounds": {func(md *model.Model, _ *dense.Matrix) {
			md.Bounds.Any = true
			md.Bounds.Lower.Set(1, 2, 100)
		}, ErrInfeasible},
	} {
		md := modeltest.Random(1, 0, false)
		e := model.Estimate{Costs: model.Costs{dense.Identity(6)}, Gains: md.NewGains()}
		c.spoil(md, e.Costs[0])
		if proof, err := Exactly(t.Context(), md, e); !errors.Is(err, c.want) || (proof == nil) != (c.want != nil) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}
