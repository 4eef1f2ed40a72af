package twofold

import "math"

// number is the unevaluated sum hi + lo, of which hi is the nearest float64.
type number struct{ hi, lo float64 }

// twoSum returns a + b exactly, by Knuth's algorithm.
func twoSum(a, b float64) number {
	sum := a + b
	part := sum - a
	return number{sum, (a - (sum - part)) + (b - part)}
}

// product returns xy, without rounding it into hi.
func product(x, y number) (hi, lo float64) {
	hi = float64(x.hi * y.hi) // the conversion forbids fusing this with a later sum
	return hi, math.FMA(x.hi, y.hi, -hi) + (x.hi*y.lo + x.lo*y.hi)
}

func (x number) neg() number { return number{-x.hi, -x.lo} }

func (x number) add(y number) number {
	sum := twoSum(x.hi, y.hi)
	return twoSum(sum.hi, sum.lo+(x.lo+y.lo))
}

func (x number) mul(y number) number { return twoSum(product(x, y)) }

func (x number) div(y number) number {
	first := number{hi: x.hi / y.hi}
	return twoSum(first.hi, x.add(first.mul(y).neg()).hi/y.hi)
}
