package fit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/descend"
)

// sampler evaluates a posterior, for one chain or for the search for its mode.
type sampler struct {
	*posterior
	lqr    *lqrMap
	values []*blockValue

	// The state of the noise: each input's variance, and each residual's precision.
	variance  []float64
	precision *dense.Matrix
	// The perturbed prior mean and inputs.
	centre []float64
	target *dense.Matrix

	costs, costGrad   costs
	gains, gainGrad   gains
	residuals, slopes *dense.Matrix
}

// draw is one cost with its gain, in the typical frame.
type draw struct {
	cost, value, theta *dense.Matrix // [Q S; Sᵀ R], P, and the parameters
	variance           []float64
	converged          bool
}

// tailWeight is the degrees of freedom of the robust noise.
const tailWeight = 4

func (p *posterior) newSampler() *sampler {
	s := &sampler{
		posterior: p, lqr: newLQRMap(p.model, p.plantFrame),
		variance: dense.Filled(p.m, 1), precision: p.u.Clone(), centre: make([]float64, p.variables), target: p.u.Clone(),
		costs: costs{p.known.Clone()}, costGrad: p.newCosts(), gains: p.newGains(), gainGrad: p.newGains(),
		residuals: p.u.Clone(), slopes: p.u.Clone(),
	}
	copy(s.precision.Data, dense.Filled(len(p.u.Data), 1))
	for _, b := range p.blocks {
		s.values = append(s.values, b.newValue())
	}
	return s
}

// energy moves the gain to x. It returns the negative log density there, given
// the noise, and writes its gradient.
func (s *sampler) energy(ctx context.Context, grad, x []float64) float64 {
	rest := x
	for _, v := range s.values {
		v.write(s.costs, rest[:v.variables()])
		rest = rest[v.variables():]
	}
	if !s.lqr.solve(ctx, s.costs, s.gains) {
		return math.Inf(1)
	}
	for i, v := range rest {
		s.gains[0].Set(i, s.n, s.meanInput[i]+offsetSpread*v)
	}
	s.residuals.Copy(s.target).Scale(-1).AddMulT(1, s.x, s.gains[0])
	sum := floats.Dot(s.residuals.Data, floats.MulTo(s.slopes.Data, s.residuals.Data, s.precision.Data))
	s.gainGrad[0].TMul(s.slopes, s.x)
	s.pullBack(grad)
	for i, v := range x {
		grad[i] += v - s.centre[i]
		sum += (v - s.centre[i]) * (v - s.centre[i])
	}
	return sum / 2
}

// pullBack takes gainGrad back to the variables, at the point of the last energy.
func (s *sampler) pullBack(grad []float64) {
	s.lqr.pullBack(s.costGrad, s.gainGrad)
	for _, v := range s.values {
		v.pullBack(grad[:v.variables()], s.costs, s.costGrad)
		grad = grad[v.variables():]
	}
	for i := range grad {
		grad[i] = offsetSpread * s.gainGrad[0].At(i, s.n)
	}
}

// settle moves x to the nearest minimum of the energy, and returns the draw there.
func (s *sampler) settle(ctx context.Context, x []float64, stop descend.Stop) (*draw, error) {
	energy := func(grad, x []float64) float64 { return s.energy(ctx, grad, x) }
	_, converged := descend.Minimize(ctx, energy, x, stop)
	if failed := math.IsInf(energy(make([]float64, len(x)), x), 1); ctx.Err() != nil {
		return nil, ctx.Err()
	} else if failed {
		return nil, fmt.Errorf("%w: the Riccati equation is too ill-conditioned at the data's scale; state typical magnitudes", ErrNoPolicy)
	}
	d := s.current()
	d.converged = converged
	return d, nil
}

// current returns the draw at the point of the last energy.
func (s *sampler) current() *draw {
	// The gain ignores the cost's scale. This one makes an error in the input
	// cost alike in every draw, so that none dominates their mean.
	stage := s.lqr.stages[0]
	scale := math.Exp(-stage.Curvature().CholeskyLogDet() / float64(s.m))
	return &draw{
		cost: s.costs[0].Clone().Scale(scale), value: stage.P.Clone().Scale(scale), theta: s.gains[0].Clone(),
		variance: slices.Clone(s.variance),
	}
}

// noisePrior is the prior on the noise of input i, as one more squared residual.
// It keeps a few demonstrations from being fitted exactly, and gives way once
// there are rows to spare.
func (s *sampler) noisePrior(i int) float64 {
	const share = 0.2 // of a typical input, squared
	if s.rows < 1.25*float64(s.width)+3 {
		return share
	}
	return max(1e-10, min(share, s.variance[i]))
}

// updateNoise updates the noise for the current gain. chiSquared draws such a
// variable, or returns its mean.
func (s *sampler) updateNoise(chiSquared func(freedom float64) float64) {
	s.residuals.Copy(s.u).AddMulT(-1, s.x, s.gains[0])
	for i := range s.m {
		sum := s.noisePrior(i)
		for r := range s.u.Rows {
			squared, weight := s.residuals.At(r, i)*s.residuals.At(r, i), 1.0
			if s.robust {
				weight = chiSquared(tailWeight+1) / (tailWeight + squared/s.variance[i])
			}
			sum += weight * squared
			s.precision.Set(r, i, weight)
		}
		s.variance[i] = sum / chiSquared(s.rows+1)
	}
	s.precision.ScaleBy(nil, dense.Reciprocals(s.variance))
}

func (p *posterior) report(progress func(Progress), at Progress, d *draw) {
	if progress != nil {
		at.Objective = newObjective(p.model).exact(gains{p.inUserUnits(d.theta.Clone())})
		progress(at)
	}
}

func (p *posterior) inUserUnits(theta *dense.Matrix) *dense.Matrix {
	return theta.ScaleBy(p.typical.su, dense.Reciprocals(p.columnScale()))
}
