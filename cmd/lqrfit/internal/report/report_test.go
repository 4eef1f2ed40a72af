package report

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/internal/winner"
	"github.com/lqrfit/lqrfit/lti"
)

func TestTracesUndoInterleaving(t *testing.T) {
	var h History
	for _, e := range [][3]int{{1, 1, 10}, {0, 1, 20}, {1, 2, 11}, {0, 2, 21}, {0, 1, 30}} {
		h.Add(fit.Progress{Phase: fit.PhaseDescent, Start: e[0], Iteration: e[1], Objective: float64(e[2])})
		h.Add(fit.Progress{Phase: fit.PhaseADMM, Start: e[0], Iteration: e[1]})
	}
	var got [][]float64
	for _, start := range h.untangle(fit.PhaseDescent) {
		got = append(got, start.line(chart.Series{}, objective).Y)
	}
	if want := [][]float64{{20, 21}, {30}, {10, 11}}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
	h.Won(winner.Start{Phase: string(fit.PhaseDescent), Number: 0, Objective: 29})
	if won, others := h.traces(fit.PhaseDescent); len(others) != 2 || won.last().Objective != 30 {
		t.Errorf("%v beat %v", won, others)
	}
	if won, _ := h.traces(fit.PhaseADMM); won != nil {
		t.Errorf("%v won in another phase", won)
	}
	h.Won(winner.Start{Phase: string(fit.PhaseADMM), Among: 1})
	if _, others := h.traces(fit.PhaseADMM); slices.ContainsFunc(others, func(t trace) bool { return t.last().Start == 1 }) {
		t.Errorf("a start that was called off is among %v", others)
	}
}

func TestBarsIgnoreUnits(t *testing.T) {
	for _, unit := range []float64{1e-9, 1, 1e9} {
		if b := newBar("x", -2*unit, -4*unit, unit); b.Left != 0 || b.Width != 62.5 || b.Mark != 25 || !b.Open {
			t.Errorf("in units of %g: %+v", unit, b)
		}
	}
	if b := newBar("x", 0, 0, 0); b.Left != 50 || b.Width != 0 || b.Open {
		t.Errorf("a fixed entry has %+v", b)
	}
}

func TestOutlineKeepsPeaks(t *testing.T) {
	values := make([]float64, maxSteps)
	values[1234], values[1235] = 1, -1
	got := outline(values)
	if len(got) > 500 || !slices.Contains(got, 1234) || !slices.Contains(got, 1235) || !slices.IsSorted(got) {
		t.Errorf("got %v", got)
	}
}

func TestSimulateStopsShortOfOverflow(t *testing.T) {
	plant, policy := Must(lti.New(Diagonal(9), Diagonal(1))), Must(lti.NewPolicy(Diagonal(1), nil))
	signals, steps, err := simulate(t.Context(), plant, policy, lti.Simulation{Steps: 1000, Initial: []float64{1}})
	if err != nil || steps < 20 || steps > 309 {
		t.Fatalf("got %d steps, and the error %v", steps, err)
	}
	if last := mat.Row(nil, steps-1, signals); math.Abs(last[0]/math.Pow10(steps-1)-1) > 1e-12 || last[1] != last[0] {
		t.Errorf("step %d has %v", steps-1, last)
	}
}

func TestCloseViewSeparatesSlowPoles(t *testing.T) {
	view, ok := nearOne([]spectrum{{poles: []complex128{1.0002, 0.9999, 0.1}}})
	if !ok || view.X.Min > 0.9999 || view.X.Max < 1.0002 || view.X.Max-view.X.Min > 1e-3 {
		t.Errorf("the view is from %v to %v", view.X.Min, view.X.Max)
	}
	if _, ok := nearOne([]spectrum{{poles: []complex128{0.1, -0.99}}}); ok {
		t.Error("got a close view with no pole in it")
	}
}
