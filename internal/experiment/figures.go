package experiment

import (
	"image/color"
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/internal/chart"
)

const figureWidth = 580

var sizeAxis = chart.Axis{Label: "demonstrations", Whole: true}

// CostFigure returns an SVG file of the expected cost against the size.
func (r *Result) CostFigure() []byte {
	c := chart.Chart{
		Title:  r.Title + ": expected cost of the learned policy",
		X:      sizeAxis,
		Y:      chart.Axis{Label: "mean cost of the stable runs (log scale)", Log: true},
		Series: []chart.Series{r.level("optimal", r.Optimal, chart.Ink), r.level("noisy expert", r.Expert, chart.Grey)},
	}
	for i, curve := range r.Curves {
		c.Series = append(c.Series, r.series(i, func(at int) float64 {
			if curve.Cost[at] == nil {
				return math.NaN()
			}
			return *curve.Cost[at]
		}))
	}
	return c.SVG(figureWidth, 320)
}

// FiniteFigure returns an SVG file of the fraction of runs with a finite cost.
func (r *Result) FiniteFigure() []byte {
	c := chart.Chart{
		Title: r.Title + ": runs with a finite cost",
		X:     sizeAxis,
		Y:     chart.Axis{Label: "fraction of the runs", Max: 1},
	}
	for i, curve := range r.Curves {
		c.Series = append(c.Series, r.series(i, func(at int) float64 { return curve.Finite[at] }))
	}
	return c.SVG(figureWidth, 230)
}

func (r *Result) series(method int, value func(at int) float64) chart.Series {
	s := chart.Series{Name: methods[method].legend, Color: methods[method].color}
	for at, size := range r.Sizes {
		s.Add(float64(size), value(at))
	}
	return s
}

func (r *Result) level(name string, cost float64, shade color.Color) chart.Series {
	s := chart.Series{Name: name, Color: shade, Style: chart.Dashed}
	s.Add(0, cost)
	s.Add(float64(slices.Max(r.Sizes)), cost)
	return s
}
