package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/spelling"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/table"
	"github.com/lqrfit/lqrfit/signals"
)

// describedLog stands between the tables and the demonstrations, and applies a
// description. It is the tables' table.Selector.
type describedLog struct {
	description signals.Description
	// namings are the ways to name the outputs, best first. Any time column comes last.
	namings [][]string
	wanted  int

	// Select replaces the program for each table, so each starts a run.
	*signals.Program
	naming       []string // the program's, without the time
	columns      []int
	row, outputs []float64
	onlooker     *onlooker // or nil

	kept, rejected, incomplete int
	// elapsed is the time over those steps that lead from one kept row to the next.
	steps             int
	lastTime, elapsed float64
}

// newDescribedLog also changes spec to ask for the columns that d needs.
func newDescribedLog(d signals.Description, spec *table.Spec) (*describedLog, error) {
	l := &describedLog{description: d, wanted: len(spec.Namings[0])}
	namings := spec.Namings
	// Falling back on x1, … must not pass over a signal.
	if slices.ContainsFunc(namings[0], l.defines) {
		namings = namings[:1]
	}
	spec.Namings, spec.Selector = nil, l
	for _, outputs := range namings {
		needs, err := d.Needs(outputs)
		if err != nil {
			return nil, err
		}
		computed := slices.ContainsFunc(outputs, func(name string) bool { return !slices.Contains(needs, name) })
		if spec.Namings == nil && !computed && !spec.NamesOnly {
			spec.Positions = outputs
		}
		if d.TimeColumn != "" {
			outputs = append(slices.Clip(outputs), d.TimeColumn)
		}
		spec.Namings, l.namings = append(spec.Namings, needs), append(l.namings, outputs)
	}
	// A name such as $3 may be a title too, by which to find the header.
	for i, outputs := range namings {
		if numbers := slices.DeleteFunc(slices.Clone(outputs), func(name string) bool { return !spelling.IsColumnNumber(name) }); len(numbers) > 0 {
			spec.Namings = append(spec.Namings, slices.Concat(spec.Namings[i], numbers))
		}
	}
	l.outputs = make([]float64, len(l.namings[0]))
	return l, nil
}

// Select compiles the description under the first naming that suits the titles.
func (l *describedLog) Select(titles []string) (columns []int, label int, fault error) {
	for _, outputs := range l.namings {
		program, err := signals.Compile(l.description, titles, outputs)
		if err == nil {
			l.Program, l.columns, l.row = program, program.Columns(), make([]float64, len(titles))
			l.naming = outputs[:l.wanted]
			return l.columns, l.label(titles, outputs), l.onlooker.compile(l.description, titles, outputs, l.wanted)
		}
		if fault == nil {
			fault = err
		}
	}
	return nil, -1, fault
}

func (l *describedLog) Skip() {
	l.Program.Skip()
	if l.onlooker != nil {
		l.onlooker.Skip()
	}
}

func (l *describedLog) Restart() {
	l.Program.Restart()
	if l.onlooker != nil {
		l.onlooker.Restart()
	}
}

// label returns the run's column if nothing else reads it, so that it may hold
// text, and otherwise -1.
func (l *describedLog) label(titles, outputs []string) int {
	d := l.description
	if d.RunColumn == "" || l.defines(d.RunColumn) {
		return -1
	}
	d.RunColumn = ""
	rest, err := signals.Compile(d, titles, outputs)
	if err != nil {
		return -1
	}
	numeric := rest.Columns()
	for _, column := range l.columns {
		if !slices.Contains(numeric, column) {
			return column
		}
	}
	return -1
}

func (l *describedLog) defines(name string) bool {
	return slices.ContainsFunc(l.description.Signals, func(s signals.Signal) bool { return s.Name == name })
}

// filter returns a function that takes the selected cells of each row, and
// passes on the outputs of those that are kept.
func (l *describedLog) filter(emit func(row []float64, follows bool) error) func([]float64) error {
	return func(cells []float64) error {
		for i, column := range l.columns {
			l.row[column] = cells[i]
		}
		verdict, err := l.Next(l.outputs, l.row)
		switch verdict {
		case signals.Rejected:
			l.rejected++
		case signals.Incomplete:
			l.incomplete++
		case signals.Kept:
			l.kept++
			l.clock()
			err = emit(l.outputs, l.Follows())
		}
		l.onlooker.next(l.row, verdict)
		return err
	}
}

func (l *describedLog) clock() {
	if l.description.TimeColumn == "" {
		return
	}
	now := l.outputs[l.wanted]
	if l.Follows() {
		l.steps, l.elapsed = l.steps+1, l.elapsed+now-l.lastTime
	}
	l.lastTime = now
}

// finish says what became of the rows, and returns how many were kept.
func (l *describedLog) finish(cmd *cobra.Command) (int, error) {
	d, all := l.description, l.kept+l.rejected+l.incomplete
	for _, name := range l.Unused() {
		warn(cmd, fmt.Sprintf("the signal %s is not used: it is no state or input, and no expression reads it", name))
	}
	// Jitter stays within this factor, and a mistaken unit does not.
	const factor = 5
	if step := l.elapsed / float64(l.steps); d.Dt > 0 && (step > factor*d.Dt || step < d.Dt/factor) {
		warn(cmd, fmt.Sprintf("the column %s advances by %.3g a row, but the system's dt is %g: check its unit, which every rate and integral takes on", d.TimeColumn, step, d.Dt))
	}
	if l.incomplete > 0 {
		note(cmd, fmt.Sprintf("left out %d of %d rows, on which a prev, rate, sum or integral lacks the earlier rows that it needs", l.incomplete, all))
	}
	if err := l.keptAny(); err != nil {
		return 0, err
	}
	if d.Where != "" {
		note(cmd, fmt.Sprintf("--where kept %d of %d rows", l.kept, all))
	}
	return l.kept, nil
}

func (l *describedLog) keptAny() error {
	switch all := l.rejected + l.incomplete; {
	case l.kept > 0:
		return nil
	case l.rejected > 0:
		return fmt.Errorf("--where %q kept none of the %d rows", l.description.Where, all)
	default:
		return fmt.Errorf("none of the %d rows has a value for every signal: the runs are too short for them", all)
	}
}
