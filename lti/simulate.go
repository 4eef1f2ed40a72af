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
	rng := rand.New(rand.NewPCG(s.Seed, 0))
	disturb, err := noiseSource("W", s.W, n, rng)
	if err != nil {
		return nil, nil, err
	}
	blur, err := noiseSource("InputNoise", s.InputNoise, m, rng)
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
		u := inputs.RawRowView(t)
		if policy.At(t).Apply(u, x) != nil {
			return nil, nil, fmt.Errorf("%w: the state overflowed at step %d", riccati.ErrUnstable, t)
		}
		blur(u)
		states.SetRow(t, x)
		x = p.next(t, x, u)
		disturb(x)
	}
	return states, inputs, nil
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
