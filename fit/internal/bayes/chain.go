package bayes

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/parallel"
)

// Sample holds the chains that finished. All have as many draws.
type Sample []chainResult

type chainResult struct {
	draws     []*draw
	converged bool
}

// draw is one cost with its gain, in the typical scaling.
type draw struct {
	cost, value, theta *dense.Matrix // [Q S; Sᵀ R], P, and the parameters
	noise              []float64     // the deviation of each input's
}

// draw returns the one at the point of the last evaluation.
func (c *chain) draw() *draw {
	p := c.point
	// The gain ignores the cost's scale. This one makes an error in the input
	// cost alike in every draw, so that none dominates their mean.
	stage := p.LQR.Stages[0]
	scale := math.Exp(-stage.Curvature().CholeskyLogDet() / float64(stage.K.Rows))
	return &draw{cost: p.Costs[0].Clone().Scale(scale), value: stage.P.Clone().Scale(scale), theta: p.Gains[0].Clone(), noise: c.mode.Evidence.Noise.Scaled(c.factors).Deviation}
}

const (
	// Above this a move costs more than it gains: the starts are then nearly exact draws.
	maxHamiltonianStates = 16
	// The start is a draw already, so the warm-up need only tune the step.
	warmUp, transitions = 10, 40
)

// priorRows is how many demonstrations the regression's measure of the noise is
// worth beforehand: the fewest that keep a chain from calling the inputs all noise.
const priorRows = 2

// Sample runs the chains. Beside an error, it returns those that finished.
func (p *Posterior) Sample(ctx context.Context, mode *descent.Mode, chains int, seed uint64, workers int, progress Progress) (Sample, error) {
	data := mode.Evidence.Gaussian
	if !mode.Evidence.Likelihood.Quadratic() {
		data = mode.Evidence.Likelihood.Gaussian(mode.Estimate.Gains)
	}
	results, err := parallel.Map(chains, workers, func(i int) (chainResult, error) {
		c := &chain{posterior: p, mode: mode, data: data, point: descent.NewPoint(p.Model, p.Prior), rng: rand.New(rand.NewPCG(seed, uint64(i)))}
		result := c.run(ctx, func(iteration int, d *draw) {
			if progress != nil {
				progress(i, iteration, p.objective(model.Gains{d.theta}))
			}
		})
		if ctx.Err() != nil {
			return chainResult{}, ctx.Err()
		}
		return result, nil
	})
	return slices.DeleteFunc(results, func(c chainResult) bool { return c.draws == nil }), err
}

// chain is one independent run of the sampler.
//
// It starts by randomize-then-optimize: at the mode of a posterior whose prior
// and data have been perturbed by their own randomness. That is an exact draw
// where the gain is linear in the variables. With few demonstrations it is
// biased, so for a small plant the chain goes on by Hamiltonian Monte Carlo, with
// Gibbs steps for the noise.
type chain struct {
	posterior *Posterior
	mode      *descent.Mode
	data      *regress.Gaussian
	point     *descent.Point
	rng       *rand.Rand
	// factors multiply the variance of each input's noise, as the regression measured it.
	factors []float64
}

// run returns no draws if the Riccati equation fails at its start.
func (c *chain) run(ctx context.Context, report func(iteration int, d *draw)) (result chainResult) {
	c.drawNoise(c.mode.Estimate.Gains)
	pinned := c.data.Pins(c.posterior.Model) && c.data.Matches(c.posterior.Model, c.mode.Estimate.Gains)
	copy(c.point.X, c.mode.X)
	result.converged = pinned || c.start(ctx)
	if !c.point.Solve(ctx) {
		return result
	}
	current := c.draw()
	if pinned {
		// The prior has no say in the gain, and any cost with that gain will do.
		c.data.Scaled(c.factors).Draw(model.Gains{current.theta}, c.rng)
	}
	report(1, current)
	if pinned || c.posterior.Model.N > maxHamiltonianStates {
		result.draws = []*draw{current}
		return result
	}

	h, accepted := newHamiltonian(ctx, c.point, c.term(), c.rng), 0.0
	for k := -warmUp; k < transitions && ctx.Err() == nil; k++ {
		c.drawNoise(model.Gains{current.theta})
		chance, moved := h.transition(ctx, c.term())
		if moved {
			current = c.draw()
		}
		if k < 0 {
			h.tune(chance)
			continue
		}
		accepted += chance / transitions
		result.draws = append(result.draws, current)
		report(k+2, current)
	}
	// A stuck chain is still one draw, if its start had converged.
	const moving = 0.2
	result.converged = result.converged || accepted > moving
	return result
}

// start moves to the mode of a perturbed posterior, and reports whether it converged.
func (c *chain) start(ctx context.Context) bool {
	const tolerance = 0.05 // a tenth of a unit of chi-squared
	p := c.point
	dense.FillNormal(p.Centre, c.rng)
	defer clear(p.Centre)
	floats.AddTo(p.X, c.mode.X, p.Centre)
	if !p.Solve(ctx) {
		copy(p.X, c.mode.X)
	}
	data := c.data.Perturbed(c.rng, c.factors)
	search := descent.NewSearch(p)
	converged := search.Anneal(ctx, data, tolerance)
	// Where no cost explains the data there are poor local modes, which the best one beats as it stands.
	if p.Energy(ctx, data, nil, c.mode.X) < p.Energy(ctx, data, nil, p.X) {
		copy(p.X, c.mode.X)
		converged = search.Refine(ctx, data, tolerance)
	}
	return converged || data.Matches(c.posterior.Model, p.Gains)
}

// drawNoise is a Gibbs step, given the gains g. What they miss beyond the plain
// fit counts as noise too, and a ridge does not.
func (c *chain) drawNoise(g model.Gains) {
	blur := 0.0
	if c.data.Matches(c.posterior.Model, g) {
		blur = regress.LeastBlur // the solver's round-off is not the expert's noise
	}
	c.factors = c.data.Misfit(g, blur)
	md, e := c.posterior.Model, c.mode.Evidence
	rows := min(md.Count(), e.Noise.Spare+float64(md.Width)) // saturated rows do not measure the noise
	freedom := distuv.ChiSquared{K: rows + priorRows, Src: c.rng}
	for i, misfit := range c.factors {
		c.factors[i] = (e.Noise.Spare + priorRows + 2*misfit) / freedom.Rand()
	}
}

// term returns the likelihood under the current noise.
func (c *chain) term() descent.Term {
	if c.mode.Evidence.Likelihood.Quadratic() {
		return c.data.Scaled(c.factors)
	}
	return regress.NewLikelihood(c.posterior.Model, c.mode.Evidence.Noise.Scaled(c.factors))
}
