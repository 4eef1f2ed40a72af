package main

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/excerpt"
	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
)

// inspectedNumbers bounds what is kept of a streamed log, to model its expert from.
// The model takes some forty times their room at its peak.
const inspectedNumbers = 200_000

// keptRows holds demonstrations for package fit: all of them, or an excerpt of a long log.
type keptRows struct {
	*excerpt.Telling
	plant *lti.Plant
}

func keepRows(plant *lti.Plant, budget int) keptRows {
	n, m := plant.Dims()
	return keptRows{excerpt.NewTelling(n+m+2, budget), plant}
}

func (k keptRows) add(d *demonstration) {
	k.Add(d.follows, d.x, d.u, []float64{d.weight, float64(d.step)})
}

// into returns p with these rows.
func (k keptRows) into(p fit.Problem) fit.Problem {
	n, m := k.plant.Dims()
	values, starts := k.Rows()
	rows := len(values) / (n + m + 2)
	if rows == 0 {
		return p
	}
	all := mat.NewDense(rows, n+m+2, values)
	p.States, p.Inputs, p.RowWeights, p.Runs = all.Slice(0, rows, 0, n), all.Slice(0, rows, n, n+m), mat.Col(nil, n+m, all), starts
	for row := 0; k.plant.Horizon() > 0 && row < rows; row++ {
		p.Steps = append(p.Steps, int(all.At(row, n+m+1)))
	}
	return p
}
