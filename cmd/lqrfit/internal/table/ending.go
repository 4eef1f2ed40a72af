package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

const (
	// endingRows is room for a block of totals, means, extremes and deviations.
	endingRows = 8
	// With fewer rows, a table has no habits from which its last row could depart.
	minHabitRows = 5
	// totalTolerance allows for a total that was rounded to three digits.
	totalTolerance = 5e-3
)

// ending watches for last rows that read well but are no demonstrations.
type ending struct {
	recent [endingRows]line
	first  line
	// sums has a total for each column read, and latest the values in the recent rows.
	sums, latest []float64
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
	r.sums, r.latest = make([]float64, len(r.columns)), make([]float64, endingRows*len(r.columns))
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
		r.first = l
	}
	r.recent[r.rows%endingRows] = l
	copy(r.latest[r.rows%endingRows*len(values):], values)
	r.addUp(values)
}

// addUp is all of watch that matters for a row that is neither the first nor among the last.
func (e *ending) addUp(values []float64) {
	sums := e.sums[:len(values)]
	for i, v := range values {
		sums[i] += v
	}
}

// summaryLabel matches what spreadsheets and pandas call a row of statistics.
var summaryLabel = lazy.Regexp(`(?i)^((grand |sub)?totals?|sum(me|a)?|somme|gesamt|mean|average|avg|mittelwert|moyenne|median|min(imum)?|max(imum)?|std(ev)?|count)[.:]?( +[(\d].*)?$`)

// endingWarnings tells of a last row that was cut short, and of rows of totals.
func (r *reader) endingWarnings() (warnings []string) {
	last := r.recent[(r.rows-1)%endingRows]
	cells := last.cells(r.delimiter)
	if end := len(cells) - 1; last.traits().unended && r.tail(cells[end]) < r.usualTail && (r.spec.part != nil || slices.Contains(r.columns, end)) {
		warnings = append(warnings, fmt.Sprintf("the file ends in row %d without a line end, and %.40q is shorter than the numbers above it; if it was cut off, delete the row", last.row, cells[end]))
	}
	const advice = "but is read as a demonstration; delete it, or start it with #"
	usual := r.first.cells(r.delimiter)
	for i := max(r.rows-endingRows, 1); i < r.rows && r.spec.part == nil; i++ {
		l := r.recent[i%endingRows]
		for column, cell := range l.cells(r.delimiter) {
			if summaryLabel().MatchString(cell) && (column >= len(usual) || !summaryLabel().MatchString(usual[column])) {
				return append(warnings, fmt.Sprintf("row %d (%s) looks like a row of totals or other statistics, %s", l.row, cell, advice))
			}
		}
	}
	above := slices.Clone(r.sums)
	for i := r.rows - 1; i >= max(r.rows-endingRows, minHabitRows-1); i-- {
		values := r.latest[i%endingRows*len(above):][:len(above)]
		floats.Sub(above, values)
		if areTotals(values, above) {
			return append(warnings, fmt.Sprintf("row %d holds the totals of the rows above it, %s", r.recent[i%endingRows].row, advice))
		}
	}
	return warnings
}

// areTotals does not ask it of every column, since nobody adds up the time.
func areTotals(values, sums []float64) bool {
	totals := 0
	for i, v := range values {
		if math.Abs(v-sums[i]) < totalTolerance*math.Abs(sums[i]) {
			totals++
		}
	}
	return totals > 1 && 2*totals > len(values)
}
