package main

import (
	"context"
	"slices"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/diagnose"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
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
	naming, titles := g.table.Others(g.demos.spec(g.system).Namings)
	if g.log == nil {
		n, m := g.system.Plant.Dims()
		_, b := g.system.Plant.At(0)
		naming = naming[len(naming)-n-m:]
		others := slices.DeleteFunc(slices.Clone(titles), func(title string) bool { return title == "" })
		g.log = diagnose.New(diagnose.Description{
			States: naming[:n], Inputs: naming[n:], Others: others[:min(len(others), diagnose.MaxOthers)],
			Signals: g.written.Signals, Where: g.written.Where, Affine: g.affine,
			Timed: g.written.TimeColumn != "", B: b, Dt: g.system.Dt,
		})
	}
	g.columns = g.columns[:0]
	for _, title := range g.log.Others {
		g.columns = append(g.columns, slices.Index(titles, title))
	}
}

func (g *diagnosis) others() []float64 {
	g.cells = g.cells[:0]
	for _, column := range g.columns {
		g.cells = append(g.cells, g.table.Number(column))
	}
	return g.cells
}

func (g *diagnosis) warnings(ctx context.Context) []string {
	if g.log == nil {
		return nil
	}
	return g.log.Warnings(ctx)
}

func (g *diagnosis) rebuilds() bool { return g.log != nil && g.log.Rebuilds() }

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
