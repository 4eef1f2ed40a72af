package main

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/excerpt"
	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
)

// inspectedNumbers bounds what is kept of a streamed log, to model its expert from.
// The model takes some forty times their room at its peak.
const inspectedNumbers = 300_000

// keptRows holds demonstrations for package fit: all of them, or an excerpt of a long log.
type keptRows struct {
	*excerpt.Excerpt
	plant *lti.Plant
}

func keepRows(plant *lti.Plant, budget int) keptRows {
	n, m := plant.Dims()
	return keptRows{excerpt.New(n+m+2, budget), plant}
}

func (k keptRows) add(d demonstration) {
	k.Add(d.follows, d.x, d.u, []float64{d.weight, float64(d.step)})
}

// into returns p with these rows.
func (k keptRows) into(p fit.Problem) fit.Problem {
	if k.Len() == 0 {
		return p
	}
	n, m := k.plant.Dims()
	p.States, p.Inputs, p.RowWeights = k.Columns(0, n), k.Columns(n, n+m), mat.Col(nil, 0, k.Columns(n+m, n+m+1))
	p.Runs, p.Steps = nil, nil
	for row, starts := range k.Starts() {
		if starts {
			p.Runs = append(p.Runs, row)
		}
		if k.plant.Horizon() > 0 {
			p.Steps = append(p.Steps, int(k.Row(row)[n+m+1]))
		}
	}
	return p
}
