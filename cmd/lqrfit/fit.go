package main

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/fit"
)

// fitStages are reading, modelling the expert, fitting and writing.
const fitStages = 4

type fitFlags struct {
	common
	problemFlags

	method   string
	settings fit.Settings
	bayes    fit.BayesSettings
	report   reporter
}

func fitCommand() *cobra.Command {
	f := new(fitFlags)
	cmd := &cobra.Command{
		Use:   "fit --system S.json --demos D.csv",
		Short: "Learn a policy from demonstrations",
		Long: `Learn a policy u = Kx that imitates the demonstrations and is LQR-optimal for
some cost, and so is stable. The system file's Q, R and W play no part.`,
		Example: `  lqrfit fit --system plant.json --demos log.csv -o policy.json
  lqrfit fit --system plant.json --demos log.csv --method bayes --report fit.html
  lqrfit fit --system plant.json --demos log.csv --loss huber --huber-m 0.5 --affine
  lqrfit fit --system plant.json --demos log.csv --signal 'angle = wrap(angle - pi)' --where 'time > 4.5'
  lqrfit fit --system plant.json --demos log.csv --min-margin 0.5 --also-stable-on loaded.json`,
		RunE: action(f.run),
	}
	flags := cmd.Flags()
	f.addSystem(cmd)
	f.demos.add(cmd)
	_ = cmd.MarkFlagRequired("demos")
	choiceFlag(cmd, &f.method, "method", "how to fit; plain is regression, and may be unstable", "admm", "bayes", "plain")
	flags.BoolVar(&f.settings.Paper, "paper", false, "follow the published recipe: ADMM alone, with no prior on the cost")
	f.addProblem(cmd)
	flags.Uint64Var(&f.settings.Seed, "seed", 0, "the seed of the random starts or chains")
	flags.Float64Var(&f.settings.Rho, "rho", 0, "ADMM's penalty parameter (default 1)")
	flags.IntVar(&f.settings.Iterations, "iterations", 0, "ADMM's iterations a start (default 20; 50 with --paper)")
	flags.Float64Var(&f.settings.Tolerance, "tolerance", 0, "end a start of ADMM once K moves less than this")
	flags.IntVar(&f.settings.Starts, "starts", 0, "run this many starts, of ADMM where the plant allows (default: as many as pay; 6 with --paper)")
	flags.BoolVar(&f.bayes.Mode, "mode", false, "for bayes, use the most probable cost: faster, with no error bars")
	flags.Float64SliceVar(&f.bayes.TypicalState, "typical-states", nil, "for bayes, the `sizes` at which the states start to matter")
	flags.Float64SliceVar(&f.bayes.TypicalInput, "typical-inputs", nil, "for bayes, the `sizes` at which the inputs start to matter")
	flags.IntVar(&f.bayes.Chains, "chains", 0, "for bayes, the sampler's chains (default 16)")
	backendFlag(cmd, &f.settings.Backend)
	f.addJSON(cmd)
	f.addOutput(cmd, "JSON", "write the policy to this JSON `file`")
	f.report.add(cmd)
	return cmd
}

// check refuses flags that would otherwise be silently ignored.
func (f *fitFlags) check(cmd *cobra.Command) error {
	for _, only := range [][]string{
		{"admm", "paper", "rho", "iterations", "tolerance", "starts"},
		{"bayes", "mode", "typical-states", "typical-inputs", "chains"},
	} {
		if at := slices.IndexFunc(only[1:], cmd.Flags().Changed); at >= 0 && f.method != only[0] {
			return usagef("--%s goes with --method %s, not %s", only[1+at], only[0], f.method)
		}
	}
	if f.method == "bayes" && cmd.Flags().Changed("backend") && f.settings.Backend != fit.BuiltIn {
		return usagef("--method bayes solves no conic problem, so it cannot use --backend %s", f.settings.Backend)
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
	status := statusOf(cmd)
	status.begin(1, fitStages, "reading")
	system, err := f.prepare(cmd)
	if err != nil {
		return err
	}
	scrutiny := newScrutiny(&f.problemFlags, system)
	problem, rows, err := f.read(cmd, system, func(d *demonstration) {
		scrutiny.add(d)
		f.report.observe(d)
	})
	if err != nil {
		return err
	}
	for _, finding := range f.found.done {
		note(cmd, finding)
	}
	f.demos.noteComputedInputs(cmd, system)
	o := &outcome{
		system: system, description: f.demos.description, columns: f.demos.columns(system), method: f.method, expert: problem.Expert,
		findings: f.found.done, rows: rows, skipped: f.demos.skipped, takesCrossTerm: problem.Cost == fit.Cost{},
	}

	status.begin(3, fitStages, "fitting")
	o.result, o.plain, err = f.fit(f.report.listening(cmd.Context()), problem)
	status.begin(4, fitStages, "checking and writing")
	doubts := scrutiny.doubts(cmd.Context(), problem.Expert.Delay)
	if err != nil {
		// A doubt about the log may well explain a failure.
		for _, doubt := range doubts {
			warn(cmd, doubt)
		}
		return err
	}
	if err := f.assess(cmd, o, problem.Robustness, doubts); err != nil {
		return err
	}
	if err := f.writeReport(cmd, o, problem); err != nil {
		return err
	}
	if f.report.isPrinted(cmd) {
		return f.deliver(cmd, o.write, func(*page) {}) // the report stands alone there
	}
	return f.deliver(cmd, o.write, o.describe)
}

// prepare reads the system, and settles all that can be settled before the log is read.
func (f *fitFlags) prepare(cmd *cobra.Command) (*files.System, error) {
	if f.report.isPrinted(cmd) && (f.json || isPrinted(cmd, f.output)) {
		return nil, usagef("the report and the policy cannot both go to standard output; give --report a file, or save the policy with -o and leave out --json")
	}
	f.report.remarks = collectRemarks(cmd)
	system, err := f.readSystem(cmd, f.inputFiles()...)
	if err != nil {
		return nil, err
	}
	// A method refuses a plant that is too large before it misses the rows.
	if _, _, err := f.fit(cmd.Context(), fit.Problem{Plant: system.Plant}); errors.Is(err, fit.ErrTooLarge) {
		return nil, err
	}
	if f.demos.description, _, err = f.demos.describing.resolve(cmd, system); err != nil {
		return nil, err
	}
	record, err := f.report.start(cmd, system, &f.demos, append(f.inputFiles(), f.system, f.output))
	if err != nil {
		return nil, err
	}
	f.settings.Progress = statusOf(cmd).following(record)
	f.bayes.Progress = f.settings.Progress
	f.expert.asIs = f.expert.asIs || f.settings.Paper
	return system, nil
}

// assess gives o its margins and all its warnings, with the doubts about the log
// first, and prints those.
func (f *fitFlags) assess(cmd *cobra.Command, o *outcome, demands fit.Robustness, doubts []string) (err error) {
	r := o.result
	if o.demands, err = f.demands.met(demands, r.Policy); err != nil {
		return err
	}
	if o.margins, err = marginsOf(cmd, o.system, r.Policy); err != nil {
		return err
	}
	elsewhere, err := f.demands.fragility(cmd, r.Policy)
	if err != nil {
		return err
	}
	here := fragility(o.margins, o.system, o.expert.Delay, f.method != "plain" && !f.settings.Paper)
	o.nameStates()
	r.Warnings = slices.Concat(asWarnings(doubts), r.Warnings, asWarnings(here), asWarnings(elsewhere))
	for _, w := range r.Warnings {
		warn(cmd, w.Message)
	}
	if !r.Stable && o.system.Plant.Horizon() == 0 {
		warn(cmd, "this policy is unstable: do not deploy it. Leave out --method plain to get a stable one")
	}
	return nil
}

func asWarnings(texts []string) (warnings []fit.Warning) {
	for _, text := range texts {
		warnings = append(warnings, fit.Warning{Message: text})
	}
	return warnings
}

// fit returns the chosen method's result, and the plain fit to compare it with.
func (f *fitFlags) fit(ctx context.Context, p fit.Problem) (result, plain *fit.Result, err error) {
	switch f.method {
	case "plain":
		plain, err = fit.Plain(ctx, p, &f.settings)
		return plain, plain, err
	case "admm":
		result, err = fit.Kalman(ctx, p, &f.settings)
	case "bayes":
		f.bayes.Seed, p.Ridge = f.settings.Seed, cmp.Or(p.Ridge, &fit.Ridge{})
		result, err = fit.Bayes(ctx, p, &f.bayes)
	}
	if err != nil {
		return nil, nil, err
	}
	p.Cost, p.Robustness = fit.Cost{}, fit.Robustness{}
	plain, err = fit.Plain(ctx, p, &f.settings)
	return result, plain, err
}
