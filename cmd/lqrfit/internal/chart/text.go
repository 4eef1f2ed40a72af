package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The sizes of text.
const (
	titleSize vg.Length = 13
	labelSize vg.Length = 11
	tickSize  vg.Length = 10
)

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func textStyle(size vg.Length) text.Style {
	// The plain handler gives no meaning to $ or \.
	return text.Style{Color: Ink, Font: sans(size), YAlign: text.YCenter, Handler: text.Plain{Fonts: plot.DefaultTextHandler.Cache()}}
}

// shorten cuts s, if need be, to fit in width.
func shorten(s string, size, width vg.Length) string {
	const longest = 200 // more than ever fit, and few enough to measure one by one
	style, runes := textStyle(size), []rune(s)
	for keep := min(len(runes)-1, longest); keep > 0 && style.Width(s) > width; keep-- {
		s = string(runes[:keep]) + "…"
	}
	return s
}

// drawTitle returns the area that is left below the title.
func (c Chart) drawTitle(area draw.Canvas) draw.Canvas {
	at := vg.Point{X: area.Min.X, Y: area.Max.Y - titleSize/2}
	area.FillText(textStyle(titleSize), at, shorten(c.Title, titleSize, area.Size().X))
	return draw.Crop(area, 0, 0, 0, -titleSize-margin)
}

// drawYLabel writes left of area. Package plot would do it, but on a log scale
// it leaves a band of the chart empty.
func (c Chart) drawYLabel(area draw.Canvas, middle vg.Length) {
	style := textStyle(labelSize)
	style.Rotation, style.XAlign = math.Pi/2, text.XCenter
	area.FillText(style, vg.Point{X: area.Min.X - margin - labelSize/2, Y: middle}, c.Y.Label)
}

// drawLegend lists the named series in rows, topmost first, where they can
// hide no data. It returns the area that is left below.
func (c Chart) drawLegend(area draw.Canvas) draw.Canvas {
	const swatch, gap vg.Length = 18, 4
	style := textStyle(labelSize)
	at := vg.Point{X: area.Min.X, Y: area.Max.Y - labelSize/2}
	for _, s := range slices.Backward(c.Series) {
		if s.Name == "" {
			continue
		}
		width := swatch + gap + style.Width(s.Name)
		if at.X > area.Min.X && at.X+width > area.Max.X+margin {
			area = draw.Crop(area, 0, 0, 0, -labelSize-gap)
			at = vg.Point{X: area.Min.X, Y: area.Max.Y - labelSize/2}
		}
		s.drawSwatch(area, at, swatch)
		area.FillText(style, at.Add(vg.Point{X: swatch + gap}), s.Name)
		at.X += width + 4*gap
	}
	if at.X == area.Min.X {
		return area
	}
	return draw.Crop(area, 0, 0, 0, -labelSize-margin)
}
