package main

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/lti"
)

type evalFlags struct {
	common
	policy string
	demos  demoFlags
	delay  countFlag
}

// evaluation is the JSON that eval prints.
type evaluation struct {
	Stable         bool      `json:"stable"`
	SpectralRadius float64   `json:"spectral_radius"`
	Cost           *float64  `json:"cost"`
	Identity       []string  `json:"assumed_identity,omitempty"`
	Rows           int       `json:"rows,omitempty"`
	RMSError       []float64 `json:"rms_error,omitempty"`
	*files.Robustness
	Warnings []string `json:"warnings,omitempty"`
}

func evalCommand() *cobra.Command {
	f := new(evalFlags)
	cmd := &cobra.Command{
		Use:   "eval --system S.json --policy P.json",
		Short: "Give a policy's stability, margins, exact cost and error on demonstrations",
		Long: `Give a policy's stability, its margins, and its exact expected cost under the
system file's Q, R, S and W. A missing Q, R or W is taken to be the identity.
With --demos, also give its error on those demonstrations.`,
		Example: "  lqrfit eval --system plant.json --policy policy.json --demos held-out.csv",
		RunE:    action(f.run),
	}
	f.addSystem(cmd)
	fileFlag(cmd, &f.policy, "policy", "a JSON, .mat or NumPy `file` with the gain \"K\", for u = Kx (required)", true)
	f.demos.add(cmd)
	cmd.Flags().Var(&f.delay, "delay", "the `steps` by which the expert reacts late (default as the policy records)")
	f.addJSON(cmd)
	return cmd
}

func (f *evalFlags) run(cmd *cobra.Command) error {
	status, stages := statusOf(cmd), 3+min(1, len(f.demos.paths))
	status.begin(1, stages, "reading the system and the policy")
	system, err := f.readSystem(cmd)
	if err != nil {
		return err
	}
	file, err := files.ReadRecorded(f.policy, system)
	if err != nil {
		return err
	}
	policy := file.Policy
	status.begin(2, stages, "finding the poles and the cost")
	loop, err := closeLoop(cmd, system, policy)
	if err != nil {
		return err
	}
	e := evaluation{
		Stable: loop.stable(), SpectralRadius: loop.radius, Cost: jsonfile.Finite(loop.cost),
		Identity: slices.DeleteFunc([]string{"Q", "R", "W"}, system.Has),
	}
	delay, err := f.expertDelay(cmd, system, file)
	if err != nil {
		return err
	}
	status.begin(3, stages, "finding the margins")
	var margins *lti.Margins
	if e.Stable {
		if margins, err = marginsOf(cmd, system, policy); err != nil {
			return err
		}
	}
	e.Robustness, e.Warnings = files.NewRobustness(margins, system), fragility(margins, system, delay, false)
	for _, text := range e.Warnings {
		warn(cmd, text)
	}
	if len(f.demos.paths) > 0 {
		status.begin(4, stages, "reading the log")
		if f.demos.description, err = f.description(cmd, system, file); err != nil {
			return err
		}
		if e.RMSError, e.Rows, err = f.rmsError(cmd, system, policy, delay); err != nil {
			return err
		}
		f.demos.noteComputedInputs(cmd, system)
	}
	return f.deliver(cmd, encoding(e), func(p *page) {
		if loop.unproved() && system.Plant.Horizon() == 0 {
			p.section("Closed loop: double precision cannot verify its stability, although its poles compute to a spectral radius of %v", loop.radius)
		} else {
			p.poles(system.Plant, policy)
			p.margins(margins, system)
		}
		p.section("Expected cost: %.6g", loop.cost)
		if len(e.Identity) > 0 {
			p.line("  with the identity for %s, which the system file does not give", strings.Join(e.Identity, ", "))
		}
		if e.Rows > 0 {
			p.section("Error on %d demonstrations", e.Rows)
			p.table([][]string{append([]string{""}, system.Inputs...), numbers("RMS", e.RMSError)})
		}
	})
}

// description returns the one given, or else the one that the policy records.
func (f *evalFlags) description(cmd *cobra.Command, system *files.System, file *files.Recorded) (files.Description, error) {
	d, given, err := f.demos.describing.resolve(cmd, system)
	if err != nil {
		return d, err
	}
	recorded, err := file.Description()
	if err == nil {
		d, err = d.WithTimeConstants(recorded.TimeConstants)
	}
	var columns files.Columns
	if err == nil {
		columns, err = file.Columns()
		f.recallColumns(cmd, columns, len(recorded.Signals) > 0 && (!given || maps.Equal(d.Signals, recorded.Signals)))
	}
	switch {
	case err != nil || recorded.IsZero():
		return d, err
	case !given:
		note(cmd, "using the description of the log that "+f.policy+" records; to read the columns as they are, give --where ''")
		return recorded, nil
	case len(recorded.Signals) > 0 && !maps.Equal(d.Signals, recorded.Signals):
		warn(cmd, f.policy+" was fitted with other signals than are given here, and its own are not used")
	}
	d.Limits, err = f.limits(cmd, system, recorded, columns)
	return d, err
}

// limits returns the policy's, however the log is read, under the system's and then those of the flags.
func (f *evalFlags) limits(cmd *cobra.Command, system *files.System, recorded files.Description, columns files.Columns) (map[string]string, error) {
	ofSystem, systemErr := system.Description()
	ofFlags, flagsErr := splitLimits(f.demos.describing.limits, system.Inputs)
	if err := errors.Join(systemErr, flagsErr); err != nil {
		return nil, err
	}
	maps.DeleteFunc(ofSystem.Limits, func(input, _ string) bool { return ofFlags[input] != "" })
	for _, text := range ownLimits(ofSystem, system.Inputs, recorded, columns.InputSources(system.Inputs)) {
		warn(cmd, text)
	}
	maps.Copy(recorded.Limits, ofSystem.Limits)
	maps.Copy(recorded.Limits, ofFlags)
	return recorded.Limits, nil
}

// expertDelay returns the one given, or else the one that the policy records.
func (f *evalFlags) expertDelay(cmd *cobra.Command, system *files.System, file *files.Recorded) (int, error) {
	if f.delay.given && !f.delay.auto {
		return f.delay.count, nil
	}
	delay, err := file.Delay()
	if delay > 0 && len(f.demos.paths) > 0 {
		note(cmd, fmt.Sprintf("pairing each input with the state %s before it, as %s records; --delay 0 does not", spellSteps(delay, system.Dt), f.policy))
	}
	return delay, err
}

func (f *evalFlags) rmsError(cmd *cobra.Command, system *files.System, policy *lti.Policy, delay int) (rms []float64, rows int, err error) {
	lower, upper, err := limitsOf(f.demos.description.Limits, system.Inputs)
	if err != nil {
		return nil, 0, err
	}
	rms, predicted := make([]float64, len(system.Inputs)), make([]float64, len(system.Inputs))
	var waiting [][]float64 // the states that have yet to be answered
	_, err = f.demos.each(cmd, system, func(d *demonstration) error {
		if delay > 0 {
			if !d.follows {
				waiting = nil
			}
			waiting = append(waiting, slices.Clone(d.x))
			if len(waiting) <= delay {
				return nil
			}
			d.x, waiting = waiting[0], waiting[1:]
		}
		rows++
		err := policy.At(d.step).Apply(predicted, d.x)
		for i, v := range d.u {
			rms[i] = math.Hypot(rms[i], max(lower[i], min(upper[i], predicted[i]))-v)
		}
		return err
	})
	if err == nil && rows == 0 {
		err = fmt.Errorf("the delay is %s, and no run is longer than that", spellSteps(delay, 0))
	}
	for i := range rms {
		rms[i] /= math.Sqrt(float64(rows))
	}
	return rms, rows, err
}
