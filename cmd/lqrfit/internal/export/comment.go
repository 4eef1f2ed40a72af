package export

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/spelling"
	"github.com/lqrfit/lqrfit/internal/lazy"
)

// Comment returns the opening comment.
func (s *source) Comment() (string, error) {
	var text strings.Builder
	if err := s.templates.ExecuteTemplate(&text, "comment.tmpl", s); err != nil {
		return "", err
	}
	lines := strings.Split(strings.TrimSpace(text.String()), "\n")
	for i, line := range lines {
		lines[i] = s.language.commentLine(line)
	}
	return strings.Join(lines, "\n"), nil
}

// Text keeps a user's text on the line that the template starts for it.
func (*source) Text(text string) string { return strings.ReplaceAll(text, "\n", `\n`) }

// Spell returns a name as an expression would have it.
func (*source) Spell(name string) string { return spelling.Quote(name) }

// Element returns an entry of a vector, which i counts from 0.
func (s *source) Element(vector string, i int) string {
	return fmt.Sprintf(s.language.element, vector, i+s.language.firstIndex)
}

// State returns the name of one, and how it was formed.
func (s *source) State(i int) string { return s.origin(s.States[i], s.stateColumns()[i]) }

// Input returns the name of one, and how it was formed.
func (s *source) Input(i int) string { return s.origin(s.Inputs[i], s.inputColumns()[i]) }

func (s *source) stateColumns() []string { return s.Columns.StateSources(s.States) }
func (s *source) inputColumns() []string { return s.Columns.InputSources(s.Inputs) }

// origin describes a state or an input that was read from a column or a signal.
func (s *source) origin(name, column string) string {
	switch _, computed := s.Log.Signals[column]; {
	case column == name:
		return s.Definition(name)
	case computed:
		return s.Spell(name) + ", from the signal " + s.Definition(column)
	case spelling.IsColumnNumber(column):
		return s.Spell(name) + ", from column " + column[1:] + " of the log"
	}
	return s.Spell(name) + ", from the column " + s.Spell(column)
}

// Definition returns a name, with its expression if it is a signal.
func (s *source) Definition(name string) string {
	if expression, computed := s.Log.Signals[name]; computed {
		return s.Spell(name) + " = " + s.Text(expression)
	}
	return s.Spell(name)
}

// Range returns the limits of an input in words, or nothing.
func (s *source) Range(input int) string {
	lower, upper := s.Lower[input], s.Upper[input]
	switch {
	case math.IsInf(lower, 0) && math.IsInf(upper, 0):
		return ""
	case math.IsInf(lower, 0):
		return "at most " + s.decimal(upper)
	case math.IsInf(upper, 0):
		return "at least " + s.decimal(lower)
	}
	return "from " + s.decimal(lower) + " to " + s.decimal(upper)
}

// OtherSignals returns the names of those that are neither states nor inputs.
func (s *source) OtherSignals() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.Log.Signals)), func(name string) bool {
		return slices.Contains(s.stateColumns(), name) || slices.Contains(s.inputColumns(), name)
	})
}

// ComputesInput reports whether an input is another quantity than any column.
func (s *source) ComputesInput() bool {
	return slices.ContainsFunc(s.inputColumns(), s.Log.Reshapes)
}

// term matches a call, a column's number or a comparison. A match inside a quoted
// name costs only a needless explanation.
var term = lazy.Regexp(`(\w+)\s*\(|(\$)\d|([<>=!&|])`)

// Terms returns what the expressions use that needs explaining: functions by name,
// "$" for numbered columns, and "logic".
func (s *source) Terms() map[string]bool {
	used := map[string]bool{}
	for _, expression := range append(slices.Collect(maps.Values(s.Log.Signals)), s.Log.Where) {
		for _, match := range term().FindAllStringSubmatch(expression, -1) {
			used[match[1]+match[2]] = true
			used["logic"] = used["logic"] || match[3] != "" && expression != s.Log.Where
		}
	}
	return used
}

// FloatError bounds the error of an input in float, over the sum of its terms' sizes.
// Each term is rounded as a gain and as a product, and then in a sum for each state.
func (s *source) FloatError() string {
	const unitRoundoff, roomToRoundDown = 0x1p-24, 1.05
	return fmt.Sprintf("%.1e", float64(len(s.States)+2)*unitRoundoff*roomToRoundDown)
}
