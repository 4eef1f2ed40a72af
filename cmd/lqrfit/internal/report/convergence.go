package report

import (
	"fmt"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
	"github.com/lqrfit/lqrfit/fit"
)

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
	if f.Result == f.Plain {
		return nil
	}
	s := &section{Title: "The search"}
	s.Notes = f.account()
	for _, panel := range convergencePanels {
		if lines := f.lines(s, panel.phase, panel.value); len(lines) > 0 {
			s.draw(chart.Chart{
				Title:  panel.title,
				X:      chart.Axis{Label: "iteration", Whole: true},
				Y:      chart.Axis{Label: panel.label, Log: spansDecades(lines)},
				Series: lines,
			})
		}
	}
	if s.Panels != nil {
		s.note("Each line is one start or chain. Its iterates are not yet certified, and most searches weigh a prior too, so the winner need not end lowest.")
	}
	return s
}

// lines draws the starts of a phase, with any winner on top.
func (f *Fit) lines(s *section, phase fit.Phase, value func(fit.Progress) float64) (lines []chart.Series) {
	const mostOthers = 16
	won, others := f.History.traces(phase)
	if len(others) > mostOthers {
		s.noteOnce(fmt.Sprintf("A panel has at most %d lines besides the winner's.", mostOthers))
	}
	for _, t := range others[:min(len(others), mostOthers)] {
		lines = append(lines, t.line(chart.Series{Color: chart.Grey, Style: chart.Thin}, value))
	}
	if won != nil {
		lines = append(lines, won.line(chart.Series{Name: fmt.Sprintf("start %d, which won", won.last().Start+1), Color: chart.Blue}, value))
	}
	return lines
}

func (t trace) line(s chart.Series, value func(fit.Progress) float64) chart.Series {
	values := make([]float64, len(t))
	for i, p := range t {
		values[i] = value(p)
	}
	for _, i := range outline(values) {
		s.Add(float64(t[i].Iteration), values[i])
	}
	return s
}

// account says what ran, and how the work that gave the policy ended. Result.Stop alone
// would mislead: ADMM can stop moving while its constraint is far from met.
func (f *Fit) account() (sentences []string) {
	r := f.Result
	say := func(format string, args ...any) { sentences = append(sentences, fmt.Sprintf(format, args...)) }
	admm, _ := f.History.traces(fit.PhaseADMM)
	switch {
	case len(r.Phases) == 0:
		say("No search was needed: the regression's gain is stable, and so is optimal for a cost with a cross term.")
		return sentences
	case f.Paper && admm != nil:
		end := admm.last()
		say("The winning start of ADMM stopped after %s, with a violation of %.3g left in the Kalman constraint, and an objective of %s. "+
			"The policy is not that iterate: it meets the constraint exactly, at an objective of %s.",
			plural(end.Iteration, "iteration"), end.Violation, Number(end.Objective), Number(r.Objective))
	case admm != nil:
		say("ADMM only suggests where a descent over the cost should start, so it may leave a large violation. The winning descent began from it.")
	case f.ran(fit.PhaseADMM):
		say("ADMM only suggests where a descent over the cost should start, so it may leave a large violation. The policy did not come from any of its starts.")
	case f.ran(fit.PhaseDescent):
		say("The policy comes from a descent over the cost. No ADMM ran.")
	case f.ran(fit.PhaseSampling):
		say("The chains sample the costs that could explain the log. All of them count, so none is a winner.")
	}
	if f.ran(fit.PhaseConstraints) {
		say("The first fit missed a bound or a demand, so a further search met them.")
	}
	if ending := f.ending(); ending != "" {
		say("%s", ending)
	}
	return sentences
}

func (f *Fit) ending() string {
	switch r := f.Result; {
	case r.Stop == fit.Stalled:
		return "The search broke down before its end."
	case f.Paper && !r.Descended:
		return ""
	case r.Stop == fit.Converged:
		return "The search that gave the policy settled, and its result was verified."
	}
	return "The search that gave the policy had not settled when it ended, but its result was verified."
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
