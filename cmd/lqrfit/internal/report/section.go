package report

import (
	"fmt"
	"html/template"
	"slices"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
)

// section is a part of the page. A nil one is left out.
type section struct {
	Title           string
	Findings, Notes []string
	// Their SVG is trusted because package chart escapes all text.
	Strips []strip
	Panels []template.HTML
	Tables []table
	Bars   []barTable
	// Wide keeps other sections from standing beside it. Folded hides its
	// panels and tables until the reader asks for them.
	Wide, Folded bool
}

// mostUnfolded is the most states for which a section with a part for each starts open.
const mostUnfolded = 16

// strip is a chart as wide as the page. It is drawn twice, as its text would be
// too small if it were shrunk to fit a phone.
type strip struct{ Wide, Narrow template.HTML }

func (s *section) note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

func (s *section) noteOnce(text string) {
	if !slices.Contains(s.Notes, text) {
		s.Notes = append(s.Notes, text)
	}
}

// panelWidth fits a phone.
const panelWidth = 270

func (s *section) draw(c chart.Chart) {
	const height, squareHeight = 210, 290
	if c.Square {
		s.Panels = append(s.Panels, template.HTML(c.SVG(panelWidth, squareHeight)))
	} else {
		s.Panels = append(s.Panels, template.HTML(c.SVG(panelWidth, height)))
	}
}

func (s *section) drawWide(c chart.Chart) {
	const width, height = 840, 230
	narrow := template.HTML(c.SVG(panelWidth, height))
	c.X.Long = true
	s.Strips = append(s.Strips, strip{template.HTML(c.SVG(width, height)), narrow})
}

// mostItems keeps the page of a vast plant within what a browser can open.
const mostItems = 256

// first returns the items, or so many of them with a note that there are more.
func first[T any](s *section, items []T, kind string) []T {
	if len(items) > mostItems {
		s.note("Only the first %d of the %d %s are shown.", mostItems, len(items), kind)
	}
	return items[:min(mostItems, len(items))]
}
