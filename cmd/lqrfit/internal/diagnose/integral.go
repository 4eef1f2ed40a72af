package diagnose

import (
	"fmt"
	"slices"
	"strings"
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
// residuals of l drift. Whatever else the controller did to its integral stays
// in them, and no fit can tell that from a slow error or another gain.
func (s *sample) doubtIntegral(l law, a *advice) string {
	const slow = 0.8
	integrals := a.computedBy(isIntegral)
	i := slices.IndexFunc(l, func(l line) bool { return l.correlation > slow && l.unexplained() > 2*resolution })
	if integrals == nil || i < 0 {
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
