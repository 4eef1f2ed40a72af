package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// side is one of the tables of a join. It is read a row at a time, with all its
// cells left as text, since only the whole can tell which are wanted.
type side struct {
	Named
	*reader
	// offset is the place of its first column in the whole.
	offset  int
	current line
	// numbered says that its header only numbered the columns, and indexed that the first has the rows' numbers.
	numbered, indexed bool

	pull func() (line, bool)
	stop func()
	// These are set once the rows have ended.
	report Report
	err    error
}

func newSide(ctx context.Context, table Named, spec Spec) *side {
	s := &side{Named: table}
	s.pull, s.stop = iter.Pull(func(yield func(line) bool) {
		spec.Selector, spec.Cursor = nil, nil
		spec.part = func(r *reader, l line) error {
			s.reader = r
			if !yield(l) {
				return errors.New("the join has ended")
			}
			return nil
		}
		s.report, s.err = Read(ctx, table.Name, table.Reader, spec, nil)
	})
	return s
}

func (s *side) advance() (more bool) {
	s.current, more = s.pull()
	return more
}

func (s *side) holds(column int) bool { return s.offset <= column && column < s.offset+s.width }

// signals counts the columns but for an index.
func (s *side) signals() int {
	if s.indexed {
		return s.width - 1
	}
	return s.width
}

// ownTitles returns the header, unless it names nothing.
func (s *side) ownTitles() []string {
	if s.numbered {
		return nil
	}
	return s.titles
}

// passNumbering notes the headers that pandas gives to columns without names. That of a
// single column is a 0, which only such a header in another table tells from a sample.
func passNumbering(sides []*side) error {
	for _, s := range sides {
		s.numbered = s.titles != nil && isNumbering(s.titles, nil)
		s.indexed = s.numbered && s.titles[0] == ""
	}
	if !slices.ContainsFunc(sides, func(s *side) bool { return s.numbered }) {
		return nil
	}
	for _, s := range sides {
		if s.titles == nil && s.width == 1 && s.cells[0] == "0" {
			if s.numbered = true; !s.advance() {
				return cmp.Or(s.err, fmt.Errorf("%s: %w", s.Name, errNoRows))
			}
		}
	}
	return nil
}

// cell returns a cell of the current row. A number gets a decimal point, since
// the tables need not agree on the mark.
func (s *side) cell(column int) (text string, kind byte) {
	switch {
	case s.checkWidth(s.current.row) != nil:
		return "NaN", plainCell // the whole skips the row, which keeps the tables in step
	case column >= len(s.cells):
		return "", plainCell
	}
	text, kind = s.cells[column], s.current.kind(column)
	if s.numbers.mark != ',' && !strings.Contains(text, ",") {
		return text, kind
	}
	if v, err := s.numbers.parse(text); err == nil {
		return strconv.FormatFloat(v, 'g', -1, 64), kind
	} else if isNumber(text) {
		return text, unclearCell
	}
	return text, kind
}

// takePart hands l to the join if it is a row, good or bad.
func (r *reader) takePart(l line) error {
	if l.isBlank() || r.preamble[l.text] {
		return r.takeFaulty(l, nil)
	}
	if h := r.laterHeader(l); h.found > 1 {
		return r.takeFaulty(l, nil)
	}
	if fault := r.checkWidth(l.row); fault != nil && !r.spec.SkipBadRows {
		return r.takeFaulty(l, fault)
	}
	r.watch(l, r.values)
	err := r.spec.part(r, l)
	r.rows, r.follows = r.rows+1, true
	return err
}

// layoutOfPart lays out a table that has only some of the wanted columns, or
// just one. It picks them all.
func layoutOfPart(head []line, h header, candidates []byte, spec Spec) (l layout, err error) {
	single, isSingle := singleColumn(head, spec)
	if h.found > 0 && !h.isProse(spec.wanted()) {
		h.columns = slices.DeleteFunc(slices.Clone(h.columns), func(column int) bool { return column < 0 })
		l, err = layoutByName(head, h, candidates)
		l.notes = nil
	} else if l, _, err = findData(head, candidates, spec); isSingle && (err != nil || l.titles == nil && isWanted(single.titles, spec)) {
		// Unless the mark is stated, only its title tells a column of decimal commas from two of whole numbers.
		l, err = single, nil
	}
	l.columns = make([]int, l.width)
	for i := range l.columns {
		l.columns[i] = i
	}
	return l, err
}

func isWanted(titles []string, spec Spec) bool {
	return slices.ContainsFunc(spec.Namings, func(names []string) bool { return matchAliases(titles, names).found > 0 })
}

// singleColumn lays out a table with one number a line.
func singleColumn(head []line, spec Spec) (l layout, ok bool) {
	l = layout{delimiter: '\t', width: 1}
	l.start = slices.IndexFunc(head, func(candidate line) bool {
		cells := dropTrailing(candidate.cells(l.delimiter))
		return !candidate.isComment() && len(cells) == 1 && (isNumber(cells[0]) || noValue().MatchString(cells[0]))
	})
	if l.start < 0 {
		return layout{}, false
	}
	// The title is the nearest line, unless a wanted name stands above rows of units.
	for i := l.start - 1; i >= max(l.start-1-maxUnitRows, 0); i-- {
		titles := dropTrailing(head[i].cells(l.delimiter))
		if len(titles) == 1 && (l.titles == nil && !head[i].isComment() || isWanted(titles, spec)) {
			l.titles = titles
		}
	}
	return l, true
}
