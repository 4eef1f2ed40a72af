// Package scalar searches functions of one variable. gonum/optimize could, but
// would bring golang.org/x/tools into every program that imports package fit.
package scalar

import "math"

// Minimize narrows in on a minimum of f between low and high by golden sections,
// until it is within the tolerance. It returns the place and the value.
func Minimize(f func(float64) float64, low, high, tolerance float64) (at, least float64) {
	const inner, maxSteps = 2 - math.Phi, 100 // past the last bit
	at = low + inner*(high-low)
	least = f(at)
	for step := 0; step < maxSteps && math.Abs(high-low) > tolerance; step++ {
		next := at + inner*(high-at)
		if value := f(next); value < least {
			low, at, least = at, next, value
		} else {
			low, high = next, low
		}
	}
	return at, least
}

// Root returns a zero of f between a and b, where f has the values fa and fb of
// opposite signs. It is the Illinois method, to nine digits of the interval.
func Root(f func(float64) float64, a, b, fa, fb float64) float64 {
	const maxSteps = 50
	tolerance := 1e-9 * math.Abs(b-a)
	for step := 0; step < maxSteps && math.Abs(b-a) > tolerance && fb != 0; step++ {
		c := b - (b-a)*fb/(fb-fa)
		if c == b {
			break
		}
		fc := f(c)
		if (fc < 0) != (fb < 0) {
			a, fa = b, fb
		} else {
			fa /= 2
		}
		b, fb = c, fc
	}
	return b
}
