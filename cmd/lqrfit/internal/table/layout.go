package table

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

var (
	errNoRows  = errors.New("there are no rows of data")
	errNoTable = errors.New("cells must be separated by commas, semicolons, tabs, bars or spaces")
)

// layout says where a table's numbers are.
type layout struct {
	delimiter byte
	// titles has the header's name for each column. It is nil without a header.
	titles []string
	// width is the number of cells in a row, trailing delimiters aside.
	width   int
	columns []int
	// labelled says that one of the columns, labelColumn, is read as text.
	labelled    bool
	labelColumn int
	// start is the index in the head of the first line of data.
	start           int
	warnings, notes []string
}

// detectLayout works out the layout from the first lines of a table.
func detectLayout(ctx context.Context, head []line, spec Spec) (layout, error) {
	if len(head) == 0 {
		return layout{}, errNoRows
	}
	candidates := delimiters
	if spec.Delimiter != 0 {
		candidates = []byte{spec.Delimiter}
	} else if declared := declaredDelimiter(head[0]); declared != 0 {
		candidates = []byte{declared}
	}
	h, err := findHeader(ctx, head, candidates, spec)
	switch {
	case err != nil:
		return layout{}, err
	case spec.part != nil:
		return layoutOfPart(head, h, candidates, spec)
	case spec.Selector != nil:
		return layoutBySelector(head, h, candidates, spec)
	case h.complete():
		return layoutByName(head, h, candidates)
	case h.found > 0 && !h.isProse(spec.wanted()):
		err := fmt.Errorf("row %d has no column named %s; it has %s. %s", h.row, list(h.missing()), list(h.titles), renameAdvice)
		return layout{}, spec.advised(err, h.match, h.titles)
	}
	return layoutByPosition(head, candidates, spec)
}

const renameAdvice = "Name the columns as the system file does, or pick them with --state-columns and --input-columns, by name or by number, as in '$2,$3'"

// isProse reports whether h is a title that happens to use a wanted word.
func (h header) isProse(wanted int) bool {
	return h.delimiter == ' ' && h.found == 1 && len(h.titles) != wanted
}

func layoutByName(head []line, h header, candidates []byte) (layout, error) {
	if h.duplicate != nil {
		return layout{}, fmt.Errorf("row %d: %w", h.row, h.duplicate)
	}
	l := layout{delimiter: h.delimiter, titles: h.titles, width: len(h.titles), columns: h.columns, start: h.index + 1}
	// numpy.savetxt takes its header as free text, whatever its delimiter.
	if h.isComment() || !slices.ContainsFunc(sample(head[l.start:], l.delimiter), func(cells []string) bool { return len(cells) > 1 }) {
		l.delimiter = guessDelimiter(head[l.start:], candidates, l.delimiter)
	}
	l.passUnits(head)
	l.addUntitled(h, head[l.start:])
	if h.aliased != nil {
		l.notes = []string{"read " + strings.Join(h.aliased, ", ")}
	}
	l.align(head[l.start:], h.isComment())
	for _, above := range head[:h.index] {
		if cells := dropTrailing(above.cells(l.delimiter)); !above.isComment() && len(cells) == l.width && count(cells, isNumber) == l.width {
			return layout{}, fmt.Errorf("row %d looks like data, but is above the header in row %d; move it, or start it with #", above.row, h.row)
		}
	}
	return l, nil
}

// passUnits moves the start past the rows of units below the header.
func (l *layout) passUnits(head []line) {
	for rows := 0; l.start < len(head) && rows < maxUnitRows; l.start++ {
		next := head[l.start]
		if next.isComment() {
			return
		}
		cells := next.cells(l.delimiter)
		if slices.ContainsFunc(cells, isDatum) || asHeader(next, []byte{l.delimiter}, [][]string{l.titles}).complete() {
			return
		}
		l.warnings = append(l.warnings, fmt.Sprintf("row %d (%s) is taken for units; the numbers are not converted", next.row, list(cells)))
		rows++
	}
}

// addUntitled counts the empty cells that end the header as columns, if the rows
// are just as long and have something there.
func (l *layout) addUntitled(h header, body []line) {
	width := len(h.cells(l.delimiter))
	if width <= l.width || l.delimiter == ' ' || l.delimiter != h.delimiter {
		return
	}
	rows := sample(body, l.delimiter)
	if commonest(rows, fullWidth) == width && slices.ContainsFunc(rows, func(cells []string) bool { return len(cells) == width && filledWidth(cells) > l.width }) {
		l.titles, l.width = slices.Concat(l.titles, make([]string, width-l.width)), width
	}
}

// align shifts a header that is one cell off its rows for a known reason.
func (l *layout) align(body []line, commented bool) {
	rows := sample(body, l.delimiter)
	shift := 0
	switch width := commonest(rows, filledWidth); {
	case width == l.width+1 && hasRowNames(body, l.delimiter):
		shift, l.titles = 1, slices.Concat([]string{""}, l.titles)
	case width == l.width-1 && commented && !slices.Contains(l.columns, 0) && isLeadIn(l.titles[0]) && commonest(rows, fullWidth) == width:
		shift, l.titles = -1, l.titles[1:]
	}
	l.width += shift
	for i := range l.columns {
		l.columns[i] += shift
	}
}

func fullWidth(cells []string) int { return len(cells) }

// isLeadIn reports whether a comment's first cell is no name, as in "# columns: a b".
func isLeadIn(title string) bool { return title == "" || strings.HasSuffix(title, ":") }

// hasRowNames reports whether the rows start as R writes them: with quoted
// names, or with whole numbers that rise.
func hasRowNames(body []line, delimiter byte) bool {
	rows, quoted, rising, last := 0, 0, 0, -1
	for _, l := range body {
		if l.isComment() {
			continue
		}
		rows++
		first, rest, _ := cutCell(trim(l.text), delimiter)
		if strings.HasPrefix(first, `"`) && !strings.HasSuffix(trim(rest), `"`) {
			quoted++
		}
		if index, err := strconv.Atoi(unquote(trim(first))); err == nil && index > last {
			rising, last = rising+1, index
		}
	}
	return quoted == rows || rising == rows && rows > 1
}
