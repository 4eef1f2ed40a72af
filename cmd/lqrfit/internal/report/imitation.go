package report

import (
	"slices"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
)

// sampleSize is enough points to show a pattern, and few enough for a small page.
const sampleSize = 300

func (f *Fit) imitation(sample []row) *section {
	if len(sample) == 0 {
		return nil
	}
	s := &section{Title: "Demonstrations against the policy"}
	s.note("Each point compares a demonstrated input with the policy's for the same state, clipped at any limits. They agree on the dashed line.")
	if f.Expert.Delay > 0 {
		s.note("The state is the one that the expert answered, %s earlier.", Duration(float64(f.Expert.Delay), f.System.Dt))
	}
	if len(sample) == sampleSize && sampleSize < f.Log.used {
		s.note("A random sample of %d of the %d demonstrations is drawn.", sampleSize, f.Log.used)
	}
	for i := range first(s, f.System.Inputs, "inputs") {
		s.draw(f.imitationOf(i, sample))
	}
	return s
}

func (f *Fit) imitationOf(input int, sample []row) chart.Chart {
	var (
		series []chart.Series
		values []float64
	)
	u, limits := make([]float64, len(f.System.Inputs)), f.limitsOf(input)
	for _, c := range f.contenders() {
		points := c.points()
		for _, r := range sample {
			if c.Policy.At(r.step).Apply(u, r.x) == nil {
				points.Add(r.u[input], limits.clip(u[input]))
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
