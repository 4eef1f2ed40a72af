package diagnose

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

// inputHabits returns what may stand between the gain and the only input, as it was logged.
func (s *sample) inputHabits(ctx context.Context, a *advice) []habit {
	name := s.inputs[0].name
	u := a.definition(name)
	return slices.Concat(s.loggedEarly(ctx, name, u, a), s.deadZone(name, u, a), s.friction(name, u, a), s.smoothed(ctx, name, u, a), s.held(name, u, a), s.deadBand(name, u, a), s.slewed(name, u, a))
}

// delayed returns s with its inputs one row late.
func (s *sample) delayed() *sample {
	out := *s
	out.inputs = nil
	for _, in := range s.inputs {
		out.inputs = append(out.inputs, input{column{in.name, s.previous(in.values)}, s.previous(in.side)})
	}
	return &out
}

// loggedEarly guesses that a row holds the states from before a step of the loop,
// and the input from after it. One that is logged late is a delay, which package fit finds.
func (s *sample) loggedEarly(ctx context.Context, name, u string, a *advice) []habit {
	mended, rows := s.delayed(), s.rowsWhere(everyRow)
	return []habit{{
		mended: mended, rows: rows, factor: exactly,
		message: func([]float64) string {
			// The next states also tell of an input by what it did to them. Such a law
			// would hand that input straight back, whereas a controller opposes it.
			own, effect := mended.fit(ctx, rows, true, nil)[0], mat.Col(nil, slices.Index(a.Inputs, name), a.B)
			if floats.Dot(own.k[:len(effect)], effect) >= 0 {
				return ""
			}
			// A loop logs all its inputs together.
			all := *s
			all.inputs = s.allInputs
			if all.fit(ctx, rows, true, nil).beats(all.delayed().fit(ctx, rows, true, nil), leastStep, 0) {
				return ""
			}
			return fmt.Sprintf("%s seems to be logged a row early: it is explained far better by the states of the next row; use %s",
				name, signalFlag(name, "prev("+u+", 1)"))
		},
	}}
}

// deadZone guesses that the least size of the input is added to every command.
func (s *sample) deadZone(name, u string, a *advice) []habit {
	const negligible = 0.01 // of the largest size
	in, least := s.inputs[0], math.Inf(1)
	for _, v := range in.values {
		if v != 0 {
			least = min(least, math.Abs(v))
		}
	}
	if floats.Min(in.values) >= 0 || floats.Max(in.values) <= 0 || least < negligible*floats.Norm(in.values, math.Inf(1)) {
		return nil
	}
	return []habit{{
		mended: s.with(signs(in.values)), rows: s.rowsWhere(everyRow), factor: exactly,
		message: func(k []float64) string {
			// The least size is the jump and the smallest command together.
			if k[0] < least/2 {
				return ""
			}
			return fmt.Sprintf("%s jumps by %s on either side of zero, as if to overcome a dead zone: the rest is explained far better by the states; use %s",
				name, decimal(roughly(k[0])), a.inputFlags(name, lessSign(u, k[0], u)))
		},
	}}
}

var speedLike = lazy.Regexp(`(?i)dot|rate|vel|speed|omega`)

// friction guesses that a constant is added in the direction of some speed.
func (s *sample) friction(name, u string, a *advice) (habits []habit) {
	const (
		factor    = 3 // the sign of a speed near zero is unsure, so this is never exact
		maxSpeeds = 6 // bounds the time
	)
	for j, state := range s.states {
		speed := a.definition(state)
		if !isRate(speed) && !speedLike().MatchString(state) || len(habits) == maxSpeeds {
			continue
		}
		habits = append(habits, habit{
			mended: s.with(signs(s.x[j])), rows: s.rowsWhere(everyRow), factor: factor,
			message: func(k []float64) string {
				return fmt.Sprintf("%s seems to include %s in the direction of %s, as if to overcome friction: the rest is explained far better by the states; use %s",
					name, decimal(roughly(k[0])), state, s.inputs[0].redefine(lessSign(u, k[0], speed), a))
			},
		})
	}
	return habits
}

func signs(v []float64) []float64 {
	out := make([]float64, len(v))
	for t := range v {
		out[t] = float64(cmp.Compare(v[t], 0))
	}
	return out
}

// lessSign writes expr less a multiple of the sign of another.
func lessSign(expr string, size float64, of string) string {
	return fmt.Sprintf("%s*((%[2]s > 0) - (%[2]s < 0))", less(expr, roughly(size)), of)
}

// held guesses that a repeated input is no answer to its row.
func (s *sample) held(name, u string, a *advice) []habit {
	steps := s.changes(s.inputs[0].values)
	updates := s.rowsWhere(func(t int) bool { return steps[t] != 0 })
	// One long stretch of repeats is a controller that was off.
	if afterRepeats := s.rowsWhere(func(t int) bool { return steps[t] != 0 && steps[t-1] == 0 }); 4*len(afterRepeats) < len(updates) {
		return nil
	}
	// Too few of the saturated rows would stay for the limit to be found.
	condition := fmt.Sprintf("%[1]s != prev(%[1]s, 1)", u)
	if free := s.inputs[0].unsaturated(u); free != "" {
		condition += " && " + free
	}
	return []habit{{
		mended: s, rows: updates, factor: exactly,
		message: says(fmt.Sprintf("%s seems to be held between updates, as when the log is faster than the controller: keep the rows on which it changes with %s",
			name, a.whereFlag(condition))),
	}}
}

// deadBand guesses that small commands are set to zero.
func (s *sample) deadBand(name, u string, a *advice) []habit {
	v := s.inputs[0].values
	if len(s.rowsWhere(func(t int) bool { return v[t] != 0 && v[t-1] == 0 })) < leastSpare {
		return nil
	}
	return []habit{{
		mended: s, rows: s.rowsWhere(func(t int) bool { return v[t] != 0 }), factor: exactly,
		message: says(fmt.Sprintf("%s seems to be set to zero whenever it is small: keep the other rows with %s", name, a.whereFlag(u+" != 0"))),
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

// redefine returns the flags that replace the input. They leave out its saturated
// rows, which would no longer be at one level.
func (in input) redefine(expr string, a *advice) string {
	free := in.unsaturated(a.definition(in.name))
	if free == "" {
		return a.inputFlags(in.name, expr)
	}
	return a.inputFlags(in.name, expr) + " " + a.whereFlag(free)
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
