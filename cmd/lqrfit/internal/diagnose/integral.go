package diagnose

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// heldIntegrals guesses, for each integral, that it stands still while the only input is saturated.
func (s *sample) heldIntegrals(a *advice) (habits []habit) {
	in := s.inputs[0]
	for _, j := range a.computedBy(isIntegral) {
		free := in.unsaturated(a.definition(in.name))
		function, argument, whole := call(a.Signals[a.States[j]])
		if free == "" || !whole || strings.Contains(argument, free) {
			continue
		}
		saturated := times(in.side, in.side)
		// The controller knows of this row's saturation, or only of the last one's.
		for _, when := range []struct {
			rows      []float64
			condition string
		}{{saturated, "(" + free + ")"}, {s.previous(saturated), "prev(" + free + ", 1)"}} {
			skipped := filter{pole: 1, now: 1}.run(times(s.changes(s.x[j]), when.rows), s.starts)
			habits = append(habits, habit{
				mended: s.apply([]term{{j, skipped}}), rows: s.rowsWhere(everyRow), factor: exactly,
				message: says(fmt.Sprintf("%s seems to stand still while %s is saturated, as under anti-windup; use %s",
					a.States[j], in.name, signalFlag(a.States[j], fmt.Sprintf("%s((%s) * %s)", function, argument, when.condition)))),
			})
		}
	}
	return habits
}

// doubtIntegral returns a message if a state is a computed integral and the
// residuals drift. Whatever else the controller did to its integral stays in them.
func (s *sample) doubtIntegral(ctx context.Context, delay int, a *advice) string {
	integrals := a.computedBy(isIntegral)
	if integrals == nil {
		return ""
	}
	late, rows := s.late(delay)
	i := slices.IndexFunc(s.inputs, func(in input) bool {
		return s.drifts(ctx, in, span(0, s.len())) && (delay == 0 || late.drifts(ctx, in, rows))
	})
	if i < 0 {
		return ""
	}
	in := s.inputs[i]
	message := fmt.Sprintf("%s drifts from the law, so %s may not be the controller's own integral, and the gain may be far off: "+
		"the controller may clamp, leak or reset it", in.name, a.States[integrals[0]])
	if s.clock == nil || in.unsaturated(in.name) == "" {
		return message
	}
	longest := intervals(s.rowsWhere(func(t int) bool { return in.side[t] == 0 }), 1)
	if longest == nil {
		return message
	}
	return fmt.Sprintf("%s. If it does so only while %s is saturated, keep the longest stretch between with %s --affine",
		message, in.name, a.whereFlag(condition(longest, spell(s.clock.name), s.clock.values)))
}

// drifts reports whether the residuals of an input are slow, and unlike an expert's slow noise.
func (s *sample) drifts(ctx context.Context, in input, rows []int) bool {
	const slow = 0.8
	if len(rows) < len(s.x)+leastSpare {
		return false
	}
	one := *s
	one.inputs = []input{in}
	l := one.fit(ctx, rows, true, nil)[0]
	return l.correlation > slow && l.inexact() && !s.wanders(in, l)
}

// wanders reports whether the steps of an input stray from those of the states at random,
// on most rows, by enough to add up to the residuals of l. Slow noise does that, whereas
// a program's integral leaves its course smoothly, or on a few rows.
func (s *sample) wanders(in input, l line) bool {
	const (
		leastShare  = 0.02  // that of noise which keeps 99% of itself from row to row
		independent = 0.3   // white noise in the input gives its steps a correlation of -0.5
		normalRatio = 0.455 // the median square of a normal variable, over its variance
	)
	rows := s.rowsWhere(func(t int) bool { return in.side[t] == 0 && in.side[t-1] == 0 })
	steps, regressors := input{column{in.name, s.changes(in.values)}, in.side}, each(s.with(s.slack()...).x, s.changes)
	if len(rows) < len(regressors)+leastSpare {
		return false
	}
	k, _ := leastSquares(gram(append(regressors, steps.values), rows))
	e := steps.residuals(regressors, rows, k)
	typical := median(times(e, e)) / normalRatio
	return typical > leastShare*l.unresolved()/l.free && 2*typical > stat.Variance(e, nil) && math.Abs(floats.Dot(e[1:], e[:len(e)-1])) < independent*floats.Dot(e, e)
}

// dropsIntegral reports whether the gain k of the only input has no use for some integral. With lags
// enough, a law can take the controller's derivative instead, which hides any fault of that integral.
func (s *sample) dropsIntegral(k []float64, a *advice) bool {
	least := leastChange * stat.StdDev(s.inputs[0].values, nil)
	return slices.ContainsFunc(a.computedBy(isIntegral), func(j int) bool { return math.Abs(k[j])*stat.StdDev(s.x[j], nil) < least })
}
