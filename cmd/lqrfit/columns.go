package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
)

// columns returns those from which each took the states and the inputs.
func (d *demoFlags) columns(s *files.System) files.Columns {
	if d.naming == nil {
		return otherColumns(s.States, s.Inputs, d.stateColumns, d.inputColumns)
	}
	names, n := d.naming[len(d.extraColumns(s)):], len(s.States)
	return otherColumns(s.States, s.Inputs, names[:n], names[n:])
}

// otherColumns leaves out a list of columns that only repeats the names.
func otherColumns(states, inputs, stateColumns, inputColumns []string) (c files.Columns) {
	if !slices.Equal(stateColumns, states) {
		c.StateColumns = stateColumns
	}
	if !slices.Equal(inputColumns, inputs) {
		c.InputColumns = inputColumns
	}
	return c
}

// recallColumns picks the columns that the policy records, where no flag has, if its
// signals are in use. Otherwise this may be a table of another form, so it only tells of them.
func (f *evalFlags) recallColumns(cmd *cobra.Command, recorded files.Columns, signalsInUse bool) {
	recall := func(flag string, given *[]string, columns []string) {
		switch {
		case *given != nil || columns == nil:
		case signalsInUse:
			*given = columns
		default:
			note(cmd, fmt.Sprintf("%s was fitted with --%s '%s'; give that here too if this log has the same form", f.policy, flag, strings.Join(columns, ",")))
		}
	}
	recall("state-columns", &f.demos.stateColumns, recorded.StateColumns)
	recall("input-columns", &f.demos.inputColumns, recorded.InputColumns)
}
