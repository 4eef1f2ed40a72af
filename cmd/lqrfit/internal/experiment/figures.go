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
	whole := r.costChart()
	return chart.Stack(figureWidth, 540, whole, r.nearOptimal(whole))
}

func (r *Result) costChart() chart.Chart {
	c := chart.Chart{
		Title: r.Title + ": cost of the learned policy, averaged over the stable runs",
		X:     sizeAxis,
		Y:     chart.Axis{Label: "expected cost (log scale)", Log: true},
		Series: []chart.Series{
			r.level("optimal", r.Optimal, chart.Ink, chart.Thin),
			r.level("noisy expert", r.Expert, chart.Purple, chart.Dotted),
		},
	}
	for i := range r.Curves {
		c.Series = append(c.Series, r.costs(i)...)
	}
	return c
}

// nearOptimal magnifies the foot of the chart, where the worst costs would flatten the good ones.
func (r *Result) nearOptimal(whole chart.Chart) chart.Chart {
	const top = 60
	c := chart.Chart{Title: "The same, close to the optimum", X: sizeAxis, Y: chart.Axis{Label: "cost above the optimal (%)", Max: top}}
	for _, s := range whole.Series {
		excess := chart.Series{Color: s.Color, Style: s.Style}
		for i, cost := range s.Y {
			excess.Add(s.X[i], 100*(cost/r.Optimal-1))
		}
		c.Series = append(c.Series, excess)
	}
	return c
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

func (r *Result) level(name string, cost float64, shade color.Color, style chart.Style) chart.Series {
	s := chart.Series{Name: name, Color: shade, Style: style}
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
