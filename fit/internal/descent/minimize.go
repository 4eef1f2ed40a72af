package descent

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/descend"
)

// minimizer moves a point to the nearest minimum of its energy.
//
// A Gauss-Newton step copes with any stiffness, but costs a Lyapunov equation
// for each entry of the gains. A quasi-Newton step costs one in all.
type minimizer struct {
	point   *Point
	damping float64
	// stiff records that quasi-Newton steps have not sufficed.
	stiff bool
}

const (
	// Up to fewGains entries, Gauss-Newton is the faster even on easy problems.
	// Beyond manyGains, its matrices are too large.
	fewGains, manyGains = 60, 1500
	// Gauss-Newton converges well within this, where it converges at all.
	maxGaussNewtonSteps = 40
	maxQuasiNewtonSteps = 2000
	// The share of the energy that is within the Riccati equation's round-off.
	roundOffShare = 1e-7
)

// minimize reports whether it converged: whether no more than about tolerance
// is left to gain. If thorough, it tries both methods before it gives up. It
// leaves the point evaluated.
func (z *minimizer) minimize(ctx context.Context, term Term, tolerance float64, thorough bool) (converged bool) {
	p, start := z.point, slices.Clone(z.point.X)
	quasiNewton := func(steps int) bool {
		energy := func(grad, x []float64) float64 { return p.Energy(ctx, term, grad, x) }
		// Its rule looks at three steps, which see only part of what is left.
		_, converged := descend.Minimize(ctx, energy, p.X, descend.Stop{Iterations: steps, Absolute: tolerance / 10, Relative: roundOffShare / 10})
		return converged
	}
	switch gains := len(p.Gains) * len(p.Gains[0].Data); {
	case gains > manyGains:
		converged = quasiNewton(maxQuasiNewtonSteps)
	case gains > fewGains && !z.stiff && quasiNewton(gains): // as much work as a few steps of the other
		converged = true
	default:
		z.stiff = true
		converged = z.marquardt(ctx, term, tolerance) || thorough && quasiNewton(maxQuasiNewtonSteps/4)
	}
	// At the edge of what it can do, the Riccati solver may fail where it once succeeded.
	if !p.settle(ctx) {
		copy(p.X, start)
		p.settle(ctx)
		return false
	}
	return converged && ctx.Err() == nil
}

// marquardt is the Levenberg-Marquardt method.
func (z *minimizer) marquardt(ctx context.Context, term Term, tolerance float64) (converged bool) {
	p := z.point
	value := p.Energy(ctx, term, nil, p.X)
	for step := 0; step < maxGaussNewtonSteps && value < math.Inf(1) && ctx.Err() == nil; step++ {
		value, converged = z.step(ctx, term, newGaussNewton(ctx, p, term), value, tolerance+roundOffShare*math.Abs(value))
		if converged {
			return true
		}
	}
	return false
}

// step takes one step from the given energy, and returns the new one. If no step
// that the model can be trusted for would gain the tolerance, it has converged.
func (z *minimizer) step(ctx context.Context, term Term, m *gaussNewton, value, tolerance float64) (next float64, converged bool) {
	const (
		longest = 2  // in deviations of the prior, over which nothing is linear
		relief  = 30 // of a damping that no failed step has called for
	)
	damp := func(factor float64) { z.damping = max(0, (1+z.damping)*factor-1) }
	for growth, needed := 4.0, false; ctx.Err() == nil && m.factor(z.damping); {
		step, expected, gain := m.step()
		switch length := floats.Norm(step, math.Inf(1)); {
		case length > longest:
			damp(max(2, length/longest))
			needed = true
			continue
		case !(gain > tolerance) && (needed || z.damping == 0):
			return value, true
		case !(gain > tolerance):
			damp(1.0 / relief)
			continue
		}
		floats.Add(step, z.point.X)
		if trial, next := z.try(ctx, term, m, step, expected, value-gain/2); next < value {
			// Nielsen's rule, but free to fall tenfold.
			agreement := 2*min(1, (value-next)/gain) - 1
			damp(max(0.1, 1-agreement*agreement*agreement))
			copy(z.point.X, trial)
			return z.point.Energy(ctx, term, nil, trial), false
		}
		damp(growth)
		growth, needed = 2*growth, true
	}
	z.damping = 0
	return math.Inf(1), false
}

// try returns the point trial and its energy. Until that is as low as wanted, it
// makes second-order corrections: clear data leave a narrow, curved valley, and
// a straight step climbs its wall.
func (z *minimizer) try(ctx context.Context, term Term, m *gaussNewton, trial, expected []float64, wanted float64) ([]float64, float64) {
	const maxCorrections = 3
	p := z.point
	value := p.Energy(ctx, term, nil, trial)
	for k := 0; k < maxCorrections && value > wanted && value < math.Inf(1); k++ {
		corrected := m.correction(m.linear.at(p.Gains, expected), expected)
		floats.Add(corrected, trial)
		next := p.Energy(ctx, term, nil, corrected)
		if !(next < value) {
			break
		}
		trial, value = corrected, next
	}
	return trial, value
}
