package main

import (
	"cmp"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/table"
	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/lti"
)

type simulateFlags struct {
	common
	policy      string
	runs        int
	noise       []float64
	sensorNoise []float64
	limits      []string
	simulation  lti.Simulation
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
policy for the file's Q and R.

--limit, --delay, --noise-correlation and --sensor-noise add the flaws of real
logs.`,
		Example: `  lqrfit simulate --system plant.json --steps 20 --noise 0.5 -o demos.csv
  lqrfit simulate --system plant.json --policy policy.json --initial 1,0
  lqrfit simulate --system plant.json --noise 0.5 --noise-correlation 0.9 --delay 2 --limit 'u1 = 4'`,
		Args: cobra.NoArgs,
		RunE: action(f.run),
	}
	flags := cmd.Flags()
	f.addSystem(cmd)
	fileFlag(cmd, &f.policy, "policy", "the policy to follow, as a JSON, .mat or NumPy `file`", false)
	flags.IntVar(&f.simulation.Steps, "steps", 0, "the steps of a run (default 100, or the horizon)")
	flags.IntVar(&f.runs, "runs", 1, "the number of runs")
	flags.Float64SliceVar(&f.simulation.Initial, "initial", nil, "the first `state` (default a draw of the disturbance)")
	flags.Float64SliceVar(&f.noise, "noise", nil, "the standard `deviation` of noise on the inputs: one for all, or one each")
	flags.Float64Var(&f.simulation.InputNoiseCorrelation, "noise-correlation", 0, "the `correlation` of that noise from one step to the next")
	flags.StringArrayVar(&f.limits, "limit", nil, "saturate an input at a `limit`: 'NAME = 4' for ±4, or 'NAME = 0:10' (repeatable)")
	flags.IntVar(&f.simulation.Delay, "delay", 0, "the `steps` by which the expert reacts late")
	flags.Float64SliceVar(&f.sensorNoise, "sensor-noise", nil, "the standard `deviation` of noise on the logged states, unseen by the expert: one for all, or one each")
	flags.Uint64Var(&f.simulation.Seed, "seed", 0, "the seed of the noise")
	f.addOutput(cmd, "CSV", "write the table to this `file`")
	return cmd
}

func (f *simulateFlags) run(cmd *cobra.Command) error {
	status := statusOf(cmd)
	status.begin(1, 2, "finding the policy")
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
		var optimal *fit.Result
		if optimal, err = optimalPolicy(cmd.Context(), system); err == nil {
			policy = optimal.Policy
		}
	}
	if err != nil {
		return err
	}
	status.begin(2, 2, "simulating")
	return write(cmd, f.output, func(w io.Writer) error { return f.simulate(cmd, w, system, policy) })
}

// simulate writes the table, with one run in memory at a time.
func (f *simulateFlags) simulate(cmd *cobra.Command, w io.Writer, system *files.System, policy *lti.Policy) error {
	const often = 100_000 // rows, between reports of progress
	header, step := slices.Concat(system.States, system.Inputs), []float64{}
	if system.Plant.Horizon() > 0 {
		header, step = slices.Insert(header, 0, "t"), []float64{0}
	}
	var line []byte
	seeds, steps := rand.New(rand.NewPCG(f.simulation.Seed, 1)), f.simulation.Steps
	for run := range f.runs {
		states, inputs, err := system.Plant.Simulate(cmd.Context(), policy, f.simulation)
		if err == nil && run == 0 {
			err = table.WriteHeader(w, header)
		}
		for t := 0; t < steps && err == nil; t++ {
			if row := run*steps + t; row%often == 0 {
				statusOf(cmd).report("row %d of %d", row, f.runs*steps)
			}
			copy(step, []float64{float64(t)})
			line = table.AppendRow(line[:0], step, states.RawRowView(t), inputs.RawRowView(t))
			_, err = w.Write(line)
		}
		if err != nil {
			return err
		}
		f.simulation.Seed = seeds.Uint64()
	}
	return nil
}

// complete fills in the simulation from the system and the other flags.
func (f *simulateFlags) complete(system *files.System) (err error) {
	s := &f.simulation
	s.Steps = cmp.Or(s.Steps, system.Plant.Horizon(), defaultSteps)
	if s.Steps < 1 || f.runs < 1 || f.runs > maxSimulatedRows/s.Steps {
		return usagef("--steps and --runs must be positive, and give at most %d rows", maxSimulatedRows)
	}
	if err := f.addFlaws(system); err != nil {
		return err
	}
	if system.Has("W") {
		s.W, err = system.Disturbance()
	} else if s.Initial == nil && f.noise == nil {
		err = errors.New(`nothing would move: add "W" to the system file, or give --initial or --noise`)
	}
	return err
}

// addFlaws fills in how the expert and the log fall short of the policy.
func (f *simulateFlags) addFlaws(system *files.System) (err error) {
	s := &f.simulation
	switch {
	case s.Delay < 0:
		return usagef("--delay must not be negative")
	case !(math.Abs(s.InputNoiseCorrelation) < 1):
		return usagef("--noise-correlation must be strictly between -1 and 1")
	case s.InputNoiseCorrelation != 0 && f.noise == nil:
		return usagef("--noise-correlation needs --noise")
	}
	if s.InputNoise, err = independentNoise("--noise", f.noise, len(system.Inputs)); err != nil {
		return err
	}
	if s.SensorNoise, err = independentNoise("--sensor-noise", f.sensorNoise, len(system.States)); err != nil {
		return err
	}
	s.InputLower, s.InputUpper, err = parseLimits(f.limits, system.Inputs)
	return err
}

// independentNoise returns the n×n covariance for a flag's standard deviations,
// or nil if there are none.
func independentNoise(flag string, deviations []float64, n int) (mat.Matrix, error) {
	if deviations == nil {
		return nil, nil
	}
	if len(deviations) != 1 && len(deviations) != n || !(slices.Min(deviations) >= 0) {
		return nil, usagef("%s takes one number or %d, none of them negative", flag, n)
	}
	variances := make([]float64, n)
	for i := range variances {
		deviation := deviations[i%len(deviations)]
		variances[i] = deviation * deviation
	}
	if !valid.Usable(variances) {
		return nil, usagef("%s must be at most %g", flag, math.Sqrt(valid.MaxMagnitude))
	}
	return mat.NewDiagDense(n, variances), nil
}
