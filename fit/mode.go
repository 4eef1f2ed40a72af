package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/descend"
	"github.com/lqrfit/lqrfit/internal/parallel"
)

// mode is where the chains start.
type mode struct {
	*draw
	variables []float64
	surprise  float64
}

// findMode returns the better of two local modes. A search that starts from
// noise as large as the inputs meets the data gradually, but can end up calling
// them all noise. One that starts from little noise cannot.
func (p *posterior) findMode(ctx context.Context, settings BayesSettings) (*mode, error) {
	variances := []float64{1, 0.01}
	modes, err := parallel.Map(len(variances), settings.Workers, func(i int) (*mode, error) {
		return p.climb(ctx, variances[i], func(round int, d *draw) {
			p.report(settings.Progress, Progress{Phase: PhaseMode, Start: i, Iteration: round}, d)
		})
	})
	if err != nil {
		return nil, err
	}
	return slices.MinFunc(modes, func(a, b *mode) int { return cmp.Compare(a.surprise, b.surprise) }), nil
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

// climb alternates between the cost and the noise, from the given variance.
func (p *posterior) climb(ctx context.Context, variance float64, report func(round int, d *draw)) (*mode, error) {
	const maxRounds = 30
	s, x := p.newSampler(), make([]float64, p.variables)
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
