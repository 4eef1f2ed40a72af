package signals

import (
	"fmt"
	"go/token"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Error is a fault in a description, or in a value that it computes.
type Error struct {
	// Signal names the signal at fault. It is empty for a fault elsewhere.
	Signal string
	// Expr is the expression at fault, if any: Signal's, or else the condition.
	Expr string
	// Offset is the place of the fault in Expr, in bytes from 0.
	Offset int
	// Reason says what is wrong.
	Reason string
}

// Error gives the reason, and below it the expression with the place marked.
func (e *Error) Error() string {
	text := e.Reason
	if e.Signal != "" {
		text = "signal " + e.Signal + ": " + text
	} else if e.Expr != "" {
		text = "where: " + text
	}
	if e.Expr == "" {
		return text
	}
	const context = 60
	at := min(max(e.Offset, 0), len(e.Expr))
	before, after := printable(e.Expr[max(at-context, 0):at]), printable(e.Expr[at:min(at+context, len(e.Expr))])
	return fmt.Sprintf("%s\n    %s%s\n    %*s^", text, before, after, utf8.RuneCountInString(before), "")
}

func errorf(format string, args ...any) *Error { return &Error{Reason: fmt.Sprintf(format, args...)} }

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !strconv.IsPrint(r) {
			return ' '
		}
		return r
	}, text)
}

// spell writes a name as an expression must.
func spell(name string) string {
	if token.IsIdentifier(name) && name != "pi" {
		return name
	}
	return fmt.Sprintf("%.60q", name)
}

// suggest ends a message about an unknown name with the nearest known one, or
// else with the first few.
func suggest(name string, known []string) string {
	const most, longest = 20, 100
	var shown []string
	best, least := "", len(name)/3+2
	for _, other := range known {
		if other == "" {
			continue
		}
		if len(shown) < most {
			shown = append(shown, spell(other))
		} else if len(shown) == most {
			shown = append(shown, "…")
		}
		if max(len(name), len(other)) > longest {
			continue
		}
		if d := distance(strings.ToLower(name), strings.ToLower(other)); d < least && d < len(name) {
			best, least = other, d
		}
	}
	switch {
	case best != "":
		return "; did you mean " + spell(best) + "?"
	case shown != nil:
		return "; there are " + strings.Join(shown, ", ")
	}
	return ""
}

// distance counts the bytes to add, drop or change to turn a into b.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
