package files

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lqrfit/lqrfit/internal/lazy"
	"github.com/lqrfit/lqrfit/signals"
)

// Description says how to read a log. System and policy files hold it under
// the same keys. A new part needs a line in each function of this file.
type Description struct {
	Signals    map[string]string `json:"signals,omitempty"`
	Where      string            `json:"where,omitempty"`
	TimeColumn string            `json:"time_column,omitempty"`
	RunColumn  string            `json:"run_column,omitempty"`
	// Limits holds where each named input saturates, as "4" or "0:10".
	Limits map[string]string `json:"limits,omitempty"`
	// TimeConstants holds those that were fitted, by their calls of rate as first written.
	TimeConstants map[string]float64 `json:"time_constants,omitempty"`
}

var descriptionKeys = []string{"signals", "where", "time_column", "run_column", "limits", "time_constants"}

// IsZero reports whether d describes nothing.
func (d Description) IsZero() bool {
	return len(d.Signals) == 0 && d.Where == "" && d.TimeColumn == "" && d.RunColumn == "" && len(d.Limits) == 0
}

// WithStep returns d as package signals takes it, for the time step dt.
func (d Description) WithStep(dt float64) signals.Description {
	out := signals.Description{Where: d.Where, TimeColumn: d.TimeColumn, RunColumn: d.RunColumn, Dt: dt}
	for _, name := range slices.Sorted(maps.Keys(d.Signals)) {
		out.Signals = append(out.Signals, signals.Signal{Name: name, Expr: d.Signals[name]})
	}
	return out
}

// WithTimeConstants returns d with these written into its open rates, and recorded.
func (d Description) WithTimeConstants(constants map[string]float64) (Description, error) {
	closed, err := d.WithStep(0).WithTimeConstants(constants)
	d.Signals, d.Where, d.TimeConstants = map[string]string{}, closed.Where, constants
	for _, signal := range closed.Signals {
		d.Signals[signal.Name] = signal.Expr
	}
	return d, err
}

// Description returns the system file's description of its logs. It passes over
// remarks under the same keys, with a warning.
func (s *System) Description() (Description, error) {
	d, err := parseDescription(s.withoutRemarks())
	return d, s.Blame(err)
}

// Blame names the system file in a fault of its description, unless that is nil.
func (s *System) Blame(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", s.path, err)
}

func parseDescription(o object) (d Description, err error) {
	for _, part := range []struct {
		key  string
		text *string
	}{{"where", &d.Where}, {"time_column", &d.TimeColumn}, {"run_column", &d.RunColumn}} {
		text, ok := o[part.key].(string)
		if !ok && o[part.key] != nil {
			return d, fmt.Errorf("%q is %s, but must be text", part.key, describe(o[part.key]))
		}
		*part.text = text
	}
	if d.Limits, err = parseLimits(o["limits"]); err != nil {
		return d, err
	}
	constants, _ := o["time_constants"].(object)
	for call, value := range constants {
		if tau, ok := value.(float64); ok {
			if d.TimeConstants == nil {
				d.TimeConstants = map[string]float64{}
			}
			d.TimeConstants[call] = tau
		}
	}
	d.Signals, err = parseSignals(o["signals"])
	return d, err
}

func limitsForm(input string) string {
	return fmt.Sprintf(`{%q: 4} for ±4, or {%[1]q: [0, 10]}`, input)
}

// parseLimits takes an object of numbers, pairs, or ranges as --limit has them.
func parseLimits(value any) (map[string]string, error) {
	const form = `"limits" has %s; write %s`
	o, ok := value.(object)
	if !ok && value != nil {
		return nil, fmt.Errorf(form, describe(value), limitsForm("force"))
	}
	named := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(o)) {
		if named[name], ok = limitText(o[name]); !ok {
			return nil, fmt.Errorf(form, describe(o[name]), limitsForm(name))
		}
	}
	return named, nil
}

// limitText spells one input's limits as --limit does. In a pair, null or an infinity is no limit.
func limitText(value any) (text string, ok bool) {
	switch value.(type) {
	case float64, string:
		return fmt.Sprint(value), true
	}
	var ends [2]string
	if n, _ := length(value); n != len(ends) {
		return "", false
	}
	for i := range ends {
		end, isNumber := item(value, i).(float64)
		if !isNumber && item(value, i) != nil {
			return "", false
		} else if isNumber && !math.IsNaN(end) && !math.IsInf(end, 2*i-1) {
			ends[i] = fmt.Sprint(end)
		}
	}
	return ends[0] + ":" + ends[1], true
}

const signalsForm = `{"name": "expression"} or ["name = expression"]`

// parseSignals takes an object of expressions, or definitions as --signal has them.
func parseSignals(value any) (map[string]string, error) {
	const form = `"signals" has %s where text belongs; write ` + signalsForm
	if o, ok := value.(object); ok {
		named := map[string]string{}
		for _, name := range slices.Sorted(maps.Keys(o)) {
			if named[name], ok = o[name].(string); !ok {
				return nil, fmt.Errorf(form, describe(o[name]))
			}
		}
		return named, nil
	}
	list, ok := value.([]any)
	if !ok && value != nil {
		list = []any{value}
	}
	definitions := make([]string, len(list))
	for i, item := range list {
		if definitions[i], ok = item.(string); !ok {
			return nil, fmt.Errorf(form, describe(item))
		}
	}
	return SplitSignals(definitions)
}

// SplitSignals takes apart definitions of the form "name = expression".
func SplitSignals(definitions []string) (map[string]string, error) {
	named := map[string]string{}
	for _, definition := range definitions {
		name, expr, found := strings.Cut(definition, "=")
		name = strings.Trim(strings.TrimSpace(name), "\"`")
		if !found || name == "" || strings.HasPrefix(expr, "=") || strings.ContainsAny(name[len(name)-1:], "<>!") {
			return nil, fmt.Errorf("the signal %.80q must have the form 'name = expression'", definition)
		}
		if _, twice := named[name]; twice {
			return nil, fmt.Errorf("the signal %s is defined twice", name)
		}
		named[name] = strings.TrimSpace(expr)
	}
	return named, nil
}

// shifted matches an expression that only takes a column from an earlier row.
var shifted = lazy.Regexp(`^prev\( *([^\s()"+*/-]+|"[^"]*") *, *\d+ *\)$`)

// Reshapes reports whether name is a signal that does more than mend the timing of a column.
func (d Description) Reshapes(name string) bool {
	return d.Signals[name] != "" && !shifted().MatchString(d.Signals[name])
}
