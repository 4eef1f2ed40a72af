package table

import (
	"fmt"
	"slices"
	"strings"
)

const (
	// endingRows is room for a block of totals, means, extremes and deviations.
	endingRows = 8
	// With fewer rows, a table has no habits from which a row could depart.
	minHabitRows = 5
)

// ending keeps the last rows, which may read well and yet be no demonstrations.
type ending struct {
	recent [endingRows]line
	// latest has the values of the recent rows.
	latest []float64
	// usualTail is a length that the last cell's tail reaches in most rows.
	usualTail int
	// whole says that the last column holds whole numbers, all of whose digits count as the tail.
	whole bool
}

// tail is the length of a number from its decimal mark or exponent on.
func (e *ending) tail(cell string) int {
	if e.whole {
		return len(strings.TrimLeft(cell, "+-"))
	}
	if at := strings.IndexAny(cell, ".,eE"); at >= 0 {
		return len(cell) - at
	}
	return 0
}

func (r *reader) surveyEnding(rows [][]string) {
	r.latest = make([]float64, endingRows*len(r.columns))
	if len(rows) < minHabitRows {
		return
	}
	r.whole = !slices.ContainsFunc(rows, func(cells []string) bool { return r.tail(cells[len(cells)-1]) > 0 })
	tails := make([]int, len(rows))
	for i, cells := range rows {
		tails[i] = r.tail(cells[len(cells)-1])
	}
	slices.Sort(tails)
	// Where trailing zeros are dropped, one number in ten is shorter by chance.
	r.usualTail = tails[len(tails)/minHabitRows]
}

// watch takes note of the row that is about to be emitted.
func (r *reader) watch(l line, values []float64) {
	if r.rows == 0 {
		r.first, r.firstValues = l, slices.Clone(values)
	}
	r.recent[r.rows%endingRows] = l
	copy(r.latest[r.rows%endingRows*len(values):], values)
	r.addUp(l.row, values)
}

// cutWarnings tells of a last row that was cut short.
func (r *reader) cutWarnings() []string {
	last := r.recent[(r.rows-1)%endingRows]
	cells := last.cells(r.delimiter)
	if end := len(cells) - 1; last.traits().unended && r.tail(cells[end]) < r.usualTail && (r.spec.part != nil || slices.Contains(r.columns, end)) {
		return []string{fmt.Sprintf("the file ends in row %d without a line end, and %.40q is shorter than the numbers above it; if it was cut off, delete the row", last.row, cells[end])}
	}
	return nil
}
