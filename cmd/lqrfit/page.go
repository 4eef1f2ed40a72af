package main

import (
	"bytes"
	"cmp"
	"fmt"
	"math/cmplx"
	"slices"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/report"
	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/lti"
)

// page is output for a person, built in memory so that it is printed whole.
type page struct{ bytes.Buffer }

func (p *page) line(format string, args ...any) { fmt.Fprintf(&p.Buffer, format+"\n", args...) }

// section starts a paragraph.
func (p *page) section(format string, args ...any) {
	if p.Len() > 0 {
		p.line("")
	}
	p.line(format, args...)
}

// table prints right-aligned columns.
func (p *page) table(rows [][]string) {
	w := tabwriter.NewWriter(p, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, row := range rows {
		_, _ = fmt.Fprintln(w, strings.Join(row, "\t")+"\t") // a buffer cannot fail
	}
	_ = w.Flush()
}

func numbers(label string, values []float64) []string {
	row := []string{label}
	for _, v := range values {
		row = append(row, report.Number(v))
	}
	return row
}

// widest is the most columns that a matrix may have and still be printed as it is.
const widest = 12

// matrix prints m with named rows and columns, on its side if it is too wide.
func (p *page) matrix(m mat.Matrix, rows, columns []string) {
	if len(columns) > widest {
		if len(rows) > widest {
			p.line("  (%d×%d: see --json)", len(rows), len(columns))
			return
		}
		m, rows, columns = m.T(), columns, rows
		p.line("  (transposed)")
	}
	cells := [][]string{append([]string{""}, columns...)}
	for i, name := range rows {
		cells = append(cells, numbers(name, mat.Row(nil, i, m)))
	}
	p.table(cells)
}

func (p *page) policy(s *files.System, policy *lti.Policy) {
	law := "u = Kx"
	if policy.At(0).Offset() != nil {
		law = "u = Kx + offset"
	}
	p.section("Gain K, for %s (MATLAB and python-control use u = -Kx: negate K for them)", law)
	last := max(policy.Horizon()-1, 0)
	for _, t := range slices.Compact([]int{0, last / 2, last}) {
		if policy.Horizon() > 0 {
			p.line("Step %d of 0 to %d (--json has them all)", t, last)
		}
		gain, columns := policy.At(t).Gain(), s.States
		if offset := policy.At(t).Offset(); offset != nil {
			var wider mat.Dense
			wider.Augment(gain, mat.NewVecDense(len(offset), offset))
			gain, columns = &wider, slices.Concat(columns, []string{"offset"})
		}
		p.matrix(gain, s.Inputs, columns)
	}
}

func (p *page) certificate(s *files.System, c fit.Certificate) {
	cost := "x'Qx + u'Ru"
	if c.S != nil {
		cost = "x'Qx + 2x'Su + u'Ru"
	}
	if s.Plant.Horizon() > 0 {
		cost += " (at step 0)"
	}
	p.section("K is optimal for this cost %s, among others", cost)
	p.line("Q")
	p.matrix(c.Q, s.States, s.States)
	p.line("R")
	p.matrix(c.R, s.Inputs, s.Inputs)
	if c.S != nil {
		p.line("S")
		p.matrix(c.S, s.States, s.Inputs)
	}
}

func stability(radius float64) string {
	if radius < 1 {
		return "stable"
	}
	return "UNSTABLE"
}

func (p *page) poles(plant *lti.Plant, policy *lti.Policy) {
	poles, err := plant.Poles(policy)
	if err != nil {
		p.section("Closed loop: %v", err)
		return
	}
	radius := dense.Radius(poles)
	if plant.Horizon() > 0 {
		p.section("Closed loop: spectral radius %s over the whole horizon", report.Magnitude(radius))
		return
	}
	p.section("Closed loop: %s, spectral radius %s", stability(radius), report.Magnitude(radius))
	slices.SortStableFunc(poles, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(b), cmplx.Abs(a)) })
	var texts []string
	for _, pole := range poles {
		switch {
		case imag(pole) > 0:
			texts = append(texts, fmt.Sprintf("%.4g±%.4gi", real(pole), imag(pole)))
		case imag(pole) == 0:
			texts = append(texts, fmt.Sprintf("%.4g", real(pole)))
		}
	}
	if len(texts) > widest {
		texts = append(texts[:widest], "and faster ones")
	}
	p.line("  poles  %s", strings.Join(texts, ", "))
}
