package main

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/table"
	"github.com/lqrfit/lqrfit/lti"
)

type simulateFlags struct {
	common
	policy     string
	runs       int
	noise      []float64
	simulation lti.Simulation
}

const (
	defaultSteps     = 100
	maxSimulatedRows = 10_000_000
)

func simulateCommand() *cobra.Command {
	f := new(simulateFlags)
	cmd := &cobra.Command{
		Use:   "simulate --system S.json",
		Short: "Run the closed loop, and write its states and inputs as CSV",
		Long: `Run the closed loop under a Gaussian disturbance with the system file's W, and
write a table that fit can read. Without --policy, the expert is the optimal
policy for the file's Q and R.`,
		Example: `  lqrfit simulate --system plant.json --steps 20 --noise 0.5 -o demos.csv
  lqrfit simulate --system plant.json --policy policy.json --initial 1,0`,
		Args: cobra.NoArgs,
		RunE: action(f.run),
	}
	flags := cmd.Flags()
	f.addSystem(cmd)
	fileFlag(cmd, &f.policy, "policy", "the policy to follow, as a JSON `file`", false)
	flags.IntVar(&f.simulation.Steps, "steps", 0, "the steps of a run (default 100, or the horizon)")
	flags.IntVar(&f.runs, "runs", 1, "the number of runs")
	flags.Float64SliceVar(&f.simulation.Initial, "initial", nil, "the first `state` (default a draw of the disturbance)")
	flags.Float64SliceVar(&f.noise, "noise", nil, "the standard `deviation` of noise on the inputs: one for all, or one each")
	flags.Uint64Var(&f.simulation.Seed, "seed", 0, "the seed of the noise")
	f.addOutput(cmd, "write the table to this `file`")
	return cmd
}

func (f *simulateFlags) run(cmd *cobra.Command) error {
	system, err := f.readSystem(cmd, f.policy)
	if err != nil {
		return err
	}
	if err := f.complete(system); err != nil {
		return err
	}
	var policy *lti.Policy
	if f.policy != "" {
		policy, err = files.ReadPolicy(f.policy, system)
	} else {
		policy, _, err = optimalPolicy(cmd.Context(), system)
	}
	if err != nil {
		return err
	}
	var rows [][]float64
	seeds := rand.New(rand.NewPCG(f.simulation.Seed, 1))
	for range f.runs {
		states, inputs, err := system.Plant.Simulate(cmd.Context(), policy, f.simulation)
		if err != nil {
			return err
		}
		for t := range f.simulation.Steps {
			rows = append(rows, slices.Concat([]float64{float64(t)}, states.RawRowView(t), inputs.RawRowView(t)))
		}
		f.simulation.Seed = seeds.Uint64()
	}
	header := slices.Concat([]string{"t"}, system.States, system.Inputs)
	if system.Plant.Horizon() == 0 {
		header = header[1:]
		for i := range rows {
			rows[i] = rows[i][1:]
		}
	}
	text, err := table.CSV(header, rows)
	if err != nil {
		return err
	}
	if f.output != "" {
		return files.Write(f.output, text)
	}
	_, err = cmd.OutOrStdout().Write(text)
	return err
}

// complete fills in the simulation from the system and the other flags.
func (f *simulateFlags) complete(system *files.System) (err error) {
	s := &f.simulation
	s.Steps = cmp.Or(s.Steps, system.Plant.Horizon(), defaultSteps)
	if s.Steps < 1 || f.runs < 1 || f.runs > maxSimulatedRows/s.Steps {
		return usagef("--steps and --runs must be positive, and give at most %d rows", maxSimulatedRows)
	}
	if m := len(system.Inputs); f.noise != nil {
		if len(f.noise) != 1 && len(f.noise) != m || !(slices.Min(f.noise) >= 0) {
			return usagef("--noise takes one number or %d, none of them negative", m)
		}
		variances := mat.NewDiagDense(m, nil)
		for i := range m {
			deviation := f.noise[i%len(f.noise)]
			variances.SetDiag(i, deviation*deviation)
		}
		s.InputNoise = variances
	}
	if system.Has("W") {
		s.W, err = system.Disturbance()
	} else if s.Initial == nil && f.noise == nil {
		err = errors.New(`nothing would move: add "W" to the system file, or give --initial or --noise`)
	}
	return err
}
