package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/fit"
)

// problemFlags describe a fit.Problem.
type problemFlags struct {
	demos demoFlags
	// problem holds the fields that a flag sets directly.
	problem fit.Problem

	demands demandFlags
	expert  expertFlags
	found   findings

	loss                         string
	huberM, ridge, guessWeight   float64
	prior, bounds, knownR, guess string
}

func (f *problemFlags) addProblem(cmd *cobra.Command) {
	flags, p := cmd.Flags(), &f.problem
	f.expert.add(cmd)
	choiceFlag(cmd, &f.loss, "loss", "the loss of each residual", "square", "huber", "l1")
	flags.Float64Var(&f.huberM, "huber-m", 1, "the residual `M` beyond which the Huber loss is linear")
	flags.StringVar(&f.demos.weightColumn, "weight-column", "", "the `name` of a column that weighs each row")
	flags.Float64SliceVar(&p.InputWeights, "input-weights", nil, "the `weights` of the inputs' losses, in their order")
	flags.Float64Var(&f.ridge, "ridge", 0.01, "the weight `λ` of |K - prior|²; unless given, only --paper and plain search with it")
	fileFlag(cmd, &f.prior, "prior", "a policy `file` towards whose gain the ridge pulls (default zero)", false)
	flags.Float64Var(&p.Lasso, "lasso", 0, "the `weight` of the sum of K's absolute entries")
	fileFlag(cmd, &f.bounds, "bounds", "a JSON, .mat or .npz `file` with hard \"lower\" and \"upper\" bounds on K", false)
	f.demands.add(cmd)
	flags.BoolVar(&p.Affine, "affine", false, "fit u = Kx + offset, and report where it settles")
	flags.BoolVar(&p.Cost.DiagonalQ, "diagonal-q", false, "the cost's Q is diagonal")
	flags.BoolVar(&p.Cost.DiagonalR, "diagonal-r", false, "the cost's R is diagonal")
	fileFlag(cmd, &f.knownR, "known-r", "a JSON, .mat or NumPy `file` whose \"R\" is that of the cost", false)
	fileFlag(cmd, &f.guess, "guess", "a JSON, .mat or .npz `file` whose \"Q\" and \"R\" are a guess of the cost", false)
	flags.Float64Var(&f.guessWeight, "guess-weight", 0, "the `weight` of the pull towards the guess (default about one demonstration)")
	flags.BoolVar(&p.Cost.CrossTerm, "cross-term", false, "allow a cross term in the cost: ask only that K be stabilising")
	flags.BoolVar(&p.Cost.PerStep, "per-step", false, "give each step of a horizon its own cost")
}

func (f *problemFlags) inputFiles() []string {
	return slices.Concat(f.demos.paths, f.demands.others, []string{f.prior, f.bounds, f.knownR, f.guess})
}

// read returns the problem, and the number of its demonstrations. It shows each
// of them to observe, which must copy what it keeps.
func (f *problemFlags) read(cmd *cobra.Command, system *files.System, observe func(*demonstration)) (p fit.Problem, rows int, err error) {
	p = f.problem
	p.Plant, p.Loss = system.Plant, map[string]fit.Loss{"square": fit.Square{}, "huber": fit.Huber{M: f.huberM}, "l1": fit.L1{}}[f.loss]
	if cmd.Flags().Changed("ridge") {
		p.Ridge = &fit.Ridge{Weight: f.ridge}
	}
	if err := f.readMatrices(&p, system); err != nil {
		return p, 0, err
	}
	if p.Robustness, err = f.demands.read(cmd, system); err != nil {
		return p, 0, err
	}
	if p.Expert.Lower, p.Expert.Upper, err = limitsOf(f.demos.description.Limits, system.Inputs); err != nil {
		return p, 0, err
	}
	settings := f.expert.state(cmd, &p.Expert)
	if err := f.fitFilters(cmd, system, p); err != nil {
		return p, 0, err
	}

	// The square loss needs only a summary, whose size does not grow with the log, and
	// an excerpt to model the expert from.
	var summary *fit.Summary
	kept := keepRows(p.Plant, math.MaxInt)
	if f.loss == "square" {
		kept = keepRows(p.Plant, inspectedNumbers)
		if summary, err = fit.NewSummary(p.Plant); err != nil {
			return p, 0, err
		}
	}
	keeps := summary == nil || settings != nil || !flawless(p.Expert)
	rows, err = f.demos.each(cmd, system, func(d *demonstration) error {
		observe(d)
		if keeps {
			kept.add(d)
		}
		if summary == nil {
			return nil
		}
		return summary.AddAt(d.step, d.weight, d.x, d.u)
	})
	statusOf(cmd).begin(2, fitStages, "modelling the expert")
	withRows := kept.into(p)
	if err == nil && settings != nil {
		withRows.Expert, err = f.infer(cmd, system, withRows, settings)
	}
	if summary != nil && flawless(withRows.Expert) {
		p.Summary = summary
		return p, rows, err
	}
	if used := len(withRows.RowWeights); used < rows {
		f.found.done = append(f.found.done, fmt.Sprintf("the model of the expert needs the rows themselves, so the fit takes %d of the %d, in stretches spread over the log", used, rows))
	}
	return withRows, rows, err
}

// infer returns the expert that the rows of p show, and records what it found.
func (f *problemFlags) infer(cmd *cobra.Command, system *files.System, p fit.Problem, settings *fit.InferSettings) (fit.Expert, error) {
	in, err := fit.InferExpert(cmd.Context(), p, settings)
	if err != nil {
		return p.Expert, err
	}
	for _, s := range in.Saturated {
		if s.Adopted {
			f.demos.description.Limits[system.Inputs[s.Input]] = spellLimits(s.Lower, s.Upper)
		}
	}
	f.found.describe(in, p, system)
	return in.Expert, nil
}

func (f *problemFlags) readMatrices(p *fit.Problem, system *files.System) (err error) {
	if f.prior != "" {
		if p.Ridge.Prior, err = files.ReadPrior(f.prior, system); err != nil {
			return err
		}
	}
	if f.bounds != "" {
		if p.Bounds.Lower, p.Bounds.Upper, err = files.ReadBounds(f.bounds, system); err != nil {
			return err
		}
	}
	if f.knownR != "" {
		if p.Cost.R, err = files.ReadKnownR(f.knownR, system); err != nil {
			return err
		}
	}
	if f.guess == "" {
		return nil
	}
	p.Cost.Guess = &fit.Guess{Weight: f.guessWeight}
	p.Cost.Guess.Q, p.Cost.Guess.R, err = files.ReadGuess(f.guess, system, f.knownR == "")
	return err
}
