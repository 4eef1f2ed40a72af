package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/spelling"
	"github.com/lqrfit/lqrfit/signals"
)

// descriptionFlags say how to get states and inputs from a log's columns.
type descriptionFlags struct {
	signals, limits              []string
	where, timeColumn, runColumn string
	// ofSystem is what resolve kept of the system file's description.
	ofSystem files.Description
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
	f.ofSystem = d
	f.ofSystem.Signals = maps.Clone(d.Signals)
	maps.DeleteFunc(f.ofSystem.Signals, func(name, _ string) bool { _, overridden := named[name]; return overridden })
	maps.Copy(d.Signals, named)
	limits, err := splitLimits(f.limits, s.Inputs)
	if err != nil {
		return d, false, err
	}
	maps.Copy(d.Limits, limits)
	override := func(flag string, entry, ofSystem *string, value string) {
		if cmd.Flags().Changed(flag) {
			*entry, *ofSystem, given = value, "", true
		}
	}
	override("where", &d.Where, &f.ofSystem.Where, f.where)
	override("time-column", &d.TimeColumn, &f.ofSystem.TimeColumn, f.timeColumn)
	override("run-column", &d.RunColumn, &f.ofSystem.RunColumn, f.runColumn)

	// The limits of the flags are sound by now.
	if _, _, err := limitsOf(d.Limits, s.Inputs); err != nil {
		return d, false, s.Blame(err)
	}
	_, err = d.WithStep(s.Dt).Needs(nil)
	return d, given || !d.IsZero(), f.blame(err, s)
}

// blame names the system file in an error that an entry of its description has caused.
func (f *descriptionFlags) blame(err error, s *files.System) error {
	fault, ok := errors.AsType[*signals.Error](err)
	if !ok {
		return err
	}
	reason, _, _ := strings.Cut(fault.Reason, ";") // a suggestion may follow
	tellsOf := func(column string) bool {
		return column != "" && fault.Expr == "" && (strings.HasSuffix(reason, " "+spelling.Quote(column)) || slices.Contains(strings.FieldsFunc(reason, isGap), column))
	}
	var key string
	switch d := f.ofSystem; {
	case d.Signals[fault.Signal] != "":
		key = "signals"
	case fault.Signal == "" && fault.Expr != "" && d.Where != "":
		key = "where"
	case tellsOf(d.TimeColumn):
		key = "time_column"
	case tellsOf(d.RunColumn):
		key = "run_column"
	default:
		return err
	}
	return fmt.Errorf("%w\n%w", err, s.Blame(fmt.Errorf("this comes from its key %q; if that is only a remark, rename the key", key)))
}

func isGap(r rune) bool { return strings.ContainsRune(" ,:", r) }
