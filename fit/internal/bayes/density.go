package bayes

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/descend"
)

// ErrIllConditioned means that no cost could be evaluated.
var ErrIllConditioned = errors.New("the Riccati equation is too ill-conditioned at the data's scale; state typical magnitudes")

// density evaluates a posterior, for one chain or for the search for its mode.
type density struct {
	md         *model.Model
	posterior  *Posterior
	likelihood *regress.Likelihood
	costMap    descent.CostMap
	lqr        *descent.LQRMap
	centre     []float64 // the prior's mean, unless perturbed

	costs, costGrad model.Costs
	gains, gainGrad model.Gains
}

// draw is one cost with its gain, in the typical scaling.
type draw struct {
	cost, value, theta *dense.Matrix // [Q S; Sᵀ R], P, and the parameters
	variance           []float64
	converged          bool
}

func (p *Posterior) newDensity(data *regress.Observations) *density {
	md := p.md
	return &density{
		md: md, posterior: p, likelihood: regress.NewLikelihood(data), costMap: p.prior.NewMap(), lqr: descent.NewLQRMap(md, p.plant),
		centre: make([]float64, p.variables),
		costs:  model.Costs{p.prior.Known.Clone()}, costGrad: md.NewCosts(), gains: md.NewGains(), gainGrad: md.NewGains(),
	}
}

// energy moves the gain to x. It returns the negative log density there, given
// the noise, and writes its gradient.
func (s *density) energy(ctx context.Context, grad, x []float64) float64 {
	s.costMap.Write(s.costs, x)
	if !s.lqr.Solve(ctx, s.costs, s.gains) {
		return math.Inf(1)
	}
	for i, v := range x[s.posterior.prior.Variables:] {
		s.gains[0].Set(i, s.md.N, s.posterior.meanInput[i]+offsetSpread*v)
	}
	sum := s.likelihood.ChiSquared(s.gainGrad[0], s.gains[0])
	s.pullBack(grad)
	for i, v := range x {
		grad[i] += v - s.centre[i]
		sum += (v - s.centre[i]) * (v - s.centre[i])
	}
	return sum / 2
}

// pullBack takes gainGrad back to the variables, at the point of the last energy.
func (s *density) pullBack(grad []float64) {
	s.lqr.PullBack(s.costGrad, s.gainGrad)
	s.costMap.PullBack(grad, s.costs, s.costGrad)
	offsets := grad[s.posterior.prior.Variables:]
	for i := range offsets {
		offsets[i] = offsetSpread * s.gainGrad[0].At(i, s.md.N)
	}
}

// settle moves x to the nearest minimum of the energy, and returns the draw there.
func (s *density) settle(ctx context.Context, x []float64, stop descend.Stop) (*draw, error) {
	energy := func(grad, x []float64) float64 { return s.energy(ctx, grad, x) }
	_, converged := descend.Minimize(ctx, energy, x, stop)
	failed := math.IsInf(energy(make([]float64, len(x)), x), 1)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if failed {
		return nil, ErrIllConditioned
	}
	d := s.current()
	d.converged = converged
	return d, nil
}

// current returns the draw at the point of the last energy.
func (s *density) current() *draw {
	// The gain ignores the cost's scale. This one makes an error in the input
	// cost alike in every draw, so that none dominates their mean.
	stage := s.lqr.Stages[0]
	scale := math.Exp(-stage.Curvature().CholeskyLogDet() / float64(s.md.M))
	return &draw{
		cost: s.costs[0].Clone().Scale(scale), value: stage.P.Clone().Scale(scale), theta: s.gains[0].Clone(),
		variance: slices.Clone(s.likelihood.Variance),
	}
}
