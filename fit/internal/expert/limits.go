package expert

import (
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// Range holds an input's limits, with ±Inf for none.
type Range struct{ Lower, Upper float64 }

// Limited reports whether r has a limit.
func (r Range) Limited() bool { return !math.IsInf(r.Lower, -1) || !math.IsInf(r.Upper, 1) }

// band is the share of an input's range, next to a limit, in which it counts as
// saturated. Censoring too many rows is merely wasteful, whereas a clipped row
// that passes for a free one biases the gain.
const band = 0.025

// levels returns the values from which an input counts as saturated. On a side
// with no limit, its range ends where its values u do.
func (r Range) levels(u []float64) Range {
	if !r.Limited() {
		return r
	}
	from, to := r.Lower, r.Upper
	if math.IsInf(from, 0) {
		from = slices.Min(u)
	}
	if math.IsInf(to, 0) {
		to = slices.Max(u)
	}
	margin := band * max(0, to-from)
	return Range{r.Lower + margin, r.Upper - margin}
}

// side returns 1 or -1, and the level, if u has reached one of r. Otherwise it returns 0 and u.
func (r Range) side(u float64) (side, level float64) {
	switch {
	case u >= r.Upper:
		return 1, r.Upper
	case u <= r.Lower:
		return -1, r.Lower
	}
	return 0, u
}

// Ample reports whether each input is free in so many rows that its censored
// likelihood is as good as normal.
func (l *Log) Ample(f Flaws) bool {
	const rowsPerUnknown = 20
	inputs := l.U.T()
	for i, r := range f.Limits {
		if r.free(inputs.Row(i))-(len(l.Age)-l.rowsFrom(f.Delay)) < rowsPerUnknown*(l.X.Cols+1) {
			return false
		}
	}
	return true
}

// free counts the values u that are not saturated.
func (r Range) free(u []float64) (count int) {
	levels := r.levels(u)
	for _, v := range u {
		if side, _ := levels.side(v); side == 0 {
			count++
		}
	}
	return count
}

// Censor replaces each saturated input in the matrices by the level that it is
// known to have passed, and returns the sides, as model.Batch has them.
func Censor(inputs []*dense.Matrix, limits []Range) (sides []*dense.Matrix) {
	for _, u := range inputs {
		sides = append(sides, dense.New(u.Rows, u.Cols))
	}
	for i, r := range limits {
		var all []float64
		for _, u := range inputs {
			all = append(all, u.T().Row(i)...)
		}
		levels := r.levels(all)
		for t, u := range inputs {
			for row := range u.Rows {
				side, level := levels.side(u.At(row, i))
				sides[t].Set(row, i, side)
				u.Set(row, i, level)
			}
		}
	}
	return sides
}
