package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
)

// reader turns the lines of a table, whose layout is known, into numbers.
type reader struct {
	layout
	ending
	totals
	spec    Spec
	numbers numberReader
	labels  labels
	head    []line
	rest    source
	// rewritten says that the lines are not as in the file, which has a dialect.
	rewritten bool
	bulk
	// preamble holds the lines above the data, which recur where logs are joined.
	preamble map[string]bool
	// usualWidth is the number of cells in most rows, trailing delimiters included.
	usualWidth int
	// ragged says that cells cannot slip from their columns, so a row may have any length.
	ragged bool
	kinds  []census

	cells  []string
	values []float64
	// follows says that nothing has broken the run since the last row.
	follows bool

	rows                             int
	skipped, commentedOut, multiline tally
	// firstFault is why the first row was skipped.
	firstFault error
}

// tally counts the rows of one kind, and remembers the first.
type tally struct{ count, first int }

func (t *tally) add(l line) {
	t.count++
	if t.count == 1 {
		t.first = l.row
	}
}

// open reads the head of a table and works out its layout.
func open(ctx context.Context, next source, spec Spec) (*reader, error) {
	head, err := readHead(ctx, next)
	hasDialect := false
	for _, recognise := range dialects {
		if len(head) == 0 || err != nil {
			break
		}
		if rewrite := recognise(head); rewrite != nil {
			next, hasDialect = rewritten(head, next, rewrite), true
			head, err = readHead(ctx, next)
		}
	}
	if err != nil {
		return nil, err
	}
	l, err := detectLayout(ctx, head, spec)
	if err != nil {
		return nil, err
	}
	if l.width > maxColumns {
		return nil, fmt.Errorf("there are more columns than the limit of %d; a table has one pair a row", maxColumns)
	}
	if spec.Selector != nil {
		// A later header must agree on the columns picked, whatever found the first.
		spec.Namings = nil
	}
	r := &reader{
		layout: l, spec: spec, head: head[l.start:], rest: next, rewritten: hasDialect,
		numbers:  numberReader{mark: spec.Decimal, stated: spec.Decimal != 0},
		preamble: map[string]bool{}, values: make([]float64, len(l.columns)),
	}
	for _, above := range head[:l.start] {
		r.preamble[above.text] = true
	}
	return r, nil
}

// survey learns from the first rows how long rows are and how numbers are written.
func (r *reader) survey() {
	rows := sample(r.head, r.delimiter)
	r.usualWidth = commonest(rows, fullWidth)
	r.surveyEnding(rows)
	r.surveyTotals(rows)
	if r.spec.part == nil {
		r.surveyKinds()
	}
	for _, cells := range rows {
		for _, column := range r.columns {
			if column < len(cells) && !r.isLabel(column) {
				r.numbers.learn(cells[column])
			}
		}
	}
}

func (r *reader) next() (l line, err error) {
	if len(r.head) == 0 {
		return r.rest()
	}
	l, r.head = r.head[0], r.head[1:]
	return l, nil
}

// stream emits every row.
func (r *reader) stream(ctx context.Context, emit func([]float64) error) (Report, error) {
	r.survey()
	if r.spec.Cursor != nil {
		r.spec.Cursor.r = r
	}
	for ctx.Err() == nil {
		if err := r.takePlain(ctx, emit); err != nil {
			return Report{}, err
		}
		l, err := r.next()
		if errors.Is(err, io.EOF) {
			return r.report()
		}
		if err == nil {
			err = r.take(l, emit)
		}
		if err != nil {
			return Report{}, err
		}
	}
	return Report{}, ctx.Err()
}

// take emits l, or accounts for it in some other way.
func (r *reader) take(l line, emit func([]float64) error) error {
	text, isComment := l.uncommented()
	r.cells = split(r.cells[:0], text, r.delimiter)
	if isComment {
		return r.takeComment(l)
	}
	if r.spec.part != nil {
		return r.takePart(l)
	}
	if fault := r.parse(l); fault != nil {
		return r.takeFaulty(l, fault)
	}
	r.watch(l, r.values)
	r.seekLabel(l)
	if err := emit(r.values); err != nil {
		return fmt.Errorf("row %d: %w", l.row, err)
	}
	r.rows, r.follows = r.rows+1, true
	if l.traits().multiline {
		r.multiline.add(l)
	}
	return nil
}

func (r *reader) takeComment(l line) error {
	// The mark may also be part of a first cell that has gone wrong.
	marred := len(r.cells) == r.width && r.width > 2 && count(r.cells[1:], isNumber) == r.width-1 && !r.preamble[l.text]
	if marred || r.checkWidth(l.row) == nil && count(r.cells, isNumber) >= r.numeric() {
		r.commentedOut.add(l)
		r.skip()
		return nil
	}
	// A remark may mention the names, but a header has nothing else.
	if h := r.laterHeader(l); h.complete() && len(h.titles) == r.width {
		r.restart()
		if !r.preamble[l.text] {
			return r.checkOrder(h)
		}
	}
	return nil
}

func (r *reader) takeFaulty(l line, fault error) error {
	if l.isBlank() {
		return nil
	}
	if r.preamble[l.text] {
		r.restart()
		return nil
	}
	if h := r.laterHeader(l); h.found > 1 {
		r.restart()
		return r.checkOrder(h)
	}
	switch {
	case errors.Is(fault, errUnclear), errors.Is(fault, errUncomputed):
		return fault
	case r.spec.SkipBadRows:
		r.skipped.add(l)
		r.firstFault = cmp.Or(r.firstFault, fault)
		r.skip()
		return nil
	}
	return fmt.Errorf("%w; correct it, or use --skip-bad-rows to leave out such rows", fault)
}

// laterHeader reads l as a header, unless it is plainly a row of data.
func (r *reader) laterHeader(l line) header {
	if slices.ContainsFunc(r.cells, isDatum) {
		return header{}
	}
	namings := r.spec.Namings
	if r.titles != nil {
		own := make([]string, len(r.columns))
		for i, column := range r.columns {
			own[i] = r.titles[column]
		}
		namings = slices.Concat(namings, [][]string{own})
	}
	return asHeader(l, delimiters, namings)
}

// checkOrder refuses a later header under which the rows would be misread.
func (r *reader) checkOrder(h header) error {
	if slices.Equal(h.columns, r.columns) {
		return nil
	}
	return fmt.Errorf("row %d is a header with other columns, or another order; split the file there, and give each part with --demos", h.row)
}

// parse fills the values from the cells.
func (r *reader) parse(l line) (err error) {
	row := l.row
	if l.rare != nil {
		if err := r.checkKinds(l); err != nil {
			return err
		}
	}
	if err := r.checkWidth(row); err != nil {
		return err
	}
	for i, column := range r.columns {
		if column >= len(r.cells) || r.cells[column] == "" {
			return fmt.Errorf("row %d, column %s: the cell is empty", row, r.label(column))
		}
		if r.isLabel(column) {
			r.values[i] = r.labels.number(r.cells[column])
		} else if r.values[i], err = r.numbers.parse(r.cells[column]); err != nil {
			return fmt.Errorf("row %d, column %s: %.40q %w", row, r.label(column), r.cells[column], err)
		}
	}
	return nil
}

func (r *reader) checkWidth(row int) error {
	have := len(r.cells)
	if have == r.width || r.ragged && (r.titles != nil || have < r.width) {
		return nil
	}
	// An empty cell at the end may also be an unused one, pushed along by a stray delimiter.
	if have > r.width && filledWidth(r.cells) <= r.width && (have == r.usualWidth || slices.Contains(r.columns, r.width-1)) {
		return nil
	}
	if r.titles == nil {
		return fmt.Errorf("row %d has %d cells, but other rows have %d", row, have, r.width)
	}
	return fmt.Errorf("row %d has %d cells, but the header has %d", row, have, r.width)
}

func (r *reader) label(column int) string {
	if r.titles == nil || r.titles[column] == "" {
		return fmt.Sprint(column + 1)
	}
	return fmt.Sprintf("%d (%s)", column+1, list(r.titles[column:column+1]))
}

func (r *reader) report() (Report, error) {
	switch {
	case r.rows == 0 && r.skipped.count > 0:
		return Report{}, fmt.Errorf("%w: all %d are bad, starting with %w", errNoRows, r.skipped.count, r.firstFault)
	case r.rows == 0:
		return Report{}, errNoRows
	case r.skipped.count > r.rows:
		// The few that remain are more likely metadata or debris than the log.
		return Report{}, fmt.Errorf("--skip-bad-rows would leave out most rows, %d of %d, starting with %w", r.skipped.count, r.skipped.count+r.rows, r.firstFault)
	}
	report := Report{Rows: r.rows, Skipped: r.skipped.count, Warnings: slices.Concat(r.warnings, r.cutWarnings(), r.totalsWarnings()), Notes: r.notes}
	note := func(t tally, format string) {
		if t.count == 0 {
			return
		}
		noun := "rows"
		if t.count == 1 {
			noun = "row"
		}
		report.Warnings = append(report.Warnings, fmt.Sprintf(format+", first at row %d", t.count, noun, t.first))
	}
	note(r.skipped, "skipped %d bad %s")
	note(r.commentedOut, "left out %d %s of numbers marked as a comment")
	note(r.multiline, "read %d %s with a quoted cell that spans lines")
	return report, nil
}
