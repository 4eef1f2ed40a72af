package report

import (
	"fmt"
	"math"
)

// table is text under a header, with a label at the start of each row.
type table struct {
	Caption string
	Header  []string
	Rows    [][]string
}

// maxSide bounds the rows and the columns of a table.
const maxSide = 60

// grid returns the table with the given labels and cells.
func grid(caption string, rows, columns []string, cell func(i, j int) string) table {
	if len(rows) > maxSide || len(columns) > maxSide {
		caption += fmt.Sprintf(" (the first %d rows and columns at most; --json has them all)", maxSide)
		rows, columns = rows[:min(len(rows), maxSide)], columns[:min(len(columns), maxSide)]
	}
	t := table{Caption: caption, Header: columns}
	for i, label := range rows {
		cells := []string{label}
		for j := range columns {
			cells = append(cells, cell(i, j))
		}
		t.Rows = append(t.Rows, cells)
	}
	return t
}

// matrix is grid for numbers.
func matrix(caption string, rows, columns []string, at func(i, j int) float64) table {
	return grid(caption, rows, columns, func(i, j int) string { return Number(at(i, j)) })
}

// Number is a figure as a person reads it.
func Number(v float64) string { return fmt.Sprintf("%.5g", v+0) }

// Magnitude has enough digits to tell a pole's magnitude from 1.
func Magnitude(v float64) string {
	if math.Abs(v-1) < 1e-4 {
		return fmt.Sprintf("%.12g", v)
	}
	return Number(v)
}
