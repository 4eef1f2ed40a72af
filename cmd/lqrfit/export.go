package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/export"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/output"
)

type exportFlags struct {
	common
	policy, to, name               string
	float, noLimits, allowUnstable bool
}

func exportCommand() *cobra.Command {
	f := new(exportFlags)
	cmd := &cobra.Command{
		Use:   "export --policy P.json --to c|python|matlab|go",
		Short: "Write a policy as C, Python, MATLAB or Go",
		Long: `Write a policy as one source file that depends on nothing. The code computes
u = Kx + offset, and clips each input to any limits that the policy records.
Its opening comment says how to form the states, and repeats the fit's warnings.`,
		Example: `  lqrfit export --policy policy.json --to c -o policy.h
  lqrfit export --policy policy.json --to c --float --name balance -o balance.h
  lqrfit export --policy gain.mat --system plant.mat --to matlab -o balance.m`,
		Args: cobra.NoArgs,
		RunE: action(f.run),
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	fileFlag(cmd, &f.policy, "policy", "the policy, as a JSON, .mat or .npz `file` (required)", true)
	choiceFlag(cmd, &f.to, "to", "the language (required)", "c", "python", "matlab", "go")
	cmd.Flag("to").DefValue = ""
	_ = cmd.MarkFlagRequired("to")
	fileFlag(cmd, &f.system, "system", "check stability on this system `file`, and take its limits and what the policy lacks", false)
	flags.StringVar(&f.name, "name", "", "the `name` in C's name_apply, of MATLAB's function or of Go's package (default policy)")
	flags.BoolVar(&f.float, "float", false, "for C, use float instead of double")
	flags.BoolVar(&f.noLimits, "no-limits", false, "do not clip the inputs")
	flags.BoolVar(&f.allowUnstable, "allow-unstable", false, "export even a policy that is known to be unstable")
	f.addOutput(cmd, "", "write the code to this `file`")
	return cmd
}

func (f *exportFlags) run(cmd *cobra.Command) error {
	const stages = 3
	language := map[string]*export.Language{"c": export.C, "python": export.Python, "matlab": export.MATLAB, "go": export.Go}[f.to]
	if err := f.check(cmd, language); err != nil {
		return err
	}
	name, err := f.chooseName(language)
	if err != nil {
		return err
	}

	status := statusOf(cmd)
	status.begin(1, stages, "reading the policy")
	var system *files.System
	if f.system != "" {
		if system, err = files.ReadSystem(f.system, func(text string) { warn(cmd, text) }); err != nil {
			return err
		}
	}
	saved, err := files.ReadSaved(f.policy, system)
	if err != nil {
		return err
	}
	c, err := f.controller(saved, system)
	if err != nil {
		return err
	}

	status.begin(2, stages, "checking stability")
	err = f.judge(cmd, c, saved, system)
	for _, text := range c.Warnings { // even before a refusal, which they may explain
		warn(cmd, text)
	}
	if err != nil {
		return err
	}

	status.begin(3, stages, "writing")
	return write(cmd, f.output, func(w io.Writer) error { return language.Write(w, c, name) })
}

// check refuses flags that would be ignored, and an output that would do harm.
func (f *exportFlags) check(cmd *cobra.Command, language *export.Language) error {
	switch {
	case f.float && language != export.C:
		return usagef("--float goes with --to c")
	case f.name != "" && language == export.Python:
		return usagef("--name does not go with --to python, since a module is named by its file")
	}
	// A file with the ending of other text is most likely a log, a system or another policy.
	if err := output.CheckEnding(f.output, language.Title); err != nil {
		return err
	}
	return checkOutput(cmd, f.output, language.Title, f.policy, f.system)
}

// chooseName returns that of the code. MATLAB calls a function by the name of its file.
func (f *exportFlags) chooseName(language *export.Language) (string, error) {
	name, origin := cmp.Or(f.name, "policy"), "--name"
	if ending := filepath.Ext(f.output); strings.EqualFold(ending, ".m") {
		name, origin = strings.TrimSuffix(filepath.Base(f.output), ending), "the file's name"
		if f.name != "" && f.name != name {
			return "", usagef("--name is %q, but MATLAB calls the function in %s by the name %q", f.name, f.output, name)
		}
	}
	if err := language.CheckName(name); err != nil {
		return "", usagef("%s %q cannot be used: %w", origin, name, err)
	}
	return name, nil
}

// controller gathers what is exported. The system may be nil.
func (f *exportFlags) controller(saved *files.Saved, system *files.System) (c *export.Controller, err error) {
	c = &export.Controller{
		Policy: saved.Policy, States: saved.States, Inputs: saved.Inputs, Unclipped: f.noLimits,
		Dt: saved.Dt, Log: saved.Description, Columns: saved.Columns, Delay: saved.Delay, Warnings: saved.Warnings,
	}
	if c.Lower, c.Upper, err = limitsOf(c.Log.Limits, c.Inputs); err != nil {
		return nil, fmt.Errorf("%s: %w", f.policy, err)
	}
	if system != nil {
		if err := f.complete(c, system); err != nil {
			return nil, err
		}
	}
	// An expression is only quoted, so one that does not parse does no harm.
	if open, _ := c.Log.WithStep(0).OpenRates(); len(open) > 0 {
		c.Warnings = append(c.Warnings, "no time constant is recorded for "+strings.Join(open, ", "))
	}
	if f.float {
		if err := c.RoundToFloat(); err != nil {
			return nil, fmt.Errorf("%w; change the units, or leave out --float", err)
		}
	}
	return c, nil
}

// complete takes the system's signals if the policy has none. The system's limits
// override the policy's, as they do in eval.
func (f *exportFlags) complete(c *export.Controller, system *files.System) error {
	d, err := system.Description()
	if err != nil {
		return err
	}
	c.Warnings = append(c.Warnings, ownLimits(d, system.Inputs, c.Log, c.Columns.InputSources(c.Inputs))...)
	if len(c.Log.Signals) == 0 {
		c.Log.Signals, c.Log.TimeColumn = d.Signals, cmp.Or(c.Log.TimeColumn, d.TimeColumn)
		// Those signals go by the system's names, which need not be the policy's.
		if len(d.Signals) > 0 && c.Columns.StateColumns == nil && c.Columns.InputColumns == nil {
			c.Columns = otherColumns(c.States, c.Inputs, system.States, system.Inputs)
		}
	}
	lower, upper, err := limitsOf(d.Limits, system.Inputs)
	if err != nil {
		return system.Blame(err)
	}
	for i, input := range system.Inputs {
		if _, limited := d.Limits[input]; limited {
			c.Lower[i], c.Upper[i] = lower[i], upper[i]
		}
	}
	return nil
}
