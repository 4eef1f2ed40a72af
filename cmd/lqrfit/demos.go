package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/spelling"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/table"
)

// demoFlags say where the demonstrations are.
type demoFlags struct {
	paths   []string
	sources sources
	// sideBySide says that the tables are parts of one, whatever their columns.
	sideBySide bool

	stateColumns, inputColumns []string
	stepColumn, weightColumn   string
	delimiter, decimal         string
	// form holds the fields that a flag sets directly.
	form table.Spec

	describing descriptionFlags
	// description is the one in force, which a subcommand sets before it calls each.
	description files.Description

	// cursor is at the row that each is visiting.
	cursor table.Cursor
	// naming is the one of spec by which each applied signals, or nil if there were none.
	naming []string
	// skipped is the number of bad rows that each left out.
	skipped int
	// leftOut, if not nil, hears from each of the rows that it does not visit, in their turn.
	leftOut leftOutFunc
}

// marks are the characters behind the choices of --delimiter and --decimal.
var marks = map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "bar": '|', "space": ' ', "point": '.'}

func (d *demoFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&d.paths, "demos", nil, "the demonstrations: one or more text, .xlsx, .mat or NumPy `files` with a (state, input) pair a row, or - for standard input")
	flags.BoolVar(&d.sideBySide, "side-by-side", false, "join the files of --demos row by row, even if their columns overlap")
	flags.StringSliceVar(&d.stateColumns, "state-columns", nil, "the `names` of the states' columns, or numbers such as $2, in the system's order")
	flags.StringSliceVar(&d.inputColumns, "input-columns", nil, "the `names` of the inputs' columns, or numbers such as $4, in the system's order")
	flags.StringVar(&d.stepColumn, "step-column", "", "with a horizon, the `name` of the step's column (default t)")
	flags.BoolVar(&d.form.SkipBadRows, "skip-bad-rows", false, "leave out and count rows with a missing or non-numeric cell")
	flags.StringVar(&d.form.Sheet, "sheet", "", "the `name` of the workbook's sheet")
	choiceFlag(cmd, &d.delimiter, "delimiter", "what separates the cells", "auto", "comma", "semicolon", "tab", "bar", "space")
	choiceFlag(cmd, &d.decimal, "decimal", "the decimal mark", "auto", "point", "comma")
	flags.StringVar(&d.form.Encoding, "encoding", "", "the table's code `page`, such as windows-1251, if it is not Unicode or Western")
	d.describing.add(cmd)
	cmd.Args = d.takeArguments
}

// takeArguments accepts the further files that a shell makes of --demos *.csv.
func (d *demoFlags) takeArguments(_ *cobra.Command, args []string) error {
	if len(args) > 0 && len(d.paths) == 0 {
		return fmt.Errorf("unexpected argument %q; give tables with --demos", args[0])
	}
	for _, arg := range args {
		if _, err := os.Stat(arg); err != nil && arg != standardInput {
			return fmt.Errorf("unexpected argument %q: it is neither a flag nor a further file for --demos", arg)
		}
	}
	d.paths = append(d.paths, args...)
	if repeated(d.paths) != "" {
		return fmt.Errorf("--demos has %s twice", repeated(d.paths))
	}
	return nil
}

// demonstration is one row. It is reused for the next.
type demonstration struct {
	x, u   []float64
	step   int
	weight float64
	// time is that of the time column, or NaN if there is none.
	time float64
	// follows is false after a known break: a new file, header or run, or a row
	// left out.
	follows bool
}

// each calls visit for every demonstration, and returns how many there were.
func (d *demoFlags) each(cmd *cobra.Command, s *files.System, visit func(*demonstration) error) (total int, err error) {
	if err := d.checkColumns(s); err != nil {
		return 0, err
	}
	spec := d.spec(s)
	pass := d.interpreter(s, visit)
	if d.description.IsZero() && !slices.ContainsFunc(spec.Namings[0], spelling.IsColumnNumber) {
		return d.readAll(cmd, s, spec, func(row []float64) error { return pass(row, d.cursor.Follows()) })
	}
	log, err := newDescribedLog(d.description.WithStep(s.Dt), &spec)
	if err != nil {
		return 0, err
	}
	if d.leftOut != nil {
		log.onlooker = &onlooker{inputs: len(s.Inputs), tell: d.leftOut}
	}
	if _, err := d.readAll(cmd, s, spec, log.filter(pass)); err != nil {
		return 0, err
	}
	if len(d.description.Signals) > 0 {
		d.naming = log.naming
	}
	return log.finish(cmd)
}

// interpreter returns a function that visits the demonstration in a row.
func (d *demoFlags) interpreter(s *files.System, visit func(*demonstration) error) func(row []float64, follows bool) error {
	demo := &demonstration{weight: 1}
	return func(row []float64, follows bool) error {
		if err := d.interpret(demo, row, s); err != nil {
			return err
		}
		demo.follows = follows
		return visit(demo)
	}
}

// readAll emits the rows of every table, and returns how many there were.
func (d *demoFlags) readAll(cmd *cobra.Command, s *files.System, spec table.Spec, emit func([]float64) error) (total int, err error) {
	d.skipped = 0
	bad := badRows{tell: d.leftOut}
	if d.leftOut != nil {
		emit = bad.before(emit, &d.cursor)
	}
	err = d.readTables(cmd, s, false, spec, emit, func(report table.Report) {
		for _, text := range report.Notes {
			note(cmd, text)
		}
		for _, warning := range report.Warnings {
			warn(cmd, warning)
		}
		total, d.skipped = total+report.Rows, d.skipped+report.Skipped
		if d.leftOut != nil {
			bad.endTable(report.Skipped)
		}
	})
	return total, err
}

// checkColumns refuses column flags that do not suit the system.
func (d *demoFlags) checkColumns(s *files.System) error {
	switch twice := repeated(slices.Concat(d.stateColumns, d.inputColumns, d.extraColumns(s))); {
	case d.stateColumns != nil && len(d.stateColumns) != len(s.States):
		return usagef("--state-columns needs a name for each state: %d, not %d", len(s.States), len(d.stateColumns))
	case d.inputColumns != nil && len(d.inputColumns) != len(s.Inputs):
		return usagef("--input-columns needs a name for each input: %d, not %d", len(s.Inputs), len(d.inputColumns))
	case d.stepColumn != "" && s.Plant.Horizon() == 0:
		return usagef("--step-column goes with a system that has a horizon")
	case d.sideBySide && len(d.paths) < 2:
		return usagef("--side-by-side needs two or more files for --demos")
	case twice != "":
		return usagef("the column %s is picked twice", twice)
	}
	return nil
}

func (d *demoFlags) stepName() string { return cmp.Or(d.stepColumn, "t") }

// extraColumns names what comes before the states in a row: the step, then the weight.
func (d *demoFlags) extraColumns(s *files.System) (names []string) {
	if s.Plant.Horizon() > 0 {
		names = append(names, d.stepName())
	}
	if d.weightColumn != "" {
		names = append(names, d.weightColumn)
	}
	return names
}

func (d *demoFlags) spec(s *files.System) table.Spec {
	naming := func(states, inputs []string) []string {
		if d.stateColumns != nil {
			states = d.stateColumns
		}
		if d.inputColumns != nil {
			inputs = d.inputColumns
		}
		return slices.Concat(d.extraColumns(s), states, inputs)
	}
	spec := d.form
	spec.Cursor = &d.cursor
	xs, us := numbered("x", len(s.States)), numbered("u", len(s.Inputs))
	spec.Namings = [][]string{naming(s.States, s.Inputs), naming(xs, us)}
	spec.States, spec.Inputs = [][]string{s.States, d.stateColumns, xs}, [][]string{s.Inputs, d.inputColumns, us}
	spec.Advise = d.derivable(spec.Namings[0][len(d.extraColumns(s)):][:len(s.States)])
	spec.NamesOnly = d.stateColumns != nil || d.inputColumns != nil || d.stepColumn != ""
	spec.Delimiter, spec.Decimal = marks[d.delimiter], marks[d.decimal]
	return spec
}

// interpret takes apart a row whose columns are in the order of spec, and then any time.
func (d *demoFlags) interpret(demo *demonstration, row []float64, s *files.System) error {
	if horizon := s.Plant.Horizon(); horizon > 0 {
		demo.step = int(row[0])
		if float64(demo.step) != row[0] || demo.step < 0 || demo.step >= horizon {
			return fmt.Errorf("column %s has %g, but must hold the step, a whole number from 0 to %d", d.stepName(), row[0], horizon-1)
		}
		row = row[1:]
	}
	if d.weightColumn != "" {
		demo.weight, row = row[0], row[1:]
		if demo.weight < 0 {
			return fmt.Errorf("column %s has the negative weight %g", d.weightColumn, demo.weight)
		}
	}
	n, m := len(s.States), len(s.Inputs)
	demo.x, demo.u, demo.time = row[:n], row[n:n+m], timeAfter(row, n+m)
	return nil
}

// repeated returns a name that occurs twice, or "".
func repeated(names []string) string {
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			return name
		}
	}
	return ""
}

func numbered(prefix string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprint(prefix, i+1)
	}
	return names
}
