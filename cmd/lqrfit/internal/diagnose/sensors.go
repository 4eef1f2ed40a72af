package diagnose

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// persistent is the correlation of neighbours from which residuals count as lasting.
const persistent = 0.15

// doubtSensors returns a message if the fit found sensor noise in a log that should hold the
// controller's very readings. That is what it makes of a habit that nothing names.
func (s *sample) doubtSensors(ctx context.Context, e Expert, a *advice) string {
	if !e.SensorNoise || a.computedBy(isRate) == nil && a.computedBy(isDifference) == nil && a.computedBy(isIntegral) == nil {
		return ""
	}
	late, rows := s.late(e.Delay)
	if len(rows) < len(s.x)+leastSpare || late.white(ctx, rows, a.Affine) {
		return ""
	}
	return "the fit takes the states to have noise that the controller did not see, although they are computed from the log, so the gain may be far off: " +
		"either the log keeps fewer digits than the controller read, or the controller does something that the description lacks, " +
		"such as another filter or a further term. If the log has sensors of its own, say so with --sensor-noise yes"
}

// white reports whether the residuals of each input are unrelated to their recent past. A wrong
// filter leaves correlations of either sign, and perhaps none between neighbours.
func (s *sample) white(ctx context.Context, rows []int, affine bool) bool {
	// An expert's own noise dilutes them, so any that chance cannot explain counts, unless it is tiny.
	const lags, deviations, least = 16, 3.5, 0.05
	for i, l := range s.fit(ctx, rows, affine, nil) {
		// A habit most often makes residuals persist, so that needs no test against chance.
		if l.correlation > persistent {
			return false
		}
		e := s.inputs[i].residuals(s.regressors(), rows, l.k)
		bound := max(least, deviations/math.Sqrt(l.free)) * floats.Dot(e, e)
		for lag := 1; lag <= min(lags, len(e)); lag++ {
			if math.Abs(floats.Dot(e[lag:], e[:len(e)-lag])) > bound {
				return false
			}
		}
	}
	return true
}
