package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/table"
)

// errEnough ends a reading that needs only the start of the log.
var errEnough = errors.New("enough")

// readTables reads the files one after another, or side by side if the first
// lacks columns. If again, a later call starts over.
func (d *demoFlags) readTables(cmd *cobra.Command, s *files.System, again bool, spec table.Spec, emit func([]float64) error, done func(table.Report)) (err error) {
	defer func() { err = d.describing.blame(err, s) }()
	if lack := d.firstLacks(cmd, spec); lack != nil || d.sideBySide {
		report, err := d.sources.join(cmd, d.paths, again, table.Joining{Asked: d.sideBySide, Inputs: len(s.Inputs)}, spec, emit)
		if errors.Is(err, table.ErrApart) {
			return fmt.Errorf("%w\nAlso, %w", lack, err)
		} else if err == nil {
			done(report)
		}
		return err
	}
	for _, path := range d.paths {
		report, err := d.sources.read(cmd, path, again, spec, emit)
		if err != nil {
			return err
		}
		done(report)
	}
	return nil
}

// firstLacks returns why the first of several files is no table of
// demonstrations by itself, or nil. A fault in its rows is no such reason.
func (d *demoFlags) firstLacks(cmd *cobra.Command, spec table.Spec) error {
	if len(d.paths) < 2 || d.sideBySide {
		return nil
	}
	spec.Cursor = new(table.Cursor)
	_, err := d.sources.read(cmd, d.paths[0], true, spec, func([]float64) error { return errEnough })
	if reachedRows := *spec.Cursor != (table.Cursor{}); reachedRows {
		return nil
	}
	return err
}
