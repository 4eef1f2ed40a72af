package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/experiment"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/output"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/report"
)

// The extent of the paper's experiments, and the limits on a larger one.
const (
	paperLargestSize = 50
	paperRuns        = 10
	maxSize          = 100_000
	maxRuns          = 10_000
)

type experimentFlags struct {
	common
	settings experiment.Settings
	folder   string
}

func experimentCommand() *cobra.Command {
	f := new(experimentFlags)
	cmd := &cobra.Command{
		Use:   "experiment small|aircraft|outliers|all ...",
		Short: "Repeat the paper's experiments",
		Long: `Repeat the experiments of Palan et al., arXiv:2001.07572, on generated data.
Each fits N noisy demonstrations by plain regression, by ADMM as published
(paper), by the default (admm) and by bayes, and gives the policies' exact costs.`,
		Example: `  lqrfit experiment small --sizes 2,5,20 --runs 3
  lqrfit experiment all -o figures`,
		RunE: action(f.run),
	}
	for _, e := range experiment.All() {
		cmd.ValidArgs = append(cmd.ValidArgs, e.Name)
	}
	cmd.ValidArgs = append(cmd.ValidArgs, "all")
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.IntSliceVar(&f.settings.Sizes, "sizes", nil, "the `numbers` of demonstrations to fit (default 1 to 50)")
	flags.IntVar(&f.settings.Runs, "runs", paperRuns, "the trajectories to average over")
	flags.Uint64Var(&f.settings.Seed, "seed", 0, "the seed of the random system, the trajectories and the fits")
	f.addJSON(cmd)
	flags.StringVarP(&f.folder, "output", "o", "", "write the figures as SVG files to this `folder`")
	_ = cmd.MarkFlagDirname("output")
	return cmd
}

func (f *experimentFlags) run(cmd *cobra.Command) error {
	chosen, err := chooseExperiments(cmd)
	if err = cmp.Or(err, f.complete()); err != nil {
		return err
	}
	if err := f.prepareFolder(chosen); err != nil {
		return err
	}
	var results []*experiment.Result
	for _, e := range chosen {
		f.settings.Progress = printTenths(cmd, e.Name)
		r, err := e.Run(cmd.Context(), f.settings)
		if err != nil {
			return err
		}
		if err := f.writeFigures(cmd, r); err != nil {
			return err
		}
		results = append(results, r)
	}
	return f.deliver(cmd, encoding(map[string]any{"experiments": results}), func(p *page) {
		for _, r := range results {
			p.experiment(r)
		}
	})
}

func chooseExperiments(cmd *cobra.Command) ([]experiment.Experiment, error) {
	names := cmd.Flags().Args()
	if len(names) == 0 || cobra.OnlyValidArgs(cmd, names) != nil {
		return nil, usagef("choose experiments from %s", strings.Join(cmd.ValidArgs, ", "))
	}
	return slices.DeleteFunc(experiment.All(), func(e experiment.Experiment) bool {
		return !slices.Contains(names, e.Name) && !slices.Contains(names, "all")
	}), nil
}

// complete fills in and checks the settings.
func (f *experimentFlags) complete() error {
	s := &f.settings
	if len(s.Sizes) == 0 {
		for i := range paperLargestSize {
			s.Sizes = append(s.Sizes, i+1)
		}
	}
	slices.Sort(s.Sizes)
	s.Sizes = slices.Compact(s.Sizes)
	if s.Sizes[0] < 1 || slices.Max(s.Sizes) > maxSize {
		return usagef("--sizes must be from 1 to %d", maxSize)
	}
	if s.Runs < 1 || s.Runs > maxRuns {
		return usagef("--runs must be from 1 to %d", maxRuns)
	}
	return nil
}

func (f *experimentFlags) figurePaths(name string) (cost, finite string) {
	return filepath.Join(f.folder, name+"-cost.svg"), filepath.Join(f.folder, name+"-finite.svg")
}

// prepareFolder finds a fault in the output before minutes are spent on it.
func (f *experimentFlags) prepareFolder(chosen []experiment.Experiment) error {
	if f.folder == "" {
		return nil
	}
	err := os.MkdirAll(f.folder, 0o777)
	for _, e := range chosen {
		cost, finite := f.figurePaths(e.Name)
		err = cmp.Or(err, output.Check(cost, "SVG"), output.Check(finite, "SVG"))
	}
	return err
}

func (f *experimentFlags) writeFigures(cmd *cobra.Command, r *experiment.Result) error {
	if f.folder == "" {
		return nil
	}
	cost, finite := f.figurePaths(r.Name)
	return cmp.Or(write(cmd, cost, output.Bytes(r.CostFigure())), write(cmd, finite, output.Bytes(r.FiniteFigure())))
}

// printTenths reports progress at each tenth of the work.
func printTenths(cmd *cobra.Command, name string) func(done, total int) {
	return func(done, total int) {
		if 10*done/total > 10*(done-1)/total {
			cmd.PrintErrf("%s: %d of %d trials\n", name, done, total)
		}
	}
}

func (p *page) experiment(r *experiment.Result) {
	p.section("%s (%s), seed %d: optimal cost %s, noisy expert's %s", r.Title, r.Name, r.Seed, report.Number(r.Optimal), report.Number(r.Expert))
	p.line("Mean of the finite costs in %d runs, with the share that is finite if not all are", r.Runs)
	across := func(label string, cell func(experiment.Curve) string) []string {
		row := []string{label}
		for _, curve := range r.Curves {
			row = append(row, cell(curve))
		}
		return row
	}
	cells := [][]string{across("N", func(c experiment.Curve) string { return c.Method })}
	for i, size := range r.Sizes {
		cells = append(cells, across(strconv.Itoa(size), func(c experiment.Curve) string {
			if c.Finite[i] == 1 {
				return numberOrDash(c.Cost[i])
			}
			return fmt.Sprintf("%s (%.0f%%)", numberOrDash(c.Cost[i]), 100*c.Finite[i])
		}))
	}
	p.table(append(cells,
		across("cost/optimal", func(c experiment.Curve) string { return numberOrDash(c.Ratio) }),
		across("finite", func(c experiment.Curve) string { return fmt.Sprintf("%d/%d", c.FiniteRuns, r.Runs*len(r.Sizes)) }),
	))
}

func numberOrDash(v *float64) string {
	if v == nil {
		return "-"
	}
	return report.Number(*v)
}
