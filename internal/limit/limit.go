// Package limit says when a logged input counts as saturated, so that the fit,
// the diagnosis and the report agree.
package limit

import "math"

// Band is the share of an input's range, next to a limit, in which it counts as
// saturated. Censoring too many rows is merely wasteful, whereas a clipped row
// that passes for a free one biases the gain.
const Band = 0.025

// Levels returns the values from which an input with these limits counts as saturated.
// On a side whose limit is infinite, its range ends at its least or greatest logged value.
func Levels(lower, upper, least, greatest float64) (low, high float64) {
	if !math.IsInf(lower, 0) {
		least = lower
	}
	if !math.IsInf(upper, 0) {
		greatest = upper
	}
	margin := Band * max(0, greatest-least)
	return lower + margin, upper - margin
}
