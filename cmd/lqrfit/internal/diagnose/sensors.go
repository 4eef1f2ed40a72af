package diagnose

import (
	"context"
	"slices"
)

// persistent is the correlation from which residuals are not white.
const persistent = 0.15

// doubtSensors returns a message if the fit found sensor noise in a log that should hold the
// controller's very readings. That is what it makes of a habit that nothing names.
func (s *sample) doubtSensors(ctx context.Context, e Expert, a *advice) string {
	if !e.SensorNoise || a.computedBy(isRate) == nil && a.computedBy(isIntegral) == nil {
		return ""
	}
	late, rows := s.late(e.Delay)
	if len(rows) < len(s.x)+leastSpare || !slices.ContainsFunc(late.fit(ctx, rows, a.Affine, nil), func(l line) bool { return l.correlation > persistent }) {
		return ""
	}
	return "the fit takes the states to have noise that the controller did not see, although they are computed from the log, so the gain may be far off: " +
		"either the log keeps fewer digits than the controller read, or the controller does something that the description lacks, " +
		"such as another filter or a further term. If the log has sensors of its own, say so with --sensor-noise yes"
}
