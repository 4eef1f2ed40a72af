package model

import "math"

// A change of units alters a problem in the typical scaling only in its
// sixteenth digit. Rounded to about seven it is the very same problem, so a
// long chain of decisions cannot amplify round-off into another answer.
const keptBits = 24

// RoundRelative rounds each of x relative to itself.
func RoundRelative(x []float64) {
	for i, v := range x {
		fraction, exponent := math.Frexp(v)
		x[i] = math.Ldexp(math.Round(fraction*(1<<keptBits)), exponent-keptBits)
	}
}

// RoundAbsolute rounds each of x relative to size.
func RoundAbsolute(x []float64, size float64) {
	for i, v := range x {
		x[i] = math.Round(v/size*(1<<keptBits)) / (1 << keptBits) * size
	}
}
