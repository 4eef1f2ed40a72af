package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// ErrApart says that tables do not complement each other.
var ErrApart = errors.New("the files cannot be joined side by side")

// Named is a table with the name that messages give it.
type Named struct {
	Name string
	io.Reader
}

// Joining says how to put tables side by side.
type Joining struct {
	// Asked says that the user wants it. Otherwise each table must be needed, or
	// the error is ErrApart, and columns of the same name must be equal.
	Asked bool
	// Inputs is the number of inputs, by which to tell a table of them that has no header.
	Inputs int
}

// Join is [Read] for one table whose columns are spread over several, row by
// row. A title that recurs in the k-th table gets the suffix _k.
func Join(ctx context.Context, tables []Named, how Joining, spec Spec, emit func([]float64) error) (Report, error) {
	j := &joint{Joining: how}
	var names []string
	for _, table := range tables {
		s := newSide(ctx, table, spec)
		defer s.stop()
		j.sides, names = append(j.sides, s), append(names, table.Name)
	}
	name := strings.Join(names, " and ")
	spec.Delimiter, spec.Decimal = '\t', 0 // as joint.next writes the cells
	t, err := j.open(ctx, spec)
	var report Report
	if err == nil {
		report, err = t.stream(ctx, emit)
	}
	if t == nil && !how.Asked && ctx.Err() == nil {
		return Report{}, fmt.Errorf("%w: %w", ErrApart, err)
	} else if err != nil {
		return Report{}, fmt.Errorf("%s, side by side: %w", name, err)
	}
	report = report.of(name)
	if j.slip != "" {
		report.Warnings = append(report.Warnings, j.slip)
	}
	for _, s := range j.sides {
		report.Warnings, report.Notes = append(report.Warnings, s.report.Warnings...), append(report.Notes, s.report.Notes...)
	}
	report.Notes = append(report.Notes, fmt.Sprintf("joined %s side by side, row by row", name))
	report.Notes = append(report.Notes, j.notes...)
	return report, nil
}

// joint is the source of the lines of joined tables.
type joint struct {
	Joining
	sides  []*side
	titles []string
	// twins are the pairs of columns that had the same title.
	twins [][2]int
	notes []string

	// headed says that the header was given since the last break.
	headed bool
	rows   int
	// strides holds the lines from each table's first row to its second, and slip tells
	// of the first place where one table alone departs from that.
	strides []int
	slip    string
	// fault, unless it is nil, is why no more rows come.
	fault error
}

func (j *joint) open(ctx context.Context, spec Spec) (*reader, error) {
	j.advance()
	if j.fault != nil {
		return nil, j.fault
	}
	if err := passNumbering(j.sides); err != nil {
		return nil, err
	}
	j.entitle(spec)
	// A fault of the rows waits until the columns are known to belong together.
	t, err := open(ctx, func() (line, error) {
		if j.fault != nil {
			return line{}, io.EOF
		}
		return j.next()
	}, spec)
	if err != nil {
		return nil, err
	}
	for _, s := range j.sides {
		if !j.Asked && !slices.ContainsFunc(t.columns, s.holds) {
			return nil, fmt.Errorf("%s adds no column that is wanted; --side-by-side joins it all the same", s.Name)
		}
	}
	t.rest = j.next
	return t, nil
}

// entitle makes the header.
func (j *joint) entitle(spec Spec) {
	var bare []*side
	for k, s := range j.sides {
		s.offset = len(j.titles)
		own := make([]string, s.width)
		copy(own, s.ownTitles())
		if s.indexed {
			own[0] = fmt.Sprint("$", s.offset+1) // a title keeps it from being read as a signal unseen
		}
		for i, title := range own {
			twin := slices.IndexFunc(j.titles, func(earlier string) bool { return fold(withoutIndexedUnit(earlier)) == fold(withoutIndexedUnit(title)) })
			if title == "" || twin < 0 || isNumber(title) {
				continue
			}
			own[i], j.twins = fmt.Sprint(withoutIndexedUnit(title), "_", k+1), append(j.twins, [2]int{twin, s.offset + i})
			if j.Asked {
				j.notes = append(j.notes, fmt.Sprintf("%s is the column of %s; that of %s is named %s", title, j.sideOf(twin).Name, s.Name, own[i]))
			}
		}
		j.titles = append(j.titles, own...)
		if s.ownTitles() == nil {
			bare = append(bare, s)
		}
	}
	j.nameByWidth(bare, spec)
	if !slices.ContainsFunc(j.titles, isFilled) {
		j.titles = nil
	}
	for column, title := range j.titles {
		if title == "" {
			j.titles[column] = fmt.Sprint("$", column+1)
		}
	}
}

// withoutIndexedUnit is withoutUnit, but keeps x(1) apart from x(2).
func withoutIndexedUnit(title string) string {
	if indexed().MatchString(title) {
		return title
	}
	return withoutUnit(title)
}

// nameByWidth gives the names that no header has to the tables without one, if
// they are just wide enough.
func (j *joint) nameByWidth(bare []*side, spec Spec) {
	namings := spec.Namings
	if spec.Selector != nil {
		namings = [][]string{spec.Positions}
	}
	width := 0
	for _, s := range bare {
		width += s.signals()
	}
	if len(bare) == 2 && bare[0].signals() == j.Inputs && bare[1].signals() != j.Inputs {
		slices.Reverse(bare)
	}
	for _, names := range namings {
		missing := matchAliases(j.titles, names).missing()
		if spec.NamesOnly || len(missing) != width {
			continue
		}
		for _, s := range bare {
			own := missing[:s.signals()]
			j.notes = append(j.notes, fmt.Sprintf("%s names no columns, and is read as %s", s.Name, list(own)))
			missing = missing[copy(j.titles[s.offset+s.width-len(own):], own):]
		}
		return
	}
}

func (j *joint) sideOf(column int) *side {
	return j.sides[slices.IndexFunc(j.sides, func(s *side) bool { return s.holds(column) })]
}

// next gives the header at the start and where a table has a break, and else a row.
func (j *joint) next() (line, error) {
	if j.fault != nil {
		return line{}, j.fault
	}
	l := line{row: j.sides[0].current.row}
	if !j.headed && j.titles != nil {
		j.headed, l.text = true, tabbed(j.titles)
		return l, nil
	}
	var cells []string
	var kinds []byte
	for _, s := range j.sides {
		for column := range s.width {
			text, kind := s.cell(column)
			cells, kinds = append(cells, text), append(kinds, kind)
		}
	}
	l.text, l.rare = tabbed(cells), &traits{kinds: string(kinds), literal: true}
	if j.fault = j.checkTwins(cells); j.fault == nil {
		j.rows++
		j.advance()
	}
	return l, nil
}

func (j *joint) checkTwins(cells []string) error {
	for _, twin := range j.twins {
		a, b := cells[twin[0]], cells[twin[1]]
		v, vOK := parsePlain(a)
		w, wOK := parsePlain(b)
		if j.Asked || a == b || vOK && wOK && v == w {
			continue
		}
		return fmt.Errorf("both have a column %s, but in row %d it is %.40q in %s and %.40q in %s. If the rows belong together all the same, give --side-by-side, which names the second %s",
			j.titles[twin[0]], j.sides[0].current.row, a, j.sideOf(twin[0]).Name, b, j.sideOf(twin[1]).Name, j.titles[twin[1]])
	}
	return nil
}

// advance moves every table to its next row, or sets the fault.
func (j *joint) advance() {
	var ended, going, gapped *side
	gaps := 0
	for k, s := range j.sides {
		before := s.current.row
		switch more := s.advance(); {
		case s.err != nil:
			j.fault = s.err
			return
		case more:
			going, j.headed = s, j.headed && s.follows
			if stride := s.current.row - before; j.rows == 1 {
				j.strides = append(j.strides, stride)
			} else if k < len(j.strides) && stride != j.strides[k] {
				gapped, gaps = s, gaps+1
			}
		default:
			ended = s
		}
	}
	if j.slip == "" && gaps > 0 && gaps < len(j.sides) {
		j.slip = fmt.Sprintf("%s alone has a gap before row %d; if a sample is missing there, the rows after it are wrongly paired", gapped.Name, gapped.current.row)
	}
	if going == nil {
		j.fault = io.EOF
	} else if ended != nil {
		rows := j.rows + 1
		for going.advance() {
			rows++
		}
		j.fault = errors.Join(going.err, fmt.Errorf("%s has %d rows, but %s has %d; they must have equally many", ended.Name, j.rows, going.Name, rows))
		if ended.numbered && rows == j.rows+1 {
			j.fault = fmt.Errorf("%w. The first row of %s counts from 0, and is taken for a header; if it is a sample, add a header with names", j.fault, ended.Name)
		}
	}
}
