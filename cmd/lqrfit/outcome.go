package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/report"
	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
)

// outcome is a finished fit, beside the plain one.
type outcome struct {
	system        *files.System
	description   files.Description
	columns       files.Columns
	method        string
	expert        fit.Expert
	findings      []string
	rows, skipped int
	result, plain *fit.Result
	margins       *lti.Margins
	demands       files.Demands
	// takesCrossTerm reports whether --cross-term could be added to the flags.
	takesCrossTerm bool
}

func (o *outcome) unexcited() (names []string) {
	for _, state := range o.result.Unexcited {
		names = append(names, o.system.States[state])
	}
	return names
}

// nameStates rewords the warning in which the library could only number them.
func (o *outcome) nameStates() {
	for i, w := range o.result.Warnings {
		if w.Kind == fit.NotExcited {
			o.result.Warnings[i].Message = fmt.Sprintf("the demonstrations do not excite %s enough to fix the gain, which there rests on the prior: "+
				"add rows in which each moves on its own", strings.Join(o.unexcited(), ", "))
		}
	}
}

// write writes the policy file.
func (o *outcome) write(w io.Writer) error {
	record := files.NewRecord(o.system, o.method, o.margins)
	record.Description, record.Columns, record.Demands = o.description, o.columns, o.demands
	record.Rows, record.Skipped, record.Findings = o.rows, o.skipped, o.findings
	if e := (files.Expert{Delay: o.expert.Delay, NoiseOrder: o.expert.NoiseOrder, SensorNoise: o.expert.SensorNoise, CheckBlocks: o.expert.CheckBlocks}); e != (files.Expert{}) {
		record.Expert = &e
	}
	return record.Write(w, *o.result)
}

func (o *outcome) describe(p *page) {
	r, s := o.result, o.system
	p.line("Fitted %d demonstrations with %s (backend %s)", o.rows, o.method, r.Backend)
	if slices.Contains(r.Phases, fit.PhaseDescent) && !slices.Contains(r.Phases, fit.PhaseADMM) {
		p.line("The descent ran without ADMM's starts, which are for smaller problems.")
	}
	if o.expert.CheckBlocks || o.expert.NoiseOrder > 0 || o.expert.SensorNoise {
		p.line("As independent rows, they are worth about %.0f.", r.EffectiveRows)
	}
	p.policy(s, r.Policy)
	if u := r.Uncertainty; u != nil {
		p.section("90%% intervals for K, from")
		p.matrix(u.Low, s.Inputs, s.States)
		p.line("to")
		p.matrix(u.High, s.Inputs, s.States)
		p.line("Expected cost above the expert's optimum: %s on average.", report.Percent(u.ExcessCost))
	}
	p.poles(s.Plant, r.Policy)
	p.margins(o.margins, s)
	for _, other := range o.demands.AlsoStableOn {
		p.line("Also stable on %s, with a spectral radius of %s", other.System, report.Magnitude(other.SpectralRadius))
	}
	if point := r.OperatingPoint; point != nil {
		p.section("The loop settles at")
		p.table([][]string{slices.Concat([]string{""}, s.States, s.Inputs), numbers("", slices.Concat(point.State, point.Input))})
	}
	if r.P != nil {
		p.certificate(s, r.Certificate)
	}
	o.compare(p)
	o.advise(p)
}

// compare prints the fit beside the plain one.
func (o *outcome) compare(p *page) {
	shown := min(len(o.system.Inputs), widest/2)
	row := func(name string, r *fit.Result) []string {
		loop := stability(r.SpectralRadius)
		if o.system.Plant.Horizon() > 0 {
			loop = "finite"
		}
		return append([]string{name, loop}, numbers(report.Magnitude(r.SpectralRadius), slices.Concat([]float64{r.Objective}, r.RMSError[:shown]))...)
	}
	cells := [][]string{{"", "closed loop", "spectral radius", "objective"}, row(o.method, o.result)}
	for _, name := range o.system.Inputs[:shown] {
		cells[0] = append(cells[0], name+" RMS error")
	}
	if o.result != o.plain {
		cells = append(cells, row("plain", o.plain))
	}
	p.section("Fit")
	p.table(cells)
}

// advise says what to try when something is off.
func (o *outcome) advise(p *page) {
	r, steady := o.result, o.system.Plant.Horizon() == 0
	var advice []string
	add := func(applies bool, text string) {
		if applies {
			advice = append(advice, text)
		}
	}
	warned := func(kinds ...fit.WarningKind) bool {
		return slices.ContainsFunc(r.Warnings, func(w fit.Warning) bool { return slices.Contains(kinds, w.Kind) })
	}
	add(warned(fit.NotLQRLike, fit.MinimumEnergy, fit.PoorFit),
		"Check the units and sample time of A and B, and the sign of the inputs. If the expert holds a set point, add --affine.")
	add(warned(fit.NotLQRLike) && steady && o.plain.Stable && o.takesCrossTerm,
		"The regression's gain is stable: --cross-term asks only for stability, and would fit it.")
	add(steady && o.method == "admm" && r.EffectiveRows < float64(10*len(o.system.States)),
		"With so few independent rows, --method bayes gives error bars, and often a cheaper policy.")
	add(r.Uncertainty != nil && r.Uncertainty.ExcessCost > 0.1,
		"Collect more demonstrations, or say what you know: --typical-states, --diagonal-q, --guess.")
	add(r.Stop == fit.Stalled, "The search stalled before it finished. Try another --seed, or --method bayes.")
	if len(advice) > 0 {
		p.section("What to try")
	}
	for _, text := range advice {
		p.line("  - %s", text)
	}
}
