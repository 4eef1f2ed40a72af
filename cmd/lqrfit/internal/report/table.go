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

// A matrix with more than widestTable columns is cut into blocks, which wrap in any window.
const widestTable, blockWidth = 5, 4

// matrix returns the tables that show every entry.
func matrix(caption string, rows, columns []string, at func(i, j int) float64) (blocks []table) {
	width := blockWidth
	if len(columns) <= widestTable {
		width = widestTable
	}
	for from := 0; from < len(columns); from += width {
		t := table{Caption: caption, Header: columns[from:min(from+width, len(columns))]}
		if from > 0 && caption != "" {
			t.Caption += ", continued"
		}
		for i, label := range rows {
			cells := []string{label}
			for j := range t.Header {
				cells = append(cells, Number(at(i, from+j)))
			}
			t.Rows = append(t.Rows, cells)
		}
		blocks = append(blocks, t)
	}
	return blocks
}

// Number is a figure as a person reads it.
func Number(v float64) string { return fmt.Sprintf("%.5g", v+0) }

// Percent spells a share, and never rounds one to nothing.
func Percent(share float64) string {
	if share < 0.001 {
		return "under 0.1%"
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

// Magnitude has enough digits to tell a pole's magnitude from 1.
func Magnitude(v float64) string {
	if math.Abs(v-1) < 1e-4 {
		return fmt.Sprintf("%.12g", v)
	}
	return Number(v)
}
