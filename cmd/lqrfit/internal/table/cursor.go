package table

import (
	"fmt"
	"math"
	"slices"
)

// Cursor tells more about the row that [Read] is emitting. Two cursors are
// equal if they are in the same table.
type Cursor struct{ r *reader }

// Follows reports whether the row comes directly after another of this table,
// with no header between them and no row left out.
func (c *Cursor) Follows() bool { return c.r.follows }

// Skipped counts the bad rows of this table that came before the row.
func (c *Cursor) Skipped() int { return c.r.skipped.count }

// Others returns the naming that suits the table best, and a title for each
// column: "" for one that the naming takes, and one such as $3 for one that has
// no title of its own.
func (c *Cursor) Others(namings [][]string) (naming, titles []string) {
	r := c.r
	titles = make([]string, r.width)
	copy(titles, r.titles)
	m, uses := bestMatch(titles, namings), map[string]int{}
	for _, title := range titles {
		uses[title]++
	}
	for column, title := range titles {
		switch {
		case slices.Contains(m.columns, column), m.found == 0 && slices.Contains(r.columns, column):
			titles[column] = ""
		case title == "" || uses[title] > 1:
			titles[column] = fmt.Sprint("$", column+1)
		}
	}
	return m.names, titles
}

// Number returns the number in any column of the row, or NaN if there is none.
// It has no bearing on how the table is read.
func (c *Cursor) Number(column int) float64 {
	var cell string
	if c.r.unsplit != nil {
		cell = c.r.unsplitCell(column)
	} else if column >= 0 && column < len(c.r.cells) {
		cell = c.r.cells[column]
	}
	numbers := c.r.numbers // a copy, which may learn a decimal mark
	v, err := numbers.parse(cell)
	if err != nil {
		return math.NaN()
	}
	return v
}
