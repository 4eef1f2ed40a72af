package files

import (
	"fmt"
	"maps"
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

// Description returns the system file's description of its logs.
func (s *System) Description() (Description, error) {
	d, err := parseDescription(s.fields)
	if err != nil {
		return d, fmt.Errorf("%s: %w", s.path, err)
	}
	return d, nil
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

// parseLimits takes an object of numbers, or of ranges as --limit has them.
func parseLimits(value any) (map[string]string, error) {
	const form = `"limits" has %s; write {"force": 4} for ±4, or {"force": "0:10"}`
	o, ok := value.(object)
	if !ok && value != nil {
		return nil, fmt.Errorf(form, describe(value))
	}
	named := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(o)) {
		switch limit := o[name].(type) {
		case float64, string:
			named[name] = fmt.Sprint(limit)
		default:
			return nil, fmt.Errorf(form, describe(limit))
		}
	}
	return named, nil
}

// parseSignals takes an object of expressions, or definitions as --signal has them.
func parseSignals(value any) (map[string]string, error) {
	const form = `"signals" has %s where text belongs; write {"name": "expression"} or ["name = expression"]`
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
