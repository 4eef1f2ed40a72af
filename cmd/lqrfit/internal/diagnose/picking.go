package diagnose

import (
	"encoding/csv"
	"slices"
	"strings"
)

// withColumnFlags adds the flags that pick the columns, where the advice changes
// what they must say. Such a flag can be given only once, so the messages that need it become one.
func (d Description) withColumnFlags(messages []string) []string {
	var needy, others []string
	for _, message := range messages {
		replaces := slices.ContainsFunc(slices.Concat(d.States, d.Inputs), func(name string) bool { return d.Columns[name] != "" && defines(message, name) })
		// A table that is described is no longer read by position.
		if replaces || d.ByPosition && (strings.Contains(message, "--signal '") || strings.Contains(message, "--where '")) {
			needy = append(needy, message)
		} else {
			others = append(others, message)
		}
	}
	if needy == nil {
		return messages
	}
	advice := strings.Join(needy, ". Also, ")
	flags := slices.Concat(d.columnFlag("state-columns", d.States, advice), d.columnFlag("input-columns", d.Inputs, advice))
	return slices.Insert(others, 0, advice+"; pick the columns with "+strings.Join(flags, " "))
}

// columnFlag returns the flag that picks the names once the advice is taken, or nil if it stays as it is.
func (d Description) columnFlag(flag string, names []string, advice string) []string {
	picked, changed := slices.Clone(names), d.ByPosition
	for j, name := range names {
		switch column := d.Columns[name]; {
		case column == "":
		case defines(advice, name):
			changed = true
		default:
			picked[j] = column
		}
	}
	if !changed {
		return nil
	}
	var list strings.Builder
	_ = csv.NewWriter(&list).WriteAll([][]string{picked}) // a Builder cannot fail
	return []string{option(flag, strings.TrimSuffix(list.String(), "\n"))}
}

// defines reports whether the advice has a signal of that name.
func defines(advice, name string) bool {
	return strings.Contains(advice, strings.TrimSuffix(signalFlag(name, ""), "'"))
}
