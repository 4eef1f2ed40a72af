package files

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

// A system file may use any key for a remark, and did so before the keys of a description
// had a meaning. This file tells such remarks from attempts at a description.

var (
	// formula matches what words seldom have, and what every expression with a space in it has.
	formula = lazy.Regexp("[<>=&|*+^$\"`]" + `|!.|^\(|[-/]\(|(^|\s)[-/]|[-/](\s|$)|[\pL\d_]\(|\b(abs|sin|cos|wrap|prev|sum|integral|rate)\s+\(`)
	// wordyCondition matches a condition in the words of another language, such as "not idle".
	wordyCondition = lazy.Regexp(`^(not\s+)?\S+(\s+(and|or)\s+(not\s+)?\S+)*$`)
	oneWord        = lazy.Regexp(`^\pL+$`)
)

// isProse reports whether text is several words, and no attempt at an expression.
func isProse(text string) bool {
	return len(strings.Fields(text)) > 1 && !formula().MatchString(strings.TrimSpace(text))
}

// withoutRemarks returns the keys of the description, but for the remarks. It warns of each.
func (s *System) withoutRemarks() object {
	o := object{"time_constants": s.fields["time_constants"]}
	for _, part := range []struct{ key, form string }{
		{"where", `a condition such as "time > 4.5"`},
		{"time_column", `a column's name, or a number such as "$1"`},
		{"run_column", `a column's name, or a number such as "$1"`},
	} {
		value := s.fields[part.key]
		text, isText := value.(string)
		if value != nil && !isText || part.key == "where" && isProse(text) && !wordyCondition().MatchString(text) {
			s.ignore(part.key, []string{describe(value)}, part.form)
		} else {
			o[part.key] = value
		}
	}
	o["signals"], o["limits"] = s.ownSignals(), s.ownLimits()
	return o
}

// ignore warns of remarks under a key, unless it has done so already.
func (s *System) ignore(key string, remarks []string, form string) {
	const most = 5
	if len(remarks) == 0 || slices.Contains(s.ignored, key) {
		return
	}
	s.ignored = append(s.ignored, key)
	if len(remarks) > most {
		remarks = append(remarks[:most], "and more")
	}
	s.warn(fmt.Sprintf("under %q, this is taken for a remark and ignored: %s. To give it effect, write %s; otherwise rename the key", key, strings.Join(remarks, ", "), form))
}

// ownSignals returns the value of "signals" without its remarks.
func (s *System) ownSignals() any {
	type entry struct {
		name  string
		value any
		// expr is "" unless the entry has the form of a definition.
		expr string
	}
	value := s.fields["signals"]
	named, isObject := value.(object)
	var entries []entry
	for _, name := range slices.Sorted(maps.Keys(named)) {
		expr, _ := named[name].(string)
		entries = append(entries, entry{name, named[name], expr})
	}
	if list, isList := value.([]any); !isObject && value != nil {
		if !isList {
			list = []any{value}
		}
		for _, definition := range list {
			text, _ := definition.(string)
			_, expr, found := strings.Cut(text, "=")
			if !found && formula().MatchString(text) {
				expr = text // it lacks only its name
			}
			entries = append(entries, entry{"", definition, strings.TrimSpace(expr)})
		}
	}
	// Beside prose, one word is prose too, and not the name of a column.
	wordy := slices.ContainsFunc(entries, func(e entry) bool { return isProse(e.expr) })
	keptNamed, kept, remarks := object{}, []any{}, []string(nil)
	for _, e := range entries {
		switch remark := e.expr == "" || isProse(e.expr) || wordy && oneWord().MatchString(e.expr); {
		case !remark:
			keptNamed[e.name], kept = e.value, append(kept, e.value)
		case isObject:
			remarks = append(remarks, fmt.Sprintf("%s for %.40q", describe(e.value), e.name))
		default:
			remarks = append(remarks, describe(e.value))
		}
	}
	s.ignore("signals", remarks, signalsForm)
	if isObject {
		return keptNamed
	}
	return kept
}

// ownLimits returns the value of "limits" without its remarks.
func (s *System) ownLimits() object {
	kept, remarks := object{}, []string(nil)
	named, isObject := s.fields["limits"].(object)
	if !isObject && s.fields["limits"] != nil {
		remarks = []string{describe(s.fields["limits"])}
	}
	for _, name := range slices.Sorted(maps.Keys(named)) {
		text, _ := limitText(named[name])
		first, _, paired := strings.Cut(text, ":")
		switch _, err := strconv.ParseFloat(strings.TrimSpace(first), 64); {
		case !slices.Contains(s.Inputs, name):
			remarks = append(remarks, fmt.Sprintf("%.40q (which is no input)", name))
		case err == nil || paired && strings.TrimSpace(first) == "":
			kept[name] = named[name]
		default:
			remarks = append(remarks, fmt.Sprintf("%s for %.40q", describe(named[name]), name))
		}
	}
	s.ignore("limits", remarks, limitsForm(s.Inputs[0]))
	return kept
}
