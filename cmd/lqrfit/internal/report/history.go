package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/internal/winner"
)

// History records a fit's progress. The zero value is ready to use.
type History struct {
	events  []fit.Progress
	winners []winner.Start
}

// Add is a Progress callback for the settings of package fit.
func (h *History) Add(p fit.Progress) { h.events = append(h.events, p) }

// Won is a listener for package winner.
func (h *History) Won(s winner.Start) { h.winners = append(h.winners, s) }

// trace is the progress of one start.
type trace []fit.Progress

func (t trace) last() fit.Progress { return t[len(t)-1] }

// traces returns the start of a phase that the policy came from, or nil, and the others.
func (h *History) traces(phase fit.Phase) (won trace, others []trace) {
	all := h.untangle(phase)
	best, nearest := -1, math.Inf(1)
	for _, w := range h.winners {
		for i, t := range all {
			named := w.Phase == string(phase) && w.Number == t.last().Start
			miss := math.Abs(t.last().Objective - w.Objective)
			if named && (best < 0 || miss < nearest) {
				best, nearest = i, miss
			}
		}
	}
	if best < 0 {
		return nil, all
	}
	won = all[best]
	return won, slices.Delete(all, best, best+1)
}

func (h *History) calledOff(p fit.Progress) bool {
	return slices.ContainsFunc(h.winners, func(w winner.Start) bool { return w.Phase == string(p.Phase) && 0 < w.Among && w.Among <= p.Start })
}

// untangle returns each start of a phase. They arrive interleaved, but each in its
// own order, so a stable sort undoes all that the scheduler decided.
func (h *History) untangle(phase fit.Phase) (traces []trace) {
	events := slices.DeleteFunc(slices.Clone(h.events), func(p fit.Progress) bool { return p.Phase != phase || h.calledOff(p) })
	slices.SortStableFunc(events, func(a, b fit.Progress) int { return cmp.Compare(a.Start, b.Start) })
	for i, p := range events {
		if i == 0 || p.Start != events[i-1].Start || p.Iteration <= events[i-1].Iteration {
			traces = append(traces, nil)
		}
		traces[len(traces)-1] = append(traces[len(traces)-1], p)
	}
	return traces
}
