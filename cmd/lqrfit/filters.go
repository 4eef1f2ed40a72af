package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/table"
	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/signals"
)

// A filter is fitted to the start of the log, up to so many selected rows, or so many cells.
const filterRows, filterCells = 4000, 4_000_000

// fitFilters gives each rate of the log's description that has no time constant
// the one that explains the expert best, and says so.
func (f *problemFlags) fitFilters(cmd *cobra.Command, system *files.System, p fit.Problem) error {
	open := f.demos.description.WithStep(system.Dt)
	calls, err := open.OpenRates()
	if err != nil || calls == nil {
		return err
	}
	named := func(constants []float64, unit float64) map[string]float64 {
		byCall := map[string]float64{}
		for k, call := range calls {
			byCall[call] = constants[k] * unit
		}
		return byCall
	}
	start, err := f.demos.record(cmd, system, named(make([]float64, len(calls)), 0))
	if err != nil {
		return err
	}
	step, unused := start.timeStep(), open
	unused.Where, unused.Signals = "", slices.DeleteFunc(slices.Clone(open.Signals), func(s signals.Signal) bool { return !slices.Contains(start.Unused(), s.Name) })
	if idle, _ := unused.OpenRates(); idle != nil {
		return fmt.Errorf("the time constant of %s cannot be fitted, since no state or input uses its signal", idle[0])
	}
	// Even under --as-is, or a filter would take the blame for every other flaw.
	settings := &fit.InferSettings{KeepDelay: f.expert.delay.kept(false), KeepNoiseOrder: f.expert.noiseOrder.kept(false)}
	inSteps, err := fit.InferTimeConstants(cmd.Context(), len(calls), func(constants []float64) (fit.Problem, error) {
		rows := keepRows(system.Plant, filterCells)
		description, err := open.WithTimeConstants(named(constants, step))
		if err == nil {
			err = start.replay(description, f.demos.spec(system), f.demos.interpreter(system, func(d *demonstration) error { rows.add(d); return nil }))
		}
		return rows.into(p), err
	}, settings)
	if err != nil {
		return fmt.Errorf("cannot fit the time constant of %s, so give it, as in rate(a, 0.02): %w", calls[0], err)
	}

	constants := named(inSteps, step)
	for _, call := range calls {
		constants[call], _ = strconv.ParseFloat(fmt.Sprintf("%.4g", constants[call]), 64) // it is known no better
		f.found.done = append(f.found.done, fmt.Sprintf("%s fits best through a filter with the time constant %g", call, constants[call]))
	}
	f.demos.description, err = f.demos.description.WithTimeConstants(constants)
	return err
}

// recording is the start of a log as its tables gave it, before any description.
type recording struct {
	*describedLog
	events []event
	cells  int
}

// event is what a table tells its selector: titles, a row of cells, a restart, or else a skip.
type event struct {
	titles  []string
	cells   []float64
	restart bool
}

// Select forgets titles that do not suit, such as those of another sheet.
func (r *recording) Select(titles []string) (columns []int, label int, err error) {
	if columns, label, err = r.describedLog.Select(titles); err == nil {
		r.events = append(r.events, event{titles: slices.Clone(titles)})
	}
	return columns, label, err
}

func (r *recording) Skip() {
	r.events = append(r.events, event{})
	r.describedLog.Skip()
}

func (r *recording) Restart() {
	r.events = append(r.events, event{restart: true})
	r.describedLog.Restart()
}

// record reads the start of the log under the given time constants, and leaves
// its tables to be read again.
func (d *demoFlags) record(cmd *cobra.Command, system *files.System, constants map[string]float64) (*recording, error) {
	description, err := d.description.WithStep(system.Dt).WithTimeConstants(constants)
	if err := errors.Join(err, d.checkColumns(system)); err != nil {
		return nil, err
	}
	r, spec := new(recording), d.spec(system)
	if r.describedLog, err = newDescribedLog(description, &spec); err != nil {
		return nil, err
	}
	spec.Selector = r
	filter := r.filter(d.interpreter(system, func(*demonstration) error { return nil }))
	err = d.readTables(cmd, system, true, spec, func(cells []float64) error {
		if r.kept >= filterRows || r.cells >= filterCells {
			return errEnough
		}
		r.events, r.cells = append(r.events, event{cells: slices.Clone(cells)}), r.cells+len(cells)+eventCells
		return filter(cells)
	}, func(table.Report) {})
	if err != nil && !errors.Is(err, errEnough) {
		return nil, err
	}
	return r, r.keptAny()
}

// eventCells is the room that an event takes beside its cells.
const eventCells = 7

// timeStep is the mean one, from the time column if there is one.
func (r *recording) timeStep() float64 {
	if r.steps > 0 {
		return r.elapsed / float64(r.steps)
	}
	return r.description.Dt
}

// replay emits the recorded rows under another description of the same columns.
func (r *recording) replay(d signals.Description, spec table.Spec, emit func(row []float64, follows bool) error) error {
	log, err := newDescribedLog(d, &spec)
	for i := 0; i < len(r.events) && err == nil; i++ {
		switch e := r.events[i]; {
		case e.titles != nil:
			_, _, err = log.Select(e.titles)
		case e.cells != nil:
			err = log.filter(emit)(e.cells)
		case e.restart:
			log.Restart()
		default:
			log.Skip()
		}
	}
	return err
}
