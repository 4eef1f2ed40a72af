package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/descend"
	"github.com/lqrfit/lqrfit/internal/parallel"
)

// mode is where the chains start.
type mode struct {
	*draw
	variables []float64
	surprise  float64
}

// findMode returns the better of two local modes. A search that starts from the
// prior's centre, and from noise as large as the inputs, meets the data
// gradually but can end up calling them all noise. One that starts near the
// regression's gain, and from little noise, cannot.
func (p *posterior) findMode(ctx context.Context, settings BayesSettings) (*mode, error) {
	modes, err := parallel.Map(2, settings.Workers, func(i int) (*mode, error) {
		x, variance := make([]float64, p.variables), 1.0
		if i == 1 {
			p.approachRegression(ctx, x)
			variance = 0.01
		}
		found, err := p.climb(ctx, x, variance, func(round int, d *draw) {
			p.report(settings.Progress, Progress{Phase: PhaseMode, Start: i, Iteration: round}, d)
		})
		if i == 1 && foundNothing(err) {
			return &mode{surprise: math.Inf(1)}, nil // the regression led to an extreme cost
		}
		return found, err
	})
	if err != nil {
		return nil, err
	}
	return slices.MinFunc(modes, func(a, b *mode) int { return cmp.Compare(a.surprise, b.surprise) }), nil
}

// approachRegression moves x towards a cost whose gain is the regression's. It
// weighs all entries alike, which the data do not when states move together.
func (p *posterior) approachRegression(ctx context.Context, x []float64) {
	gram := dense.New(p.width, p.width).TMul(p.x, p.x).AddDiagonal(1e-4)
	if !gram.Cholesky() {
		return
	}
	surrogate := *p
	surrogate.x, surrogate.u = dense.Identity(p.width), gram.CholeskySolve(dense.New(p.width, p.m).TMul(p.x, p.u))
	s := surrogate.newSampler()
	s.precision.Scale(100 * float64(p.m*p.width) / (surrogate.u.SumSquares() + 1e-6))
	descend.Minimize(ctx, func(grad, x []float64) float64 { return s.energy(ctx, grad, x) }, x, descend.Stop{Iterations: 30, Absolute: 0.1})
}

// surprise returns the negative log density of the variables x of the last
// energy, together with the noise.
func (s *sampler) surprise(x []float64) float64 {
	sum := floats.Dot(x, x)
	for i, variance := range s.variance {
		sum += (s.rows+1)*math.Log(variance) + s.noisePrior(i)/variance
		for r := range s.residuals.Rows {
			squared := s.residuals.At(r, i) * s.residuals.At(r, i) / variance
			if s.robust {
				squared = (tailWeight + 1) * math.Log1p(squared/tailWeight)
			}
			sum += squared
		}
	}
	return sum / 2
}

// climb alternates between the cost and the noise, from x and the given variance.
func (p *posterior) climb(ctx context.Context, x []float64, variance float64, report func(round int, d *draw)) (*mode, error) {
	const maxRounds = 30
	s := p.newSampler()
	floats.Scale(variance, s.variance)
	s.precision.Scale(1 / variance)
	for round, settled := 1, false; ; round++ {
		stop := descend.Stop{Iterations: 30, Absolute: 0.1}
		if settled {
			stop = descend.Stop{Iterations: 500, Absolute: 0.01}
		}
		d, err := s.settle(ctx, x, stop)
		if err != nil {
			return nil, err
		}
		if report(round, d); settled {
			return &mode{d, x, s.surprise(x)}, nil
		}
		s.updateNoise(func(freedom float64) float64 { return freedom })
		settled = true
		for i, v := range s.variance {
			settled = settled && math.Abs(math.Log(v/d.variance[i])) < 0.1
		}
		settled = settled || round == maxRounds
	}
}
