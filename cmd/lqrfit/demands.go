package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/lti"
)

// demandFlags describe a fit.Robustness.
type demandFlags struct {
	minMargin, maxRadius float64
	others               []string
	systems              []*files.System // of the others
}

func (f *demandFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Float64Var(&f.minMargin, "min-margin", 0, "demand a disk margin of at least `α`, below 2, at every input")
	flags.Float64Var(&f.maxRadius, "max-radius", 1, "demand that no pole lie further than `r` from zero")
	flags.StringArrayVar(&f.others, "also-stable-on", nil, "demand stability on the plant of this system `file` too; may be repeated")
	_ = cmd.MarkFlagFilename("also-stable-on", "json")
}

func (f *demandFlags) read(cmd *cobra.Command, system *files.System) (fit.Robustness, error) {
	r := fit.Robustness{MinMargin: f.minMargin, MaxRadius: f.maxRadius}
	if f.maxRadius == 0 { // which the library would take for none
		return r, usagef("--max-radius must be above 0 and at most 1")
	}
	for _, path := range f.others {
		other, err := files.ReadSystem(path, func(text string) { warn(cmd, text) })
		if err != nil {
			return r, err
		}
		if err := sameSignals(other, system); err != nil {
			return r, fmt.Errorf("--also-stable-on %s %w", path, err)
		}
		if other.Dt > 0 && system.Dt > 0 && other.Dt != system.Dt {
			note(cmd, fmt.Sprintf("%s has a time step of %g, and the system %g: the same gain is taken to run at both", path, other.Dt, system.Dt))
		}
		r.AlsoStableOn, f.systems = append(r.AlsoStableOn, other.Plant), append(f.systems, other)
	}
	return r, nil
}

// sameSignals returns the end of a sentence that says why one gain cannot serve both systems.
func sameSignals(other, own *files.System) error {
	reordered := func(a, b []string) bool {
		return !slices.Equal(a, b) && slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
	}
	switch {
	case len(other.States) != len(own.States) || len(other.Inputs) != len(own.Inputs):
		return fmt.Errorf("has %d states and %d inputs, but the system has %d and %d", len(other.States), len(other.Inputs), len(own.States), len(own.Inputs))
	case reordered(other.States, own.States) || reordered(other.Inputs, own.Inputs):
		return fmt.Errorf("must list its states and inputs in the system's order, which is %v and %v", own.States, own.Inputs)
	}
	return nil
}

// met records the demands r that a policy has met.
func (f *demandFlags) met(r fit.Robustness, policy *lti.Policy) (files.Demands, error) {
	d := files.Demands{MinMargin: r.MinMargin}
	if r.MaxRadius < 1 {
		d.MaxRadius = r.MaxRadius
	}
	for i, other := range r.AlsoStableOn {
		poles, err := other.Poles(policy)
		if err != nil {
			return d, err
		}
		d.AlsoStableOn = append(d.AlsoStableOn, files.OtherPlant{System: f.others[i], SpectralRadius: dense.Radius(poles)})
	}
	return d, nil
}

// fragility returns the warnings about the policy on the other plants.
func (f *demandFlags) fragility(cmd *cobra.Command, policy *lti.Policy) (warnings []string, err error) {
	for i, other := range f.systems {
		margins, err := marginsOf(cmd, other, policy)
		if err != nil {
			return nil, err
		}
		for _, text := range fragility(margins, other, 0, false) {
			warnings = append(warnings, "on "+f.others[i]+", "+text)
		}
	}
	return warnings, nil
}
