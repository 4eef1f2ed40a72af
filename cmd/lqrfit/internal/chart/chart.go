// Package chart draws the command's plots as SVG, all in one style.
//
// Any numbers may be given: those that cannot be drawn leave a gap. Text is
// shown literally.
package chart

import (
	"bytes"
	"fmt"
	"html"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The colours, which stay distinct for colour-blind readers.
var (
	Blue   = color.NRGBA{R: 0x00, G: 0x62, B: 0xb2, A: 0xff}
	Sky    = color.NRGBA{R: 0x56, G: 0xb4, B: 0xe9, A: 0xff}
	Green  = color.NRGBA{R: 0x00, G: 0x9e, B: 0x73, A: 0xff}
	Orange = color.NRGBA{R: 0xe0, G: 0x6c, B: 0x00, A: 0xff}
	Purple = color.NRGBA{R: 0xb0, G: 0x4a, B: 0x8c, A: 0xff}
	Grey   = color.NRGBA{R: 0x8c, G: 0x94, B: 0x9e, A: 0xff}
	Ink    = color.NRGBA{R: 0x24, G: 0x29, B: 0x2f, A: 0xff}

	gridColor = color.Gray{Y: 0xec}
)

// Chart is one pair of axes.
type Chart struct {
	Title string
	X, Y  Axis
	// Series are drawn in order, so the last is on top.
	Series []Series
	// Square makes the plotted area as high as it is wide.
	Square bool
}

const margin vg.Length = 8

// SVG returns an svg element of the given size in points, which can be a file
// or part of an HTML page.
func (c Chart) SVG(width, height vg.Length) []byte { return Stack(width, height, c) }

// Stack is SVG for charts of equal height, from the top down. The first names the whole.
func Stack(width, height vg.Length, charts ...Chart) []byte {
	svg := vgsvg.New(width, height)
	svg.SetColor(color.White)
	area := draw.New(svg)
	svg.Fill(area.Path())
	tiles := draw.Tiles{Rows: len(charts), Cols: 1}
	for row, c := range charts {
		c.draw(tiles.At(area, 0, row))
	}
	var document bytes.Buffer
	_, _ = svg.WriteTo(&document) // a buffer cannot fail
	return charts[0].element(document.Bytes(), width, height)
}

func (c Chart) draw(area draw.Canvas) {
	area = draw.Crop(area, margin, -2*margin, margin, -margin)
	area = c.drawLegend(c.drawTitle(area))
	if c.Y.Label != "" {
		area.Min.X += labelSize + margin
	}
	p := c.plot()
	if c.Square {
		size := p.DataCanvas(area).Size()
		spare := size.X - size.Y
		area = draw.Crop(area, max(spare, 0)/2, -max(spare, 0)/2, max(-spare, 0), 0)
	}
	p.Draw(area)
	plotted := p.DataCanvas(area)
	c.drawYLabel(area, plotted.Center().Y)
}

func (c Chart) plot() *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	rule := draw.LineStyle{Color: gridColor, Width: 0.6}
	p.Add(&plotter.Grid{Vertical: rule, Horizontal: rule})
	var xs, ys []float64
	for _, s := range c.Series {
		s = s.drawable(c.X, c.Y)
		xs = append(xs, s.X...)
		if s.Style != Shaded {
			ys = append(ys, s.Y...)
		}
		p.Add(s)
	}
	p.X.Label.Text, p.X.Label.Padding = c.X.Label, margin/2
	p.X.Label.TextStyle.Font, p.X.Label.TextStyle.Color = sans(labelSize), Ink
	c.X.configure(&p.X, xs)
	c.Y.configure(&p.Y, ys)
	return p
}

// element swaps the document's XML prologue, which HTML does not allow, for a
// labelled root, and adds fonts for machines that lack Liberation Sans.
func (c Chart) element(document []byte, width, height vg.Length) []byte {
	const family = `style="font-family:Liberation Sans`
	_, body, _ := bytes.Cut(document, []byte("<g "))
	body = bytes.ReplaceAll(body, []byte(family), []byte(family+",Arial,sans-serif"))
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%gpt" height="%gpt" viewBox="0 0 %[1]g %[2]g" stroke-linejoin="round" role="img" aria-label="%s">`+"\n<g %s",
		width, height, html.EscapeString(c.Title), body)
}
