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
// no title of its own. If no title is in the naming, it also returns the columns that are read.
func (c *Cursor) Others(namings [][]string) (naming, titles []string, positions []int) {
	r := c.r
	titles = make([]string, r.width)
	copy(titles, r.titles)
	m, uses := bestMatch(titles, namings), map[string]int{}
	for _, title := range titles {
		uses[title]++
	}
	if m.found == 0 {
		positions = r.columns
	}
	for column, title := range titles {
		number := fmt.Sprint("$", column+1)
		switch {
		case slices.Contains(m.columns, column), slices.Contains(positions, column), slices.Contains(m.missing(), number):
			titles[column] = ""
		case title == "" || uses[title] > 1:
			titles[column] = number
		}
	}
	return m.names, titles, positions
}

// Column returns the place of the column with that name, or with a number such as $3, or -1.
func (c *Cursor) Column(name string) int {
	titled := matchNames(c.r.titles, []string{name}).columns[0]
	for column := 0; titled < 0 && column < c.r.width; column++ {
		if name == fmt.Sprint("$", column+1) {
			return column
		}
	}
	return titled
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
