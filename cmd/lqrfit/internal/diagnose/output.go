package diagnose

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// inputHabits returns what may stand between the gain and the only input, as it was logged.
func (s *sample) inputHabits(ctx context.Context, a *advice) []habit {
	name := s.inputs[0].name
	u := a.definition(name)
	return slices.Concat(s.loggedEarly(name, u), s.deadZone(name, u), s.smoothed(ctx, name, u, a), s.held(name, u, a), s.slewed(name, u, a))
}

// withInput returns s with other values for its only input.
func (s *sample) withInput(values, side []float64) *sample {
	out := *s
	out.inputs = []input{{column{s.inputs[0].name, values}, side}}
	return &out
}

// loggedEarly guesses that a row holds the states from before a step of the loop,
// and the input from after it. One that is logged late is a delay, which package fit finds.
func (s *sample) loggedEarly(name, u string) []habit {
	in := s.inputs[0]
	return []habit{{
		mended: s.withInput(s.previous(in.values), s.previous(in.side)), rows: s.rowsWhere(everyRow), factor: exactly,
		message: says(fmt.Sprintf("%s seems to be logged a row early: it is explained far better by the states of the next row; use %s",
			name, signalFlag(name, "prev("+u+", 1)"))),
	}}
}

// deadZone guesses that the least size of the input is added to every command.
func (s *sample) deadZone(name, u string) []habit {
	const negligible = 0.01 // of the largest size
	in, least := s.inputs[0], math.Inf(1)
	signs := make([]float64, s.len())
	for t, v := range in.values {
		if v != 0 {
			signs[t], least = math.Copysign(1, v), min(least, math.Abs(v))
		}
	}
	if floats.Min(signs) >= 0 || floats.Max(signs) <= 0 || least < negligible*floats.Norm(in.values, math.Inf(1)) {
		return nil
	}
	return []habit{{
		mended: s.with(signs), rows: s.rowsWhere(everyRow), factor: exactly,
		message: func(k []float64) string {
			// The least size is the jump and the smallest command together.
			if k[0] < least/2 {
				return ""
			}
			jump := decimal(roughly(k[0]))
			return fmt.Sprintf("%s jumps by %s on either side of zero, as if to overcome a dead zone: the rest is explained far better by the states; use %s",
				name, jump, signalFlag(name, fmt.Sprintf("%[1]s - %[2]s*((%[1]s > 0) - (%[1]s < 0))", u, jump)))
		},
	}}
}

// smoothed guesses that the command passes through a first-order lag.
func (s *sample) smoothed(ctx context.Context, name, u string, a *advice) []habit {
	const leastPole, mostPole = 0.05, 0.995
	in := s.inputs[0]
	mended, rows := s.with(s.previous(in.values)), s.rowsWhere(everyRow)
	return []habit{{
		mended: mended, rows: rows, factor: exactly,
		message: func(k []float64) string {
			if k[0] < leastPole || k[0] > mostPole || mended.needsPastStates(ctx, rows, a) {
				return ""
			}
			pole := roughly(k[0])
			flags := signalFlag(name, fmt.Sprintf("(%[1]s - %[2]s*prev(%[1]s, 1)) / (1 - %[2]s)", u, decimal(pole)))
			if free := in.unsaturated(u); free != "" {
				flags += " " + a.whereFlag(free)
			}
			return fmt.Sprintf("%s seems to be smoothed, keeping %s of its last value: the rest is explained far better by the states; use %s", name, decimal(pole), flags)
		},
	}}
}

// needsPastStates reports whether the row before helps to explain the input. It does if
// the last input only stands in for slow noise or a delay. Rates are left out,
// since their past helps whenever their filter is off.
func (s *sample) needsPastStates(ctx context.Context, rows []int, a *advice) bool {
	const factor = 1.5
	rates := a.computedBy(isRate)
	loose := s.with(s.slack(a)...)
	wider := loose
	for j := range s.states {
		if !slices.Contains(rates, j) {
			wider = wider.with(s.previous(s.x[j]))
		}
	}
	return loose.fit(ctx, rows, true, nil)[0].unresolved() > factor*wider.fit(ctx, rows, true, nil)[0].unresolved()
}

// held guesses that a repeated input is no answer to its row.
func (s *sample) held(name, u string, a *advice) []habit {
	steps := s.changes(s.inputs[0].values)
	if floats.Count(func(step float64) bool { return step == 0 }, steps) < s.len()/3 {
		return nil
	}
	return []habit{{
		mended: s, rows: s.rowsWhere(func(t int) bool { return steps[t] != 0 }), factor: exactly,
		message: says(fmt.Sprintf("%s seems to be held between updates, as when the log is faster than the controller: keep the rows on which it changes with %s",
			name, a.whereFlag(fmt.Sprintf("%[1]s != prev(%[1]s, 1)", u)))),
	}}
}

// slewed guesses that the largest step of the input is a limit.
func (s *sample) slewed(name, u string, a *advice) []habit {
	steps := s.changes(s.inputs[0].values)
	largest := floats.Norm(steps, math.Inf(1))
	bound := shortest(0.85*largest, 0.92*largest) // clear of the log's rounding
	if floats.Count(func(step float64) bool { return math.Abs(step) >= bound }, steps) < leastSpare {
		return nil
	}
	return []habit{{
		mended: s, rows: s.rowsWhere(func(t int) bool { return math.Abs(steps[t]) < bound }), factor: exactly,
		message: says(fmt.Sprintf("%s seems to be limited to steps of %.3g: keep the rows on which it moves freely with %s",
			name, largest, a.whereFlag(fmt.Sprintf("abs(%[1]s - prev(%[1]s, 1)) < %s", u, decimal(bound))))),
	}}
}

// unsaturated returns the condition that the input u is short of its limits, or "" if it shows none.
func (in input) unsaturated(u string) string {
	const leastPile = 3
	var both []string
	for _, end := range []struct {
		sign     float64
		relation string
	}{{-1, " > "}, {1, " < "}} {
		pile, limit, free := 0, math.Inf(1), math.Inf(-1)
		for t, v := range in.values {
			if in.side[t] == end.sign {
				pile, limit = pile+1, min(limit, end.sign*v)
			} else {
				free = max(free, end.sign*v)
			}
		}
		if pile >= leastPile && pile < len(in.values) {
			margin := (limit - free) / 10
			both = append(both, u+end.relation+decimal(end.sign*shortest(free+margin, limit-margin)))
		}
	}
	return strings.Join(both, " && ")
}
