package descent

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// yield gives the data more weight against the prior, for as long as the noise
// cannot account for the misfit: Morozov's discrepancy principle. If no cost
// explains the data, it ends at a weight that leaves the prior no say, and no
// more, since exact data would drive the cost to infinity. It returns the noise
// that has that weight.
func (s *Search) yield(ctx context.Context, e *regress.Evidence, converged bool) (regress.Noise, bool) {
	const maxRounds, step = 12, 4
	p, md := s.point, s.point.md
	factors, common := dense.Filled(md.M, 1), 1.0 // on each input's variance
	for round := 0; round < maxRounds && ctx.Err() == nil && !e.Matches(p.Gains); round++ {
		next := e.Gaussian.Misfit(p.Gains, 0)
		floats.Scale(1/decisive(e), next)
		if floats.Sum(next) < 1 && !e.Contradicts(p.Gains) {
			break
		}
		common = max(common/step, min(1, floats.Sum(next)))
		if regress.Pooled(md) {
			next = dense.Filled(md.M, floats.Sum(next))
		}
		settled := round > 0 || converged
		for i := range next {
			next[i] = max(next[i], common)
			settled = settled && next[i] > factors[i]/2 && next[i] < 2*factors[i]
		}
		if settled {
			break
		}
		factors = next
		p.guess = regress.NewLikelihood(md, e.Noise.Scaled(factors)).GuessPrecision()
		converged = s.Anneal(ctx, e.Gaussian.Scaled(factors), modeTolerance)
	}
	if e.Contradicts(p.Gains) {
		converged = s.escape(ctx, e.Gaussian.Scaled(factors), converged)
	}
	return e.Noise.Scaled(factors), converged
}

// decisive is the misfit, in nats, against which the prior moves the objective by under 1%.
func decisive(e *regress.Evidence) float64 { return 2000 + 50*float64(e.Directions) }

// escape descends again under far more pressure, relaxes, and keeps the better
// end. Along the edge of the optimal gains, the prior makes local minima of its own.
func (s *Search) escape(ctx context.Context, data *regress.Gaussian, converged bool) bool {
	const pressure, roughly, agreement = 1000, 1, 1e-3
	p, stuck := s.point, slices.Clone(s.point.X)
	before := p.Energy(ctx, data, nil, stuck)
	s.Anneal(ctx, data.Scaled(dense.Filled(p.md.M, 1.0/pressure)), roughly)
	again := s.minimize(ctx, data, modeTolerance, true)
	after := p.Energy(ctx, data, nil, p.X)
	// Two descents that end level have found the bottom, however slowly they approach it.
	level := math.Abs(after-before) < agreement*before
	if after < before {
		return again || level
	}
	copy(p.X, stuck)
	p.settle(ctx)
	return converged || level
}
