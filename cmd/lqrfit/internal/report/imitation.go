package report

import (
	"slices"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
)

func (f *Fit) imitation() *section {
	s := &section{Title: "Demonstrations against the policy"}
	s.note("Each point compares a demonstrated input with the policy's for the same state. " +
		"They agree on the dashed line; a fit that follows the expert's noise is closer to it, but no better.")
	if f.Sample.seen < f.Rows {
		s.note("Demonstrations with no weight are left out.")
	}
	if kept := len(f.Sample.rows); kept < f.Sample.seen {
		s.note("A random sample of %d of the %d demonstrations is drawn.", kept, f.Sample.seen)
	}
	for i := range first(s, maxPanels, f.System.Inputs, "inputs") {
		s.draw(f.imitationOf(i))
	}
	all := f.contenders()
	slices.Reverse(all)
	var names []string
	for _, c := range all {
		names = append(names, c.name)
	}
	s.Tables = append(s.Tables, matrix("RMS error over all demonstrations", names, f.System.Inputs, func(i, j int) float64 { return all[i].RMSError[j] }))
	return s
}

func (f *Fit) imitationOf(input int) chart.Chart {
	var (
		series []chart.Series
		values []float64
	)
	u := make([]float64, len(f.System.Inputs))
	for _, c := range f.contenders() {
		points := c.points()
		for _, r := range f.Sample.rows {
			if c.Policy.At(r.step).Apply(u, r.x) == nil {
				points.Add(r.u[input], u[input])
			}
		}
		series, values = append(series, points), slices.Concat(values, points.X, points.Y)
	}
	low, high := chart.Extent(values)
	agreement := chart.Series{Color: chart.Grey, Style: chart.Dashed, X: []float64{low, high}, Y: []float64{low, high}}
	return chart.Chart{
		Title:  f.System.Inputs[input],
		X:      chart.Axis{Label: "demonstrated"},
		Y:      chart.Axis{Label: "policy"},
		Series: slices.Insert(series, 0, agreement),
		Square: true,
	}
}
