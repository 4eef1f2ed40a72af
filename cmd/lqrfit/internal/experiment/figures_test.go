package experiment

import (
	"bytes"
	"math"
	"testing"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
)

func TestCostFigureSeparatesWhatIsClose(t *testing.T) {
	curve := func(cost float64) Curve { return Curve{Cost: []*float64{&cost, &cost}, Finite: []float64{1, 1}} }
	r := Result{Sizes: []int{1, 2}, Optimal: 500, Expert: 600, Curves: []Curve{curve(50_000), curve(550), curve(525)}}
	whole := r.costChart()
	if optimal, expert := whole.Series[0], whole.Series[1]; optimal.Style == expert.Style || optimal.Color == expert.Color {
		t.Errorf("%+v looks like %+v", optimal, expert)
	}
	near := r.nearOptimal(whole)
	height := func(s chart.Series) float64 { return (s.Y[0] - near.Y.Min) / (near.Y.Max - near.Y.Min) }
	if good, better := height(near.Series[3]), height(near.Series[4]); good > 1 || good-better < 0.05 || math.Abs(near.Series[3].Y[0]-10) > 1e-9 {
		t.Errorf("costs 10%% and 5%% above the optimum are at the heights %v and %v", good, better)
	}
	if !bytes.Contains(r.CostFigure(), []byte(near.Title)) {
		t.Error("the figure lacks the close view")
	}
}
