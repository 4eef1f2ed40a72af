package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/diagnose"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/spelling"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/table"
)

// diagnosis shows the demonstrations to package diagnose, with the other columns of their rows.
type diagnosis struct {
	demos  *demoFlags
	system *files.System
	affine bool
	// written is the description before any filter was fitted, since one that was fitted to a faulty log is no advice.
	written files.Description

	log *diagnose.Log
	// table is the cursor of the current table.
	table table.Cursor
	// columns has the place there of each of the log's other columns, or -1.
	columns []int
	cells   []float64
	// broken says that a row was passed over since the last one added.
	broken bool
}

func (g *diagnosis) add(d *demonstration) {
	// A horizon has a law for each step, and too few rows for each.
	if g.system.Plant.Horizon() > 0 || d.weight == 0 {
		g.broken = true
		return
	}
	if g.log == nil || g.table != g.demos.cursor {
		g.openTable()
	}
	g.log.Add(d.follows && !g.broken, d.x, d.u, g.others)
	g.broken = false
}

// openTable finds the other columns, which are those of the first table.
func (g *diagnosis) openTable() {
	g.table = g.demos.cursor
	naming, titles, positions := g.table.Others(g.demos.spec(g.system).Namings)
	if g.log == nil {
		g.log = diagnose.New(g.describe(naming, titles, positions))
	}
	g.columns = g.columns[:0]
	for _, title := range g.log.Others {
		g.columns = append(g.columns, slices.Index(titles, title))
	}
}

// describe takes what [table.Cursor.Others] says of the first table.
func (g *diagnosis) describe(naming, titles []string, positions []int) diagnose.Description {
	_, b := g.system.Plant.At(0)
	others := slices.DeleteFunc(slices.Clone(titles), func(title string) bool { return title == "" })
	d := diagnose.Description{
		Others: others[:min(len(others), diagnose.MaxOthers)], Columns: map[string]string{}, Limited: map[string]string{},
		Signals: g.written.Signals, Where: g.written.Where, Affine: g.affine,
		TimeColumn: g.written.TimeColumn, B: b, Dt: g.system.Dt,
	}
	n, extra := len(g.system.States), len(g.demos.extraColumns(g.system))
	own, names := slices.Concat(g.system.States, g.system.Inputs), slices.Clone(naming[extra:])
	for j, column := range names {
		if _, computed := g.written.Signals[column]; computed {
			continue
		}
		if !spelling.IsColumnNumber(column) && len(positions) == len(naming) {
			column, d.ByPosition = fmt.Sprint("$", positions[extra+j]+1), true
		}
		if !canNameSignal(column) {
			names[j] = ""
			names[j] = g.freeName(own[j], names)
			d.Columns[names[j]] = column
		}
	}
	d.States, d.Inputs = names[:n], names[n:]
	for i, input := range g.system.Inputs {
		if low, high, ok := parseRange(g.written.Limits[input]); ok && spellLimits(low, high) != "" {
			d.Limited[d.Inputs[i]] = input
		}
	}
	return d
}

// canNameSignal reports whether --signal takes name before its equals sign.
func canNameSignal(name string) bool {
	named, err := files.SplitSignals([]string{name + " = 0"})
	return err == nil && named[name] == "0" && name != "pi" && !spelling.IsColumnNumber(name)
}

// freeName returns a name for a new signal, which is the wanted one if that will do.
func (g *diagnosis) freeName(wanted string, taken []string) string {
	name := wanted
	for number := 1; !canNameSignal(name) || slices.Contains(taken, name) || g.written.Signals[name] != ""; number++ {
		name = fmt.Sprint("signal", number)
	}
	return name
}

func (g *diagnosis) others() []float64 {
	g.cells = g.cells[:0]
	for _, column := range g.columns {
		g.cells = append(g.cells, g.table.Number(column))
	}
	return g.cells
}

func (g *diagnosis) warnings(ctx context.Context, e diagnose.Expert) []string {
	if g.log == nil {
		return nil
	}
	return g.log.Warnings(ctx, e)
}

// derivable returns a table.Spec's Advise, for states that may be computed from columns.
func (d *demoFlags) derivable(states []string) func(missing, titles []string) string {
	return func(missing, titles []string) string {
		flags := diagnose.Description{States: states, Signals: d.description.Signals}.Derive(missing, titles)
		if flags == "" {
			return ""
		}
		return "To compute what was not logged, use " + flags
	}
}
