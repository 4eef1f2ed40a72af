// Package report presents a fit as one HTML page, which has no scripts and
// needs no other file.
package report

import (
	"bytes"
	"cmp"
	"context"
	_ "embed" // for the page's template
	"html/template"
	"image/color"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
)

// Fit is a finished fit, with what was seen on the way.
type Fit struct {
	System *files.System
	Method string
	Paper  bool
	// Plain is the regression to compare Result with, or Result itself. Ridge is its weight there.
	Result, Plain *fit.Result
	Ridge         float64
	// Margins may be nil.
	Margins *lti.Margins
	Demands files.Demands

	// Expert is the one that the fit allows for. Saturated has the limits found, even if it does not.
	Expert    fit.Expert
	Saturated []fit.Saturation
	// Notes and Warnings are all that the command has said.
	Notes, Warnings []string

	Log     *Log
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
	sample, log := f.Log.pairs(f.Expert.Delay, sampleSize), f.wholeLog()
	response, err := f.response(ctx, sample)
	if err != nil {
		return nil, err
	}
	var page bytes.Buffer
	err = layout.Execute(&page, struct {
		Title             string
		Verdict           verdict
		Summary, Sections []*section
	}{
		cmp.Or(f.System.Name, "Fitted policy"),
		f.verdict(),
		[]*section{f.gain(), f.margins()},
		[]*section{
			log.section(), log.closeUp(), f.schedule(), f.errorBars(), f.baseline(),
			f.imitation(sample), f.poles(), response, f.convergence(), f.cost(),
		},
	})
	return page.Bytes(), err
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
