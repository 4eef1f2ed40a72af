package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// findData lays out a table by its numbers alone, but picks no columns. It also
// returns a sample of the rows.
func findData(head []line, candidates []byte, spec Spec) (layout, [][]string, error) {
	l := layout{delimiter: guessDelimiter(head, candidates, candidates[0])}
	rows := slices.DeleteFunc(sample(head, l.delimiter), func(cells []string) bool { return count(cells, isNumber) < 2 })
	l.width = commonest(rows, filledWidth)
	l.start = slices.IndexFunc(head, l.looksLikeData)
	if len(rows) == 0 || l.start < 0 || l.start > maxPreambleLines {
		return layout{}, nil, fmt.Errorf("found neither the columns %s nor rows of numbers in the first %d lines; %w",
			list(spec.Namings[0]), maxPreambleLines, errNoTable)
	}
	if l.start+1 < len(head) && isNumbering(head[l.start].cells(l.delimiter), head[l.start+1].cells(l.delimiter)) {
		l.start++
	}
	l.titles = l.unknownTitles(head)
	if l.splitsNumbers(head, spec) {
		return layout{}, nil, errors.New("with --decimal comma, the table has only one column; give --delimiter comma if it has two")
	}
	return l, rows, nil
}

// splitsNumbers reports whether l cuts a single column in two at its stated decimal mark.
func (l *layout) splitsNumbers(head []line, spec Spec) bool {
	if spec.Decimal != ',' || spec.Delimiter != 0 || l.delimiter != ',' || l.width != 2 || declaredDelimiter(head[0]) != 0 {
		return false
	}
	single, isSingle := singleColumn(head, spec)
	return isSingle && (l.titles == nil || slices.Equal(l.titles[1:], single.titles))
}

// layoutByPosition lays out a table that has none of the wanted names.
func layoutByPosition(head []line, candidates []byte, spec Spec) (layout, error) {
	l, rows, err := findData(head, candidates, spec)
	if err != nil {
		return layout{}, err
	}
	first := l.leadingColumns(rows, spec.wanted())
	if spec.NamesOnly || l.width-first != spec.wanted() {
		return layout{}, l.mismatch(spec)
	}
	for column := first; column < l.width; column++ {
		l.columns = append(l.columns, column)
	}
	if l.titles != nil {
		l.warnings = []string{fmt.Sprintf("the columns %s are read by position, as %s; to choose, use --state-columns and --input-columns",
			list(l.titles[first:]), list(spec.Namings[0]))}
	}
	return l, nil
}

// looksLikeData errs towards data: a title taken for a row is reported, but a
// row taken for a title would be lost.
func (l *layout) looksLikeData(candidate line) bool {
	if candidate.isComment() {
		return false
	}
	cells := candidate.cells(l.delimiter)
	if len(cells) >= l.width && filledWidth(cells) <= l.width {
		data := count(cells, isDatum)
		return data > 0 && (2*data >= count(cells, isFilled) || isDatum(cells[0]))
	}
	// The typo may be in a delimiter.
	words := strings.FieldsFunc(candidate.text, func(r rune) bool { return isPadding(r) || strings.ContainsRune(`,;|"`, r) })
	return 2*count(words, isNumber) > len(words) && isDatum(words[0])
}

// isNumbering reports whether cells are 0, 1, 2, … above fractions: the header
// that pandas gives to columns without names.
func isNumbering(cells, below []string) bool {
	if cells[0] == "" {
		cells, below = cells[1:], nil
	}
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return below == nil || slices.ContainsFunc(below, func(cell string) bool { return strings.ContainsAny(cell, ".,") })
}

// unknownTitles returns the header above the data, if there is one. Of several
// lines that fit, the first has the names and the others the units.
func (l *layout) unknownTitles(head []line) (titles []string) {
	for i := l.start - 1; i >= max(l.start-1-maxUnitRows, 0); i-- {
		fitting := l.fittingTitles(head[i], head[l.start:])
		if titles != nil && (fitting == nil || head[i].isComment()) {
			break
		}
		titles = fitting
	}
	return titles
}

// fittingTitles splits candidate into a title for each column, or returns nil.
func (l *layout) fittingTitles(candidate line, body []line) []string {
	for _, delimiter := range slices.Concat([]byte{l.delimiter}, delimiters) {
		for _, titles := range readings(candidate, delimiter) {
			if len(titles) == l.width {
				return titles
			}
			if len(titles) == l.width-1 && delimiter == l.delimiter && !candidate.isComment() && hasRowNames(body, delimiter) {
				return slices.Concat([]string{""}, titles)
			}
		}
		if !candidate.isComment() {
			break
		}
	}
	return nil
}

// leadingColumns counts the empty columns, or the index column, before the data.
func (l *layout) leadingColumns(rows [][]string, wanted int) int {
	empty := l.width
	for _, cells := range rows {
		empty = min(empty, slices.IndexFunc(cells, isFilled))
	}
	if l.titles != nil && l.titles[empty] == "" && (l.width-empty > wanted || isNumbering(l.titles[empty:], nil)) {
		return empty + 1
	}
	return empty
}

func (l *layout) mismatch(spec Spec) error {
	need := fmt.Sprintf("need the %d columns %s", spec.wanted(), list(spec.Namings[0]))
	if l.titles != nil {
		return fmt.Errorf("%s, but found %s. %s", need, list(l.titles), cmp.Or(zeroAdvice(l.titles, spec.Namings), renameAdvice))
	}
	return fmt.Errorf("%s, but found %d columns, split at %q, and no header. Add a header row, pick columns by number, as in --state-columns '$2,$3' --input-columns '$4', or give --delimiter if that split is wrong", need, l.width, l.delimiter)
}
