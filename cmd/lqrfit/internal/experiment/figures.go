package experiment

import (
	"image/color"
	"slices"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
)

const figureWidth = 620

var sizeAxis = chart.Axis{Label: "number of demonstrations", Whole: true}

// CostFigure returns an SVG file of the expected cost against the size.
func (r *Result) CostFigure() []byte {
	c := chart.Chart{
		Title:  r.Title + ": cost of the learned policy, averaged over the stable runs",
		X:      sizeAxis,
		Y:      chart.Axis{Label: "expected cost (log scale)", Log: true},
		Series: []chart.Series{r.level("optimal", r.Optimal, chart.Ink), r.level("noisy expert", r.Expert, chart.Grey)},
	}
	for i := range r.Curves {
		c.Series = append(c.Series, r.costs(i)...)
	}
	return c.SVG(figureWidth, 330)
}

// costs returns a method's line, with a mark wherever the mean leaves runs out.
func (r *Result) costs(method int) []chart.Series {
	m, curve := methods[method], r.Curves[method]
	line := chart.Series{Name: m.legend, Color: m.color}
	marks := chart.Series{Name: "some unstable", Color: m.color, Style: chart.Crosses}
	for i, cost := range curve.Cost {
		if cost == nil {
			line.Break()
			continue
		}
		line.Add(float64(r.Sizes[i]), *cost)
		if curve.Finite[i] < 1 {
			marks.Add(float64(r.Sizes[i]), *cost)
		}
	}
	if marks.X == nil {
		return []chart.Series{line}
	}
	return []chart.Series{marks, line}
}

func (r *Result) level(name string, cost float64, shade color.Color) chart.Series {
	s := chart.Series{Name: name, Color: shade, Style: chart.Dashed}
	s.Add(0, cost)
	s.Add(float64(slices.Max(r.Sizes)), cost)
	return s
}

// FiniteFigure returns an SVG file of the fraction of runs with a finite cost.
func (r *Result) FiniteFigure() []byte {
	c := chart.Chart{
		Title: r.Title + ": runs with a finite cost",
		X:     sizeAxis,
		Y:     chart.Axis{Label: "fraction of the runs", Max: 1},
	}
	for i, curve := range r.Curves {
		line := chart.Series{Name: methods[i].legend, Color: methods[i].color}
		for at, size := range r.Sizes {
			line.Add(float64(size), curve.Finite[at])
		}
		// A line that would hide the one before takes over its name.
		if last := len(c.Series) - 1; last >= 0 && slices.Equal(c.Series[last].Y, line.Y) {
			line.Name += ", " + c.Series[last].Name
			c.Series = c.Series[:last]
		}
		c.Series = append(c.Series, line)
	}
	return c.SVG(figureWidth, 220)
}
