// Package report presents a fit as one HTML page, which has no scripts and
// needs no other file.
package report

import (
	"bytes"
	"cmp"
	"context"
	_ "embed" // for the page's template
	"fmt"
	"html/template"
	"image/color"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/fit"
)

// Fit is a finished fit, with what was seen on the way.
type Fit struct {
	System *files.System
	Method string
	Rows   int
	// Plain is the regression to compare Result with, or Result itself.
	Result, Plain *fit.Result

	Sample  *Sample
	History *History
}

//go:embed page.html
var pageSource string

// HTML returns the page, which is the same for the same fit.
func (f *Fit) HTML(ctx context.Context) ([]byte, error) {
	layout, err := template.New("page").Parse(pageSource)
	if err != nil {
		return nil, err
	}
	response, err := f.response(ctx)
	if err != nil {
		return nil, err
	}
	var page bytes.Buffer
	err = layout.Execute(&page, struct {
		Title    string
		Verdict  verdict
		Sections []*section
	}{
		cmp.Or(f.System.Name, "Fitted policy"),
		f.verdict(),
		[]*section{f.gain(), f.errorBars(), f.imitation(), f.poles(), response, f.convergence(), f.cost()},
	})
	return page.Bytes(), err
}

// section is a part of the page. A nil one is left out.
type section struct {
	Title  string
	Notes  []string
	Panels []template.HTML
	Tables []table
}

func (s *section) note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// draw adds a panel that fits a phone. Its SVG is trusted because package chart
// escapes all text.
func (s *section) draw(c chart.Chart) {
	const width, height, squareHeight = 270, 210, 290
	if c.Square {
		s.Panels = append(s.Panels, template.HTML(c.SVG(width, squareHeight)))
	} else {
		s.Panels = append(s.Panels, template.HTML(c.SVG(width, height)))
	}
}

// maxPanels bounds the panels of one kind.
const maxPanels = 6

// first returns at most limit of the items, and notes it if there are more.
func first[T any](s *section, limit int, items []T, kind string) []T {
	if len(items) > limit {
		s.note("Only the first %d of the %d %s are drawn.", limit, len(items), kind)
	}
	return items[:min(limit, len(items))]
}

// contender is a fit as the charts show it.
type contender struct {
	*fit.Result
	name   string
	color  color.Color
	marker chart.Style
}

// contenders returns the plain fit and then, to be drawn over it, the result.
func (f *Fit) contenders() []contender {
	all := []contender{{f.Plain, "plain", chart.Orange, chart.Crosses}}
	if f.Result != f.Plain {
		all = append(all, contender{f.Result, f.Method, chart.Blue, chart.Dots})
	}
	return all
}

func (c contender) points() chart.Series {
	return chart.Series{Name: c.name, Color: c.color, Style: c.marker}
}
