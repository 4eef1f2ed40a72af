package report

import (
	"cmp"
	"slices"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
	"github.com/lqrfit/lqrfit/fit"
)

// History records a fit's progress. The zero value is ready to use.
type History struct{ events []fit.Progress }

// Add is a Progress callback for the settings of package fit.
func (h *History) Add(p fit.Progress) { h.events = append(h.events, p) }

// traces returns a value against the iteration, for each start of a phase. The
// starts arrive interleaved, but each in its own order, so a stable sort undoes
// all that the scheduler decided.
func (h *History) traces(phase fit.Phase, value func(fit.Progress) float64) (lines []chart.Series) {
	events := slices.DeleteFunc(slices.Clone(h.events), func(p fit.Progress) bool { return p.Phase != phase })
	slices.SortStableFunc(events, func(a, b fit.Progress) int { return cmp.Compare(a.Start, b.Start) })
	for i, p := range events {
		if i == 0 || p.Start != events[i-1].Start || p.Iteration <= events[i-1].Iteration {
			lines = append(lines, chart.Series{Color: chart.Blue, Style: chart.Thin})
		}
		lines[len(lines)-1].Add(float64(p.Iteration), value(p))
	}
	return lines
}

func objective(p fit.Progress) float64 { return p.Objective }
func violation(p fit.Progress) float64 { return p.Violation }

var convergencePanels = []struct {
	phase        fit.Phase
	title, label string
	value        func(fit.Progress) float64
}{
	{fit.PhaseADMM, "ADMM", "objective", objective},
	{fit.PhaseADMM, "ADMM's Kalman constraint", "violation", violation},
	{fit.PhaseDescent, "Descent over the cost", "objective", objective},
	{fit.PhaseMode, "Search for the most probable cost", "objective", objective},
	{fit.PhaseSampling, "Sampling", "objective", objective},
	{fit.PhaseConstraints, "Search under the constraints", "objective", objective},
}

func (f *Fit) convergence() *section {
	if len(f.History.events) == 0 {
		return nil
	}
	const maxTraces = 16
	s := &section{Title: "Convergence"}
	s.note("Each line is one start or chain. Its iterates are not yet certified, so their objective can be below the result's.")
	for _, panel := range convergencePanels {
		lines := first(s, maxTraces, f.History.traces(panel.phase, panel.value), "lines of “"+panel.title+"”")
		if len(lines) > 0 {
			s.draw(chart.Chart{
				Title:  panel.title,
				X:      chart.Axis{Label: "iteration", Whole: true},
				Y:      chart.Axis{Label: panel.label, Log: spansDecades(lines)},
				Series: lines,
			})
		}
	}
	return s
}

// spansDecades reports whether the lines call for a logarithmic scale.
func spansDecades(lines []chart.Series) bool {
	var values []float64
	for _, line := range lines {
		values = append(values, line.Y...)
	}
	low, high := chart.Extent(values)
	return low > 0 && high > 20*low
}
