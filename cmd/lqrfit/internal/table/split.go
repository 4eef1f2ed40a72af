package table

import (
	"slices"
	"strings"
)

// delimiters are in the order of trust: commas and spaces also occur in cells.
var delimiters = []byte{'\t', ';', '|', ',', ' '}

// split appends the cells of text to dst, trimmed and unquoted. It stops once
// there are too many. encoding/csv has no runs of spaces, and would need the
// delimiter before the first line is read.
func split(dst []string, text string, delimiter byte) []string {
	if delimiter == ' ' {
		text = trim(text)
	}
	for more := true; more && len(dst) <= maxColumns; {
		var cell string
		cell, text, more = cutCell(text, delimiter)
		dst = append(dst, unquote(trim(cell)))
	}
	return dst
}

func cutCell(text string, delimiter byte) (cell, rest string, more bool) {
	from := 0
	if text != "" && text[0] <= '"' { // this spares a number the search for a quote
		if bare := strings.TrimLeft(text, " "); strings.HasPrefix(bare, `"`) {
			from = len(text) - len(bare) + max(quotedLength(bare), 0)
		}
	}
	if delimiter == ' ' {
		if at := strings.IndexFunc(text[from:], isPadding); at >= 0 {
			return text[:from+at], trim(text[from+at:]), true
		}
	} else if at := strings.IndexByte(text[from:], delimiter); at >= 0 {
		return text[:from+at], text[from+at+1:], true
	}
	return text, "", false
}

// quotedLength returns the length of the quoted text that s starts with, quotes
// included, or -1 if it is not closed.
func quotedLength(s string) int {
	for i := 1; i < len(s); i++ {
		if s[i] != '"' {
			continue
		}
		i++
		if i == len(s) || s[i] != '"' {
			return i
		}
	}
	return -1
}

func unquote(cell string) string {
	if !strings.HasPrefix(cell, `"`) || quotedLength(cell) != len(cell) {
		return cell
	}
	return trim(strings.ReplaceAll(cell[1:len(cell)-1], `""`, `"`))
}

func trim(s string) string {
	visible := func(b byte) bool { return ' ' < b && b <= '~' }
	if s == "" || visible(s[0]) && visible(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, isPadding)
}

// dropTrailing removes the empty cells that trailing delimiters leave.
func dropTrailing(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// declaredDelimiter returns the delimiter in Excel's line "sep=;", or zero.
func declaredDelimiter(first line) byte {
	rest, ok := strings.CutPrefix(strings.ToLower(strings.TrimLeft(first.text, `"`)), "sep=")
	if !ok || rest == "" || !slices.Contains(delimiters, rest[0]) {
		return 0
	}
	return rest[0]
}

// guessDelimiter returns the candidate that best splits lines into numbers.
func guessDelimiter(lines []line, candidates []byte, fallback byte) byte {
	best, bestScore := fallback, 0
	for _, delimiter := range candidates {
		score := 0
		for _, cells := range sample(lines, delimiter) {
			if len(cells) > 1 {
				score += max(2*count(cells, isNumber)-count(cells, isFilled), 0)
			}
		}
		if score > bestScore {
			best, bestScore = delimiter, score
		}
	}
	return best
}

// sample returns the cells of the lines that are not comments.
func sample(lines []line, delimiter byte) (rows [][]string) {
	for _, l := range lines {
		if !l.isComment() {
			rows = append(rows, l.cells(delimiter))
		}
	}
	return rows
}

// commonest returns the value that measure gives for most rows.
func commonest(rows [][]string, measure func([]string) int) (value int) {
	votes := map[int]int{}
	for _, cells := range rows {
		v := measure(cells)
		votes[v]++
		if votes[v] > votes[value] {
			value = v
		}
	}
	return value
}

func filledWidth(cells []string) int { return len(dropTrailing(cells)) }

func isFilled(cell string) bool { return cell != "" }

func count(cells []string, is func(string) bool) (n int) {
	for _, cell := range cells {
		if is(cell) {
			n++
		}
	}
	return n
}
