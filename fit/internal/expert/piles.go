package expert

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/limit"
)

const (
	leastPile = 3
	manyRows  = 30 // more than chance puts in a pile
)

// withPiles returns r narrowed to where the values u crowd at either end.
func (r Range) withPiles(u []float64) Range {
	if len(u) < 2*leastPile {
		return r
	}
	u = slices.Clone(u)
	slices.Sort(u)
	// A few stray rows may lie beyond a pile, and must not set the range.
	strays := len(u) / 200
	width := limit.Band * (u[len(u)-1-strays] - u[strays])
	if width == 0 {
		width = limit.Band * (u[len(u)-1] - u[0])
	}
	lower := lowPile(u, strays, width)
	slices.Reverse(u)
	floats.Scale(-1, u)
	upper := -lowPile(u, strays, width)
	// A stated limit within the band already censors the pile.
	if lower > r.Lower+width/2 {
		r.Lower = lower
	}
	if upper < r.Upper-width/2 {
		r.Upper = upper
	}
	return r
}

// lowPile returns the limit that a pile at the low end of the sorted values u
// shows, or -Inf. Noise in the record spreads a pile over several bands, and the
// limit is then one band short of its inner edge.
func lowPile(u []float64, strays int, width float64) float64 {
	limit, sharpest := math.Inf(-1), 0.0
	for _, wide := range []float64{width, 2 * width, 4 * width} {
		start := pileStart(u, strays, wide)
		pile := within(u, start, start+wide)
		if contrast := float64(pile) / float64(1+within(u, start, start+2*wide)-pile); contrast > 2*sharpest && (wide == width || pile >= manyRows) {
			limit, sharpest = start+(wide-width), contrast
		}
	}
	return limit
}

// pileStart returns where a pile starts among the lowest of the sorted values u, or
// -Inf. A pile is a tie, or a band of the given width that outnumbers the next two.
func pileStart(u []float64, strays int, width float64) float64 {
	start, most := math.Inf(-1), leastPile-1
	for _, v := range u[:strays+1] {
		tied, pile := within(u, v, v), within(u, v, v+width)
		if pile > within(u, v, v+3*width)-pile && pile > max(most, strays) {
			start, most = v, pile
		}
		if tied >= leastPile && 2*tied > most {
			start, most = v, max(most, 2*tied)
		}
	}
	return start
}

// within counts the sorted values u from low to high.
func within(u []float64, low, high float64) int {
	return sort.Search(len(u), func(k int) bool { return u[k] > high }) - sort.SearchFloat64s(u, low)
}
