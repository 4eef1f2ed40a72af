package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Style is a way to draw a series.
type Style int

// The styles.
const (
	Line Style = iota
	Thin
	Dashed
	Dots
	Crosses
	Dotted
	// Broad is a line to draw another over.
	Broad
	// Specks are small dots.
	Specks
	// Filled takes each unbroken run of points as the outline of an area.
	Filled
	// Shaded covers the whole height between the first and last X of each run.
	Shaded
)

// Series is a set of points. A NaN breaks a line.
type Series struct {
	Name  string // for the legend; empty leaves the series out of it
	Color color.Color
	Style Style
	X, Y  []float64
}

// Add appends a point.
func (s *Series) Add(x, y float64) { s.X, s.Y = append(s.X, x), append(s.Y, y) }

// Break ends a line, so that the next point starts another.
func (s *Series) Break() { s.Add(math.NaN(), math.NaN()) }

// drawable returns s with a break for each point that the axes cannot place.
func (s Series) drawable(x, y Axis) Series {
	kept := Series{Color: s.Color, Style: s.Style}
	for i := range s.X {
		if x.accepts(s.X[i]) && y.accepts(s.Y[i]) {
			kept.Add(s.X[i], s.Y[i])
		} else {
			kept.Break()
		}
	}
	return kept
}

// Plot implements plot.Plotter.
func (s Series) Plot(area draw.Canvas, p *plot.Plot) {
	// Clipping loses all accuracy on points that are very far outside.
	near := func(fraction float64) float64 { return max(-1e4, min(fraction, 1e4)) }
	var run []vg.Point
	for i, x := range s.X {
		if math.IsNaN(x) {
			s.draw(area, run)
			run = nil
		} else {
			run = append(run, vg.Point{X: area.X(near(p.X.Norm(x))), Y: area.Y(near(p.Y.Norm(s.Y[i])))})
		}
	}
	s.draw(area, run)
}

// draw draws points that have no break between them.
func (s Series) draw(area draw.Canvas, run []vg.Point) {
	switch {
	case len(run) == 0:
	case s.Style == Shaded:
		area.FillPolygon(s.Color, area.ClipPolygonX(box(run[0].X, run[len(run)-1].X, area.Min.Y, area.Max.Y)))
	case s.joined() && len(run) > 1:
		if s.Style == Filled {
			area.FillPolygon(s.Color, area.ClipPolygonXY(run))
		}
		area.StrokeLines(s.lineStyle(), area.ClipLinesXY(run)...)
	default:
		for _, point := range run {
			area.DrawGlyph(s.glyphStyle(), point)
		}
	}
}

func box(left, right, bottom, top vg.Length) []vg.Point {
	return []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}}
}

func (s Series) glyphStyle() draw.GlyphStyle {
	switch s.Style {
	case Crosses:
		return draw.GlyphStyle{Color: s.Color, Radius: 3, Shape: cross{}}
	case Specks, Thin:
		return draw.GlyphStyle{Color: s.Color, Radius: 1.6, Shape: draw.CircleGlyph{}}
	}
	return draw.GlyphStyle{Color: s.Color, Radius: 2.4, Shape: draw.CircleGlyph{}}
}

func (s Series) drawSwatch(area draw.Canvas, left vg.Point, width vg.Length) {
	switch {
	case s.Style == Filled || s.Style == Shaded:
		area.FillPolygon(s.Color, box(left.X, left.X+width, left.Y-labelSize/2, left.Y+labelSize/2))
	case s.joined():
		s.draw(area, []vg.Point{left, left.Add(vg.Point{X: width})})
	default:
		s.draw(area, []vg.Point{left.Add(vg.Point{X: width * 3 / 4})})
	}
}

func (s Series) joined() bool {
	return s.Style != Dots && s.Style != Crosses && s.Style != Specks
}

func (s Series) lineStyle() draw.LineStyle {
	switch s.Style {
	case Thin:
		return draw.LineStyle{Color: s.Color, Width: 1}
	case Broad:
		return draw.LineStyle{Color: s.Color, Width: 3.2}
	case Dotted:
		return draw.LineStyle{Color: s.Color, Width: 2, Dashes: []vg.Length{2, 3}}
	case Dashed:
		return draw.LineStyle{Color: s.Color, Width: 1.2, Dashes: []vg.Length{5, 3}}
	}
	return draw.LineStyle{Color: s.Color, Width: 2}
}

// cross is bolder than draw.CrossGlyph, and shows around a dot that covers it.
type cross struct{}

func (cross) DrawGlyph(area *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	rising, falling := vg.Point{X: style.Radius, Y: style.Radius}, vg.Point{X: style.Radius, Y: -style.Radius}
	var path vg.Path
	for _, arm := range []vg.Point{rising, falling} {
		path.Move(at.Sub(arm))
		path.Line(at.Add(arm))
	}
	area.SetLineStyle(draw.LineStyle{Color: style.Color, Width: 1.2})
	area.Stroke(path)
}
