package table

import (
	"errors"
	"fmt"
)

// The kinds of cells, which a workbook or a join knows and the text does not show.
const (
	plainCell byte = iota
	dateCell
	truthCell
	errorCell
	computedCell
	uncomputedCell
	// doubtfulCell is a formula's zero in a workbook that awaits computing. Some
	// writers store a zero for every formula, and others the true results.
	doubtfulCell
	// unclearCell is a number with another decimal mark than its own table has.
	unclearCell
	kindCount
)

// errUncomputed is no ground to skip a row: the user believes a number is there.
var errUncomputed = errors.New("has a formula that was never computed; recalculate and save the workbook in a spreadsheet, or write values instead of formulas")

func (l line) kind(column int) byte {
	if kinds := l.traits().kinds; column < len(kinds) {
		return kinds[column]
	}
	return plainCell
}

// census counts the cells of each kind in the first rows of a column.
type census [kindCount]int

// mostly reports whether the column is one of that kind, not one with a stray cell.
func (c *census) mostly(kind byte) bool { return c[kind] > c[plainCell]+c[computedCell] }

// surveyKinds takes a census of each column that is read.
func (r *reader) surveyKinds() {
	r.kinds = make([]census, len(r.columns))
	for i, column := range r.columns {
		for _, l := range r.head {
			r.kinds[i][l.kind(column)]++
		}
		switch {
		case r.isLabel(column):
		case r.kinds[i].mostly(dateCell):
			r.warnings = append(r.warnings, fmt.Sprintf("column %s holds dates or times, which are read as numbers of days", r.label(column)))
		case r.kinds[i].mostly(truthCell):
			r.warnings = append(r.warnings, fmt.Sprintf("column %s holds TRUE and FALSE, which are read as 1 and 0", r.label(column)))
		}
	}
}

// checkKinds refuses a cell that is stored as a number but is none.
func (r *reader) checkKinds(l line) error {
	for i, column := range r.columns {
		var fault error
		switch kind, usual := l.kind(column), &r.kinds[i]; {
		case kind == uncomputedCell, kind == doubtfulCell && usual[computedCell] == 0:
			fault = errUncomputed
		case r.isLabel(column):
		case kind == unclearCell:
			fault = fmt.Errorf("may have a thousands separator; %w", errUnclear)
		case kind == dateCell && !usual.mostly(kind):
			fault = errors.New("is a date or a time, not a number")
		case kind == truthCell && !usual.mostly(kind):
			fault = errors.New("is TRUE or FALSE, not a number")
		}
		if fault != nil {
			return fmt.Errorf("row %d, column %s: the cell %w", l.row, r.label(column), fault)
		}
	}
	return nil
}
