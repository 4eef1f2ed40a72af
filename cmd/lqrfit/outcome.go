package main

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/internal/files"
)

// outcome is a finished fit, beside the plain one.
type outcome struct {
	system        *files.System
	method        string
	rows          int
	result, plain *fit.Result
}

func (o *outcome) file() *files.Policy {
	r := o.result
	file := files.NewPolicy(o.system, o.method, r.Policy, r.SpectralRadius)
	file.Fit = &files.Fit{
		Objective: r.Objective, RMSError: r.RMSError, Rows: o.rows,
		Backend: string(r.Backend), Stop: string(r.Stop), Iterations: r.Iterations, Descended: r.Descended,
	}
	for _, w := range r.Warnings {
		file.Warnings = append(file.Warnings, w.Message)
	}
	if u := r.Uncertainty; u != nil {
		file.Low, file.High, file.ExcessCost, file.Noise = files.Rows(u.Low), files.Rows(u.High), &u.ExcessCost, u.Noise
	}
	if r.OperatingPoint != nil {
		file.OperatingPoint = &files.Point{State: r.OperatingPoint.State, Input: r.OperatingPoint.Input}
	}
	if r.P == nil {
		return file
	}
	stages := r.Stages
	if stages == nil {
		stages = []fit.Certificate{r.Certificate}
	}
	file.P = files.PerStep(len(r.Stages), func(t int) mat.Matrix { return stages[t].P })
	file.Q = files.PerStep(len(r.Stages), func(t int) mat.Matrix { return stages[t].Q })
	file.R = files.PerStep(len(r.Stages), func(t int) mat.Matrix { return stages[t].R })
	file.S, file.Terminal, file.Residual = files.Rows(r.S), files.Rows(r.Terminal), &r.Residual
	return file
}

func (o *outcome) describe(p *page) {
	r, s := o.result, o.system
	p.line("Fitted %d demonstrations with %s (backend %s)", o.rows, o.method, r.Backend)
	p.policy(s, r.Policy)
	if u := r.Uncertainty; u != nil {
		p.section("90%% intervals for K, from")
		p.matrix(u.Low, s.Inputs, s.States)
		p.line("to")
		p.matrix(u.High, s.Inputs, s.States)
		p.line("Expected cost above the expert's optimum: %.1f%%. More demonstrations can save at most that.", 100*u.ExcessCost)
	}
	p.poles(s.Plant, r.Policy)
	if point := r.OperatingPoint; point != nil {
		p.section("The loop settles at")
		p.table([][]string{slices.Concat([]string{""}, s.States, s.Inputs), numbers("", slices.Concat(point.State, point.Input))})
	}
	if r.P != nil {
		p.certificate(s, r.Certificate)
	}
	p.section("Fit")
	row := func(name string, r *fit.Result) []string {
		if s.Plant.Horizon() > 0 {
			return []string{name, "finite", radiusText(r.SpectralRadius), number(r.Objective)}
		}
		return []string{name, stability(r.SpectralRadius), radiusText(r.SpectralRadius), number(r.Objective)}
	}
	cells := [][]string{{"", "closed loop", "spectral radius", "objective"}, row(o.method, r)}
	if r != o.plain {
		cells = append(cells, row("plain", o.plain))
	}
	p.table(cells)
}
