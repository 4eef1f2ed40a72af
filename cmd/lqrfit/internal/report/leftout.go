package report

import (
	"image/color"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
)

// leftOut shades the columns in which the fit uses none of the rows, and those in which it uses only some.
func (t timeline) leftOut(grid columns) []chart.Series {
	used, leftOut := t.occupancy(grid)
	empty := func(k int) bool { return 0 <= k && k < columnCount && leftOut[k] && !used[k] }
	wholly, partly := make([]bool, columnCount), make([]bool, columnCount)
	for k := range columnCount {
		// The column in which a stretch of left-out rows ends counts as part of it.
		wholly[k] = leftOut[k] && (empty(k-1) || empty(k) || empty(k+1))
		partly[k] = leftOut[k] && !wholly[k]
	}
	return []chart.Series{
		grid.shade(chart.Series{Name: "partly left out", Color: color.NRGBA{R: 0xfb, G: 0xe3, B: 0xa0, A: 0xff}, Style: chart.Shaded}, partly),
		grid.shade(chart.Series{Name: "left out", Color: color.Gray{Y: 0xe6}, Style: chart.Shaded}, wholly),
	}
}

// occupancy reports which columns have rows that the fit uses, and which have rows that it leaves out.
func (t timeline) occupancy(grid columns) (used, leftOut [columnCount]bool) {
	mark := func(from, to float64, anyUsed, anyLeftOut bool) {
		for k := grid.index(from); k <= grid.index(to); k++ {
			used[k], leftOut[k] = used[k] || anyUsed, leftOut[k] || anyLeftOut
		}
	}
	for i := range t.rows.count - 1 {
		// Of the rows between two that were kept, only the counts are known.
		r, next := t.rows.at(i), t.rows.at(i+1)
		from, to, count := t.axis.of(r), t.axis.of(next), next.number-r.number
		alike := next.usedBefore - r.usedBefore // to r, which is one of them
		if !r.used() {
			alike = count - alike
		}
		if r.used() == next.used() {
			mark(from, to, r.used() || alike < count, !r.used() || alike < count)
			continue
		}
		edge := from + (to-from)*(float64(alike)-0.5)/float64(count)
		mark(from, edge, r.used(), !r.used())
		mark(edge, to, next.used(), !next.used())
	}
	return used, leftOut
}
