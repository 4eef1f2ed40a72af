package main

import (
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/internal/files"
)

type fitFlags struct {
	common
	demos demoFlags

	method, loss  string
	huberM, ridge float64
	settings      fit.Settings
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
	choiceFlag(cmd, &f.loss, "loss", "the loss of each residual", "square", "huber")
	flags.Float64Var(&f.huberM, "huber-m", 1, "the residual `M` beyond which the Huber loss is linear")
	flags.Float64Var(&f.ridge, "ridge", 0.01, "the weight `λ` of |K|²")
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
	if cmd.Flags().Changed("huber-m") && f.loss != "huber" {
		return usagef("--huber-m goes with --loss huber")
	}
	return nil
}

func (f *fitFlags) run(cmd *cobra.Command) error {
	if err := f.check(cmd); err != nil {
		return err
	}
	system, err := f.readSystem(cmd, f.demos.paths...)
	if err != nil {
		return err
	}
	problem := fit.Problem{Plant: system.Plant}
	if f.loss == "huber" {
		problem.Loss = fit.Huber{M: f.huberM}
	}
	if cmd.Flags().Changed("ridge") {
		problem.Ridge = &fit.Ridge{Weight: f.ridge}
	}
	var states, inputs []float64
	rows, err := f.demos.each(cmd, system, func(x, u []float64) error {
		states, inputs = append(states, x...), append(inputs, u...)
		return nil
	})
	if err != nil {
		return err
	}
	problem.States, problem.Inputs = mat.NewDense(rows, len(system.States), states), mat.NewDense(rows, len(system.Inputs), inputs)

	o := &outcome{system: system, method: f.method, rows: rows}
	if o.plain, err = fit.Plain(cmd.Context(), problem, &f.settings); err != nil {
		return err
	}
	if o.result = o.plain; f.method == "admm" {
		if o.result, err = fit.Kalman(cmd.Context(), problem, &f.settings); err != nil {
			return err
		}
	}
	if !o.result.Stable {
		warn(cmd, "this policy is unstable: do not deploy it. Leave out --method plain to get a stable one")
	}
	return f.deliver(cmd, o.file(), o.describe)
}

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
	if r.P != nil {
		file.P, file.Q, file.R, file.Residual = files.Rows(r.P), files.Rows(r.Q), files.Rows(r.R), &r.Residual
	}
	return file
}

func (o *outcome) describe(p *page) {
	r, s := o.result, o.system
	p.line("Fitted %d demonstrations with %s (backend %s)", o.rows, o.method, r.Backend)
	p.policy(s, r.Policy)
	p.poles(s.Plant, r.Policy)
	if r.P != nil {
		p.section("K is optimal for this cost x'Qx + u'Ru, among others (Riccati residual %.0e)", r.Residual)
		p.line("Q")
		p.matrix(r.Q, s.States, s.States)
		p.line("R")
		p.matrix(r.R, s.Inputs, s.Inputs)
	}
	p.section("Fit")
	row := func(name string, r *fit.Result) []string {
		return []string{name, stability(r.SpectralRadius), radiusText(r.SpectralRadius), number(r.Objective)}
	}
	cells := [][]string{{"", "closed loop", "spectral radius", "objective"}, row(o.method, r)}
	if r != o.plain {
		cells = append(cells, row("plain", o.plain))
	}
	p.table(cells)
}
