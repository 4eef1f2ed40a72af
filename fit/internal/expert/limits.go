package expert

import (
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/limit"
)

// Range holds an input's limits, with ±Inf for none.
type Range struct{ Lower, Upper float64 }

// Limited reports whether r has a limit.
func (r Range) Limited() bool { return !math.IsInf(r.Lower, -1) || !math.IsInf(r.Upper, 1) }

// levels returns the values from which an input counts as saturated, given its logged values u.
func (r Range) levels(u []float64) Range {
	if !r.Limited() || len(u) == 0 {
		return r
	}
	low, high := limit.Levels(r.Lower, r.Upper, slices.Min(u), slices.Max(u))
	return Range{low, high}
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
