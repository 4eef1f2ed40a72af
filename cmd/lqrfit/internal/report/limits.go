package report

import (
	"math"

	"github.com/lqrfit/lqrfit/internal/limit"
)

// limits are where an input saturates, with ±Inf for none.
type limits struct{ lower, upper float64 }

// limitsOf returns those that were found for an input, or else stated.
func (f *Fit) limitsOf(input int) limits {
	for _, s := range f.Saturated {
		if s.Input == input {
			return limits{s.Lower, s.Upper}
		}
	}
	if f.Expert.Lower == nil {
		return limits{math.Inf(-1), math.Inf(1)}
	}
	return limits{f.Expert.Lower[input], f.Expert.Upper[input]}
}

func (l limits) clip(u float64) float64 { return max(l.lower, min(u, l.upper)) }

// saturation returns a test of whether a logged input is at a limit, as fit.Expert has it.
func (f *Fit) saturation(input int) func(u float64) bool {
	l, list := f.limitsOf(input), f.Log.outline()
	logged := limits{math.Inf(1), math.Inf(-1)}
	for i := range list.count {
		if r := list.at(i); r.used() {
			logged = limits{min(logged.lower, r.u[input]), max(logged.upper, r.u[input])}
		}
	}
	low, high := limit.Levels(l.lower, l.upper, logged.lower, logged.upper)
	return func(u float64) bool { return u <= low || u >= high }
}

func (l limits) any() bool { return !math.IsInf(l.lower, 0) || !math.IsInf(l.upper, 0) }
