package report

import "math"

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
	// On a side with no limit, the range ends where the log does.
	from, to := l.lower, l.upper
	if math.IsInf(from, 0) {
		from = logged.lower
	}
	if math.IsInf(to, 0) {
		to = logged.upper
	}
	const band = 0.025
	margin := band * max(0, to-from)
	return func(u float64) bool { return u <= l.lower+margin || u >= l.upper-margin }
}

func (l limits) any() bool { return !math.IsInf(l.lower, 0) || !math.IsInf(l.upper, 0) }
