package table

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

var (
	errNotNumber = errors.New("is not a finite number")
	// errUnclear is no ground to skip a row: the number is there.
	errUnclear = errors.New("say which is the decimal mark with --decimal comma or --decimal point")

	// respell writes Unicode minus signs and Fortran exponents as Go does.
	respell = strings.NewReplacer("−", "-", "–", "-", "D", "e", "d", "e")

	// thousands matches 1,234 and 1.234, which read well with either mark.
	thousands = lazy.Regexp(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	// grouped matches numbers with grouped digits, by their decimal mark.
	grouped = map[byte]func() *regexp.Regexp{
		'.': lazy.Regexp(`^[-+]?[1-9]\d{0,2}([,'’\p{Zs}]\d{3})+(\.\d+)?$`),
		',': lazy.Regexp(`^[-+]?[1-9]\d{0,2}([.'’\p{Zs}]\d{3})+(,\d+)?$`),
	}

	numberStart = lazy.Regexp(`^[-+−–]?[.,]?\d`)
	noValue     = lazy.Regexp(`^((?i:[-+]?(nan|inf|infinity)|n/a|null|none)|NA|#.+)$`)
)

// parsePlain reads a finite decimal number. strconv alone would also take NaN,
// Inf, hexadecimal and underscores.
func parsePlain(s string) (float64, bool) {
	for i := range len(s) {
		if b := s[i]; (b < '+' || b > '9') && b != 'e' && b != 'E' {
			return 0, false
		}
	}
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil
}

// parseUngrouped reads a number, and returns its decimal mark or zero.
func parseUngrouped(cell string) (v float64, mark byte, ok bool) {
	if strings.IndexByte(cell, '.') >= 0 {
		mark = '.'
	} else if at := strings.IndexByte(cell, ','); at >= 0 && at+1 < len(cell) {
		mark, cell = ',', cell[:at]+"."+cell[at+1:]
	}
	v, ok = parsePlain(cell)
	if !ok {
		v, ok = parsePlain(respell.Replace(cell))
	}
	return v, mark, ok
}

// parseGrouped reads a number such as 1.234,5 with the given decimal mark.
func parseGrouped(cell string, mark byte) (float64, bool) {
	cell = respell.Replace(cell)
	if !grouped[mark]().MatchString(cell) {
		return 0, false
	}
	return parsePlain(strings.Map(func(r rune) rune {
		switch {
		case r == rune(mark):
			return '.'
		case r == '-', '0' <= r && r <= '9':
			return r
		}
		return -1
	}, cell))
}

func isGrouped(cell string) bool {
	cell = respell.Replace(cell)
	return grouped['.']().MatchString(cell) || grouped[',']().MatchString(cell)
}

// isNumber reports whether cell is a number with either decimal mark.
func isNumber(cell string) bool {
	_, _, ok := parseUngrouped(cell)
	return ok || isGrouped(cell)
}

// isDatum reports whether cell is a number, a mistyped one or a stand-in such
// as NaN. The unit 1/s is none of these.
func isDatum(cell string) bool {
	return numberStart().MatchString(cell) && !strings.HasPrefix(cell, "1/") || noValue().MatchString(cell)
}

// numberReader reads the numbers of one table, which has one decimal mark.
type numberReader struct {
	mark   byte // zero until a cell settles it
	stated bool // by the user
	// stored says that the cells are a workbook's, which stores numbers with a
	// point beside whatever was typed as text.
	stored bool
}

// learn settles the mark if cell shows it beyond doubt.
func (n *numberReader) learn(cell string) {
	if n.mark != 0 {
		return
	}
	if _, mark, ok := parseUngrouped(cell); ok && !thousands().MatchString(respell.Replace(cell)) && (mark == ',' || !n.stored) {
		n.mark = mark
	}
}

func (n *numberReader) parse(cell string) (float64, error) {
	v, mark, ok := parseUngrouped(cell)
	if ok && (mark == 0 || mark == n.mark || mark == '.' && n.stored) {
		return v, nil
	}
	if n.stated {
		if v, ok := parseGrouped(cell, n.mark); ok {
			return v, nil
		}
		return 0, errNotNumber
	}
	if !ok && !isGrouped(cell) {
		return 0, errNotNumber
	}
	if ok && n.mark == 0 {
		// A point is taken at its word, but 1,234 needs another cell's support.
		n.learn(cell)
		if mark == '.' || n.mark == mark {
			n.mark = mark
			return v, nil
		}
	}
	if ok && n.mark != 0 {
		return 0, fmt.Errorf("has %q where other numbers have %q; correct it, or %w", mark, n.mark, errUnclear)
	}
	return 0, fmt.Errorf("may have a thousands separator; %w", errUnclear)
}
