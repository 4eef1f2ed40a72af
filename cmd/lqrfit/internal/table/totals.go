package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"unicode"
	"unicode/utf8"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

const (
	// totalTolerance allows for a total that was rounded to three digits.
	totalTolerance = 5e-3
	// Among a million rows, some match the sums by chance. Away from the end, a total must
	// also be this many times any value that it adds up, as a step or a count of ticks seldom is.
	totalLeap = 2
)

// totals watches for rows of totals and other statistics, which a spreadsheet
// puts above, among or below the demonstrations.
type totals struct {
	first       line
	firstValues []float64
	// sums has a total for each column read, and peaks the largest magnitude below the first row.
	sums, peaks []float64
	// subtotal is the first row that holds the sums of those above it, or 0.
	subtotal int
	// wordless marks the columns that seldom hold words. A label counts in any
	// row of these, whereas elsewhere "max" may be the name of a mode.
	wordless []bool
	// summaryRow is the first row that has such a label, or 0.
	summaryRow  int
	summaryText string
}

// summaryLabel matches what spreadsheets and pandas call a row of statistics. Only the
// plainest words may stand beside the name of a group, since "5 min" is a time.
var summaryLabel = lazy.Regexp(`(?i)^((.+ (total|average))|(sub)?total .+|` +
	`((sub)?totals?|grand totals|sum(me|a)?|somme|gesamt|mean|average|avg|mittelwert|moyenne|median|min(imum)?|max(imum)?|std(ev|\.? ?dev)?|count)[.:]?( +[(\d].*)?)$`)

// mayBeLabel spares numbers and dates the pattern: a label starts with a letter, or ends in l or e.
func mayBeLabel(first, last byte) bool {
	const lowerCase = 0x20
	return first >= 'A' || last|lowerCase == 'l' || last|lowerCase == 'e'
}

func isSummaryLabel(cell string) bool {
	return cell != "" && mayBeLabel(cell[0], cell[len(cell)-1]) && summaryLabel().MatchString(cell)
}

func (r *reader) surveyTotals(rows [][]string) {
	r.sums, r.peaks, r.wordless = make([]float64, len(r.columns)), make([]float64, len(r.columns)), make([]bool, r.width)
	words, seen := make([]int, r.width), map[string]bool{}
	for _, cells := range rows {
		for column, cell := range cells[:min(len(cells), r.width)] {
			// A label that recurs may be the name of a mode.
			if first, _ := utf8.DecodeRuneInString(cell); isSummaryLabel(cell) && !seen[cell] {
				seen[cell] = true
			} else if unicode.IsLetter(first) {
				words[column]++
			}
		}
	}
	for column := range r.wordless {
		r.wordless[column] = words[column] <= len(rows)/minHabitRows
	}
}

// seekLabel looks at the cells of a row that is not plain.
func (r *reader) seekLabel(l line) {
	for column, cell := range r.cells[:min(len(r.cells), r.width)] {
		if r.summaryRow == 0 && r.wordless[column] && isSummaryLabel(cell) {
			r.summaryRow, r.summaryText = l.row, cell
		}
	}
}

// addUp is all of watch that matters for a row that is neither the first nor among the last.
func (r *reader) addUp(row int, values []float64) {
	sums, peaks, leaps := r.sums[:len(values)], r.peaks[:len(values)], false
	for i, v := range values {
		if size := math.Abs(v); size > peaks[i] && r.rows > 0 {
			leaps, peaks[i] = leaps || size > totalLeap*peaks[i], size
		}
	}
	if leaps && r.subtotal == 0 && r.rows >= minHabitRows && areTotals(values, sums) {
		r.subtotal = row
	}
	for i, v := range values {
		sums[i] += v
	}
}

// totalsWarnings tells of one row of statistics, if there is any.
func (r *reader) totalsWarnings() []string {
	warn := func(format string, args ...any) []string {
		return []string{fmt.Sprintf(format, args...) + ", but is read as a demonstration; delete it and any like it, or start them with #"}
	}
	if row, label := r.labelledRow(); row > 0 {
		return warn("row %d (%s) looks like a row of totals or other statistics", row, label)
	}
	if row := cmp.Or(r.subtotal, r.closingTotal()); row > 0 {
		return warn("row %d holds the totals of the rows above it", row)
	}
	if r.opensWithTotal() {
		return warn("row %d holds the totals of the rows below it", r.first.row)
	}
	return nil
}

// labelledRow also takes a label in a column of words, if it is near the end.
func (r *reader) labelledRow() (row int, label string) {
	if r.summaryRow > 0 || r.spec.part != nil {
		return r.summaryRow, r.summaryText
	}
	usual := r.first.cells(r.delimiter)
	for i := max(r.rows-endingRows, 1); i < r.rows; i++ {
		l := r.recent[i%endingRows]
		for column, cell := range l.cells(r.delimiter) {
			if isSummaryLabel(cell) && (column >= len(usual) || !isSummaryLabel(usual[column])) {
				return l.row, cell
			}
		}
	}
	return 0, ""
}

// closingTotal returns a row near the end that holds the sums of those above it, or 0.
func (r *reader) closingTotal() (row int) {
	above := slices.Clone(r.sums)
	for i := r.rows - 1; i >= max(r.rows-endingRows, minHabitRows-1); i-- {
		values := r.latest[i%endingRows*len(above):][:len(above)]
		floats.Sub(above, values)
		if areTotals(values, above) {
			return r.recent[i%endingRows].row
		}
	}
	return 0
}

// opensWithTotal asks for a leap, since a state that halves at each step is the sum of those that follow.
func (r *reader) opensWithTotal() bool {
	leaps := false
	for i, v := range r.firstValues {
		leaps = leaps || math.Abs(v) > totalLeap*(1+totalTolerance)*r.peaks[i]
	}
	below := floats.SubTo(make([]float64, len(r.sums)), r.sums, r.firstValues)
	return leaps && r.rows > minHabitRows && areTotals(r.firstValues, below)
}

// areTotals does not ask it of every column, since nobody adds up the time.
func areTotals(values, sums []float64) bool {
	matches := 0
	for i, v := range values {
		if math.Abs(v-sums[i]) < totalTolerance*math.Abs(sums[i]) {
			matches++
		}
	}
	return matches > 1 && 2*matches > len(values)
}
