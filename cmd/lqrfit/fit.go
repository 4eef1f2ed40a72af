package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/fit"
)

type fitFlags struct {
	common
	problemFlags

	method   string
	settings fit.Settings
}

func fitCommand() *cobra.Command {
	f := new(fitFlags)
	cmd := &cobra.Command{
		Use:   "fit --system S.json --demos D.csv",
		Short: "Learn a policy from demonstrations",
		Long: `Learn a policy u = Kx that imitates the demonstrations and is LQR-optimal for
some cost, and so is stable. The system file's Q, R and W play no part.`,
		Example: `  lqrfit fit --system plant.json --demos log.csv -o policy.json
  lqrfit fit --system plant.json --demos log.csv --loss huber --huber-m 0.5`,
		Args: cobra.NoArgs,
		RunE: action(f.run),
	}
	flags := cmd.Flags()
	f.addSystem(cmd)
	f.demos.add(cmd)
	_ = cmd.MarkFlagRequired("demos")
	choiceFlag(cmd, &f.method, "method", "how to fit; plain is regression, and may be unstable", "admm", "plain")
	flags.BoolVar(&f.settings.Paper, "paper", false, "run ADMM exactly as published")
	f.problemFlags.add(cmd)
	flags.Uint64Var(&f.settings.Seed, "seed", 0, "the seed of the random starts")
	flags.Float64Var(&f.settings.Rho, "rho", 0, "ADMM's penalty parameter (default 1)")
	flags.IntVar(&f.settings.Iterations, "iterations", 0, "ADMM's iterations a start (default 20; 50 with --paper)")
	flags.Float64Var(&f.settings.Tolerance, "tolerance", 0, "end a start once K moves less than this")
	flags.IntVar(&f.settings.Starts, "starts", 0, "ADMM's starts (default 6)")
	backendFlag(cmd, &f.settings.Backend)
	f.addJSON(cmd)
	f.addOutput(cmd, "write the policy to this JSON `file`")
	return cmd
}

// check refuses flags that would otherwise be silently ignored.
func (f *fitFlags) check(cmd *cobra.Command) error {
	for _, name := range []string{"paper", "rho", "iterations", "tolerance", "starts"} {
		if cmd.Flags().Changed(name) && f.method != "admm" {
			return usagef("--%s goes with --method admm, not %s", name, f.method)
		}
	}
	for _, pair := range [][2]string{{"prior", "ridge"}, {"guess-weight", "guess"}} {
		if cmd.Flags().Changed(pair[0]) && !cmd.Flags().Changed(pair[1]) {
			return usagef("--%s goes with --%s", pair[0], pair[1])
		}
	}
	if cmd.Flags().Changed("huber-m") && f.loss != "huber" {
		return usagef("--huber-m goes with --loss huber")
	}
	return nil
}

func (f *fitFlags) run(cmd *cobra.Command) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	system, err := f.readSystem(cmd, f.inputFiles()...)
	if err != nil {
		return err
	}
	problem, rows, err := f.read(cmd, system)
	if err != nil {
		return err
	}
	o := &outcome{system: system, method: f.method, rows: rows}
	baseline := problem
	if f.method != "plain" {
		if o.result, err = fit.Kalman(cmd.Context(), problem, &f.settings); err != nil {
			return err
		}
		baseline.Cost = fit.Cost{}
	}
	if o.plain, err = fit.Plain(cmd.Context(), baseline, &f.settings); err != nil {
		return err
	}
	o.result = cmp.Or(o.result, o.plain)
	if !o.result.Stable && system.Plant.Horizon() == 0 {
		warn(cmd, "this policy is unstable: do not deploy it. Leave out --method plain to get a stable one")
	}
	return f.deliver(cmd, o.file(), o.describe)
}
