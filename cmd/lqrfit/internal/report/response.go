package report

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// The limits on the length of a response with no horizon.
const (
	minSteps = 20
	maxSteps = 20_000
)

// run is a fit's response, with a row a step: the states and then the inputs.
type run struct {
	contender
	signals *mat.Dense
}

func (f *Fit) response(ctx context.Context, sample []row) (*section, error) {
	s := &section{Title: "Simulated response", Folded: len(f.System.States) > mostUnfolded}
	initial, origin := f.initialState(sample)
	s.note("The loop runs with no disturbance, delay or limit from %s. The scale follows the %s fit; a line that leaves a panel is cut off.", origin, f.Method)
	var runs []run
	steps := f.responseSteps()
	for _, c := range f.contenders() {
		signals, done, err := simulate(ctx, f.System.Plant, c.Policy, lti.Simulation{Steps: steps, Initial: initial})
		if err != nil {
			return nil, err
		}
		if done < steps {
			s.note("The response of the %s fit overflows, so only its first %d steps are drawn.", c.name, done)
		}
		if done > 0 {
			runs = append(runs, run{c, signals})
		}
	}
	for j, name := range first(s, f.System.States, "states") {
		s.draw(f.responseOf(name, j, runs))
	}
	for j, name := range first(s, f.System.Inputs, "inputs") {
		s.draw(f.responseOf(name+" (input)", len(initial)+j, runs))
	}
	return s, nil
}

// initialState returns a state with a response worth seeing, and its description.
func (f *Fit) initialState(sample []row) (x []float64, origin string) {
	rest := make([]float64, len(f.System.States))
	if point := f.Result.OperatingPoint; point != nil {
		rest = slices.Clone(point.State)
	}
	distance := func(r row) float64 { return floats.Distance(r.x, rest, 2) }
	moved := slices.DeleteFunc(slices.Clone(sample), func(r row) bool { return distance(r) == 0 })
	if len(moved) == 0 {
		floats.AddConst(1, rest)
		return rest, "one unit off rest in every state"
	}
	best := slices.MinFunc(moved, func(a, b row) int {
		return cmp.Or(cmp.Compare(a.step, b.step), cmp.Compare(distance(b), distance(a)))
	})
	if f.System.Plant.Horizon() > 0 {
		return best.x, "an early demonstrated state"
	}
	return best.x, "a large demonstrated state"
}

// responseSteps is the horizon, or else long enough for the slowest mode to
// shrink, or grow, a hundredfold.
func (f *Fit) responseSteps() int {
	steps := math.Log(100) / math.Abs(math.Log(f.Result.SpectralRadius))
	return cmp.Or(f.System.Plant.Horizon(), int(max(minSteps, min(steps, maxSteps))))
}

// simulate shortens the run until it does not overflow, and returns its length.
func simulate(ctx context.Context, plant *lti.Plant, policy *lti.Policy, s lti.Simulation) (signals *mat.Dense, steps int, err error) {
	for ; s.Steps > 0; s.Steps /= 2 {
		states, inputs, err := plant.Simulate(ctx, policy, s)
		if errors.Is(err, riccati.ErrUnstable) {
			continue
		}
		if err != nil {
			return nil, 0, err
		}
		signals = new(mat.Dense)
		signals.Augment(states, inputs)
		return signals, s.Steps, nil
	}
	return nil, 0, nil
}

func (f *Fit) responseOf(title string, signal int, runs []run) chart.Chart {
	c := chart.Chart{Title: title, X: chart.Axis{Label: "step", Whole: true}}
	if f.System.Dt > 0 {
		c.X = chart.Axis{Label: "time (s)"}
	}
	var all, ours []float64
	for _, r := range runs {
		values := mat.Col(nil, signal, r.signals)
		line := chart.Series{Name: r.name, Color: r.color, Style: chart.Thin}
		all = append(all, values...)
		if r.Result == f.Result {
			ours, line.Style = values, chart.Line
		}
		for _, t := range outline(values) {
			line.Add(float64(t)*cmp.Or(f.System.Dt, 1), values[t])
		}
		c.Series = append(c.Series, line)
	}
	// A response that diverges would flatten the other, so it gets limited room.
	c.Y.Min, c.Y.Max, _ = scale(ours, all)
	return c
}

// outline returns a few hundred indices that trace values. Keeping the extremes
// of each stretch keeps the peaks that even spacing would miss.
func outline(values []float64) []int {
	const stretches = 200
	length, indices := 1+len(values)/stretches, []int{0, len(values) - 1}
	for start := 0; start < len(values); start += length {
		stretch := values[start:min(start+length, len(values))]
		indices = append(indices, start+floats.MinIdx(stretch), start+floats.MaxIdx(stretch))
	}
	slices.Sort(indices)
	return slices.Compact(indices)
}
