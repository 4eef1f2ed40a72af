package lti

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/riccati"
)

// Simulation describes one run of a closed loop. All noise is Gaussian.
type Simulation struct {
	// Steps is the length of the run. Zero means the plant's horizon.
	Steps int
	// Initial is the first state. Nil means a draw of the disturbance.
	Initial []float64
	// W is the covariance of the disturbance. Nil means none.
	W mat.Matrix
	// InputNoise is the covariance of an error added to each input before it
	// is applied and recorded. Nil means none.
	InputNoise mat.Matrix
	// InputNoiseCorrelation is the correlation of that error from one step to
	// the next, strictly between -1 and 1. The error is then a stationary AR(1)
	// process, and its covariance is still InputNoise.
	InputNoiseCorrelation float64
	// InputLower and InputUpper saturate each input after its error is added,
	// and before it is applied and recorded. Nil means no limits on that side,
	// and -Inf or +Inf none for that input.
	InputLower, InputUpper []float64
	// Delay is the number of steps by which the policy reacts late: at step t
	// it acts on the state of step t-Delay, or on the first until there is one.
	Delay int
	// SensorNoise is the covariance of an error in the record of each state,
	// which neither the policy nor the plant sees. Nil means none.
	SensorNoise mat.Matrix
	// Seed selects the noise.
	Seed uint64
}

// maxSimulated caps the numbers in one run, at 800 MB.
const maxSimulated = 100_000_000

// Simulate runs the loop and returns its states and inputs, a row a step. If
// they overflow, the error wraps [riccati.ErrUnstable].
func (p *Plant) Simulate(ctx context.Context, policy *Policy, s Simulation) (states, inputs *mat.Dense, err error) {
	if err := p.accepts(policy); err != nil {
		return nil, nil, err
	}
	n, m := p.Dims()
	limit := maxSimulated / (n + m)
	if p.horizon > 0 {
		limit = p.horizon
	}
	if s.Steps == 0 {
		s.Steps = p.horizon
	}
	if s.Steps < 1 || s.Steps > limit {
		return nil, nil, valid.Errorf("Steps", "is %d, but must be from 1 to %d", s.Steps, limit)
	}
	if err := s.checkFlaws(m); err != nil {
		return nil, nil, err
	}
	rng := rand.New(rand.NewPCG(s.Seed, 0))
	disturb, err := noiseSource("W", s.W, n, rng)
	if err != nil {
		return nil, nil, err
	}
	blur, err := noiseSource("InputNoise", s.InputNoise, m, rng)
	if err != nil {
		return nil, nil, err
	}
	blur = colored(blur, m, s.InputNoiseCorrelation)
	// A stream of its own leaves the run the same with sensor noise as without.
	misread, err := noiseSource("SensorNoise", s.SensorNoise, n, rand.New(rand.NewPCG(s.Seed, 2)))
	if err != nil {
		return nil, nil, err
	}
	x := s.Initial
	if x == nil {
		x = make([]float64, n)
		disturb(x)
	} else if err := valid.Vector("Initial", x, n); err != nil {
		return nil, nil, err
	}
	states, inputs = mat.NewDense(s.Steps, n, nil), mat.NewDense(s.Steps, m, nil)
	for t := range s.Steps {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		states.SetRow(t, x)
		u, seen := inputs.RawRowView(t), states.RawRowView(max(t-s.Delay, 0))
		if !dense.Column(x).Finite() || policy.At(t).Apply(u, seen) != nil {
			return nil, nil, fmt.Errorf("%w: the state overflowed at step %d", riccati.ErrUnstable, t)
		}
		blur(u)
		s.saturate(u)
		x = p.next(t, x, u)
		disturb(x)
	}
	for t := range s.Steps {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		misread(states.RawRowView(t))
	}
	return states, inputs, nil
}

// checkFlaws checks the delay, the correlation and the limits of m inputs.
func (s *Simulation) checkFlaws(m int) error {
	if err := valid.NonNegative("Delay", s.Delay); err != nil {
		return err
	}
	if !(math.Abs(s.InputNoiseCorrelation) < 1) {
		return valid.Errorf("InputNoiseCorrelation", "is %g, but must be strictly between -1 and 1", s.InputNoiseCorrelation)
	}
	if err := checkLimits("InputLower", s.InputLower, m, math.Inf(-1)); err != nil {
		return err
	}
	if err := checkLimits("InputUpper", s.InputUpper, m, math.Inf(1)); err != nil {
		return err
	}
	for i := range min(len(s.InputLower), len(s.InputUpper)) {
		if s.InputLower[i] > s.InputUpper[i] {
			return valid.Errorf("InputLower", "has %g as entry %d, above the %g of InputUpper", s.InputLower[i], i+1, s.InputUpper[i])
		}
	}
	return nil
}

// checkLimits checks that limits is nil, or has m entries that are finite or none.
func checkLimits(name string, limits []float64, m int, none float64) error {
	if limits == nil {
		return nil
	}
	finite := make([]float64, len(limits))
	for i, limit := range limits {
		if limit != none {
			finite[i] = limit
		}
	}
	return valid.Vector(name, finite, m)
}

func (s *Simulation) saturate(u []float64) {
	for i, lower := range s.InputLower {
		u[i] = max(u[i], lower)
	}
	for i, upper := range s.InputUpper {
		u[i] = min(u[i], upper)
	}
}

func (p *Plant) next(t int, x, u []float64) []float64 {
	a, b := p.at(t)
	return dense.Product(a, dense.Column(x)).AddMul(1, b, dense.Column(u)).Data
}

// noiseSource returns a function that adds one draw to its argument.
func noiseSource(name string, covariance mat.Matrix, n int, rng *rand.Rand) (func([]float64), error) {
	if valid.Absent(covariance) {
		return func([]float64) {}, nil
	}
	c, err := valid.Semidefinite(name, covariance, n)
	if err != nil {
		return nil, err
	}
	// Cholesky would refuse a singular covariance.
	variances, axes := c.SymEigen()
	axes = axes.T()
	return func(x []float64) {
		for i, variance := range variances {
			floats.AddScaled(x, math.Sqrt(max(variance, 0))*rng.NormFloat64(), axes.Row(i))
		}
	}, nil
}

// colored turns a source of n independent draws a step into an AR(1) process of
// the same covariance.
func colored(white func([]float64), n int, correlation float64) func([]float64) {
	if correlation == 0 {
		return white
	}
	noise, draw := make([]float64, n), make([]float64, n)
	weight := 1.0 // a whole first draw makes the process stationary from the start
	return func(x []float64) {
		clear(draw)
		white(draw)
		floats.Scale(correlation, noise)
		floats.AddScaled(noise, weight, draw)
		floats.Add(x, noise)
		weight = math.Sqrt(1 - correlation*correlation)
	}
}
