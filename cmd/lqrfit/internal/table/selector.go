package table

import (
	"fmt"
	"slices"
)

// Selector picks the columns of a table once its header is known, and hears of
// the breaks among its rows.
type Selector interface {
	// Select returns the columns to read. A title that matches a name in the
	// Spec is spelt as that name, and without a header all are "". The column
	// label, unless it is -1, may hold text: its number changes when that does.
	Select(titles []string) (columns []int, label int, err error)
	// Skip stands for a row that is left out.
	Skip()
	// Restart says that the header recurs, as where logs were joined.
	Restart()
}

// layoutBySelector lays out a table whose columns spec.Selector picks. It is
// asked even if names are missing, since it can best say what needed them.
func layoutBySelector(head []line, h header, candidates []byte, spec Spec) (l layout, err error) {
	named := h.complete() || h.found > 0 && !h.isProse(spec.wanted())
	if named {
		h.columns = slices.DeleteFunc(slices.Clone(h.columns), func(column int) bool { return column < 0 })
		l, err = layoutByName(head, h, candidates)
	} else {
		l, _, err = findData(head, candidates, spec)
	}
	if err != nil {
		return layout{}, err
	}
	titles := make([]string, l.width)
	copy(titles, l.titles)
	m := bestMatch(titles, spec.Namings)
	for i, column := range m.columns {
		if column >= 0 {
			titles[column] = m.names[i]
		}
	}
	if l.titles == nil && len(spec.Positions) == l.width {
		titles = spec.Positions
	}
	var label int
	l.columns, label, err = spec.Selector.Select(titles)
	if err != nil {
		return layout{}, spec.advised(err, m, titles)
	}
	l.labelled, l.labelColumn = label >= 0, label
	if len(l.columns) == 0 {
		err = fmt.Errorf("none of the %d columns is used", l.width)
	}
	return l, err
}

// labels numbers the texts of a column, anew at each change.
type labels struct {
	last    string
	changes float64
}

func (l *labels) number(cell string) float64 {
	if cell != l.last {
		l.last, l.changes = cell, l.changes+1
	}
	return l.changes
}

func (l *layout) isLabel(column int) bool { return l.labelled && column == l.labelColumn }

// numeric counts the columns that must hold numbers.
func (l *layout) numeric() int {
	if l.labelled {
		return len(l.columns) - 1
	}
	return len(l.columns)
}

func (r *reader) skip() {
	r.follows = false
	if r.spec.Selector != nil {
		r.spec.Selector.Skip()
	}
}

func (r *reader) restart() {
	r.follows = false
	if r.spec.Selector != nil {
		r.spec.Selector.Restart()
	}
}
