package main

import (
	"maps"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
)

// descriptionFlags say how to get states and inputs from a log's columns.
type descriptionFlags struct {
	signals, limits              []string
	where, timeColumn, runColumn string
}

func (f *descriptionFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.signals, "signal", nil, "a computed column, by a `definition` such as 'angle = wrap(angle - pi)'; may be repeated")
	flags.StringVar(&f.where, "where", "", "keep only the rows that meet this `condition`, such as 'time > 4.5'")
	flags.StringArrayVar(&f.limits, "limit", nil, "where an input saturates, as a `range` such as 'force = 4' for ±4, or 'force = 0:10'; may be repeated")
	flags.StringVar(&f.timeColumn, "time-column", "", "the `name` of the column that gives the time steps; time that fails to advance starts a new run")
	flags.StringVar(&f.runColumn, "run-column", "", "the `name` of a column whose every change starts a new run")
}

// resolve returns the system file's description, with the flags laid over it,
// and whether either said anything.
func (f *descriptionFlags) resolve(cmd *cobra.Command, s *files.System) (d files.Description, given bool, err error) {
	if d, err = s.Description(); err != nil {
		return d, false, err
	}
	named, err := files.SplitSignals(f.signals)
	if err != nil {
		return d, false, usageError{err}
	}
	maps.Copy(d.Signals, named)
	limits, err := splitLimits(f.limits, s.Inputs)
	if err != nil {
		return d, false, err
	}
	maps.Copy(d.Limits, limits)
	override := func(flag string, entry *string, value string) {
		if cmd.Flags().Changed(flag) {
			*entry, given = value, true
		}
	}
	override("where", &d.Where, f.where)
	override("time-column", &d.TimeColumn, f.timeColumn)
	override("run-column", &d.RunColumn, f.runColumn)
	return d, given || !d.IsZero(), nil
}
