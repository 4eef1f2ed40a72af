package main

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/table"
	"github.com/lqrfit/lqrfit/internal/lazy"
)

// noteComputedInputs tells of the inputs that are not the actuator's command as it was logged.
func (d *demoFlags) noteComputedInputs(cmd *cobra.Command, s *files.System) {
	for i, source := range d.columns(s).InputSources(s.Inputs) {
		if d.description.Reshapes(source) {
			note(cmd, fmt.Sprintf("the policy's %s, its error and any limits are those of %s; solve that for the command to the actuator", s.Inputs[i], d.description.Signals[source]))
		}
	}
}

// ownLimits drops from the system's description each limit that is of another quantity
// than the policy's input, because only the policy computes that. It returns a warning for each.
func ownLimits(system files.Description, inputs []string, policy files.Description, sources []string) (warnings []string) {
	for i, input := range inputs {
		limit, limited := system.Limits[input]
		if expr := policy.Signals[sources[i]]; limited && policy.Reshapes(sources[i]) && system.Signals[input] != expr && limit != policy.Limits[input] {
			delete(system.Limits, input)
			warnings = append(warnings, fmt.Sprintf("the system's limit on %s is not applied, since the policy gives %s and not the command to the actuator", input, expr))
		}
	}
	return warnings
}

// reduced matches an expression that starts by taking something from a column.
var reduced = lazy.Regexp(`^\(?(\$\d+|[\pL_][\pL\pN_]*|"(?:[^"\\]|\\.)*") *[-+]`)

// loggedInputs reads the inputs as they drove the plant, before a signal took a part from them.
type loggedInputs struct {
	demos  *demoFlags
	system *files.System

	table table.Cursor
	// columns has the place in that table of each input that is reduced, and otherwise -1.
	columns []int
	row     demonstration
}

// restore returns d with those inputs, or nil if there are none.
func (l *loggedInputs) restore(d *demonstration) *demonstration {
	if l.columns == nil || l.table != l.demos.cursor {
		l.openTable()
	}
	if slices.Max(l.columns) < 0 {
		return nil
	}
	l.row.x, l.row.u, l.row.follows = d.x, append(l.row.u[:0], d.u...), d.follows
	for i, column := range l.columns {
		if column >= 0 {
			l.row.u[i] = l.table.Number(column)
		}
	}
	return &l.row
}

func (l *loggedInputs) openTable() {
	l.table, l.columns = l.demos.cursor, slices.Repeat([]int{-1}, len(l.system.Inputs))
	naming, _, _ := l.table.Others(l.demos.spec(l.system).Namings)
	for i, source := range naming[len(naming)-len(l.columns):] {
		match := reduced().FindStringSubmatch(l.demos.description.Signals[source])
		if match == nil {
			continue
		}
		name, err := strconv.Unquote(match[1])
		if err != nil {
			name = match[1]
		}
		l.columns[i] = l.table.Column(name)
	}
}
