package testkit

import "gonum.org/v1/gonum/mat"

// LargePoles returns a plant with one input, a slow mode, and two poles near -pole
// and -3·pole, like a stiff model that was sampled by Euler's method.
func LargePoles(pole float64) (a, b *mat.Dense) {
	return Rows{{1, 0.7, 0}, {0.3, -pole, 90}, {0, 130, -3 * pole}}.Dense(), Rows{{0}, {40}, {70}}.Dense()
}
