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
	end       bookmark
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
	// A chain that goes on from an earlier fit has its step, and has lost the bias of its
	// start. Sixteen of them then still give the hundred draws that quantiles need.
	resumedWarmUp, resumedTransitions = 1, 7
)

// priorRows is how many demonstrations the regression's measure of the noise is
// worth beforehand: the fewest that keep a chain from calling the inputs all noise.
const priorRows = 2

// Settings describe a run of the sampler.
type Settings struct {
	Chains, Workers int
	Seed            uint64
	From            *Bookmarks // or nil
	Progress        Progress
}

// Sample runs the chains. Beside an error, it returns those that finished.
func (p *Posterior) Sample(ctx context.Context, mode *descent.Mode, s Settings) (Sample, error) {
	data := mode.Evidence.Gaussian
	if !mode.Evidence.Likelihood.Quadratic() {
		data = mode.Evidence.Likelihood.Gaussian(mode.Estimate.Gains)
	}
	results, err := parallel.Map(s.Chains, s.Workers, func(i int) (chainResult, error) {
		stream := func(number uint64) *rand.Rand { return rand.New(rand.NewPCG(s.Seed, number<<32|uint64(i))) }
		c := &chain{
			posterior: p, mode: mode, data: data, point: descent.NewPoint(p.Model, p.Prior),
			rng: stream(0), perturbation: stream(1), moves: stream(2 + s.From.nextRefit()),
			report: func(iteration int, d *draw) {
				if s.Progress != nil {
					s.Progress(i, iteration, p.objective(model.Gains{d.theta}))
				}
			},
		}
		result := c.run(ctx, s.From, i)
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
	// A refit perturbs the posterior as before, so that its mode is near the last one.
	rng, perturbation, moves *rand.Rand
	report                   func(iteration int, d *draw)
	// factors multiply the variance of each input's noise, as the regression measured it.
	factors []float64
}

// run returns no draws if the Riccati equation fails at its start.
func (c *chain) run(ctx context.Context, from *Bookmarks, i int) (result chainResult) {
	// Of the least deviation that the data leave: an error that moves no energy by enough to show.
	const unseen, coarsest = 1e-4, 1e-6
	md, gains := c.posterior.Model, c.mode.Estimate.Gains
	_, sharpest := c.data.Directions()
	c.point.LQR.Near(ctx, gains, min(unseen*sharpest, coarsest))
	c.drawNoise(gains, c.rng)
	if c.data.Pins(md) && c.data.Matches(md, gains) {
		// The prior has no say in the gain, and any cost with that gain will do.
		copy(c.point.X, c.mode.X)
		if result = c.stay(ctx, true); result.draws != nil {
			c.data.Scaled(c.factors).Draw(model.Gains{result.draws[0].theta}, c.rng)
		}
		return result
	}

	length := transitions
	if from != nil {
		length = resumedTransitions
	}
	end, resumed := c.resume(ctx, from, i)
	if resumed && end.step > 0 {
		if result = c.move(ctx, end.step, resumedWarmUp, length); result.converged {
			return result
		}
	}
	result = c.stay(ctx, c.start(ctx, resumed))
	if result.draws == nil || md.N > maxHamiltonianStates {
		return result
	}
	moved := c.move(ctx, firstStep, warmUp, length)
	moved.converged = moved.converged || result.converged // a stuck chain is still one draw
	return moved
}

// stay returns the present point as the one draw.
func (c *chain) stay(ctx context.Context, converged bool) chainResult {
	if !c.point.Solve(ctx) {
		return chainResult{}
	}
	d := c.draw()
	c.report(1, d)
	return chainResult{draws: []*draw{d}, converged: converged, end: c.bookmark()}
}

// move makes Hamiltonian transitions from the point of the last evaluation.
func (c *chain) move(ctx context.Context, step float64, warmUp, transitions int) (result chainResult) {
	const moving = 0.2 // the least share of proposals that it must accept
	h, accepted := newHamiltonian(ctx, c.point, c.term(), step, c.moves), 0.0
	current := c.draw()
	for k := -warmUp; k < transitions && ctx.Err() == nil; k++ {
		c.drawNoise(model.Gains{current.theta}, c.moves)
		chance, moved := h.transition(ctx, c.term())
		if moved {
			current = c.draw()
		}
		if k < 0 {
			h.tune(chance)
			continue
		}
		accepted += chance / float64(transitions)
		result.draws = append(result.draws, current)
		c.report(k+2, current)
	}
	result.converged, result.end = accepted > moving, c.bookmark()
	result.end.step = h.step
	return result
}

// start moves to the mode of a perturbed posterior, and reports whether it converged.
// If near, the present point is close to that.
func (c *chain) start(ctx context.Context, near bool) bool {
	// A tenth of a unit of chi-squared, or in many directions a five-hundredth of what they add to it.
	tolerance := max(0.05, float64(c.mode.Evidence.Directions)/1000)
	p := c.point
	dense.FillNormal(p.Centre, c.perturbation)
	defer clear(p.Centre)
	if !near {
		floats.AddTo(p.X, c.mode.X, p.Centre)
	}
	if !p.Solve(ctx) {
		copy(p.X, c.mode.X)
	}
	data := c.data.Perturbed(c.perturbation, c.factors)
	search := descent.NewSearch(p)
	converged := search.Anneal(ctx, data, tolerance)
	// Where no cost explains the data there are poor local modes, which the best one beats as it stands.
	if p.EnergyAt(data, c.mode) < p.Energy(ctx, data, nil, p.X) {
		copy(p.X, c.mode.X)
		converged = search.Refine(ctx, data, tolerance)
	}
	return converged || data.Matches(c.posterior.Model, p.Gains)
}

// drawNoise is a Gibbs step, given the gains g. What they miss beyond the plain
// fit counts as noise too, and a ridge does not.
func (c *chain) drawNoise(g model.Gains, rng *rand.Rand) {
	blur := 0.0
	if c.data.Matches(c.posterior.Model, g) {
		blur = regress.LeastBlur // the solver's round-off is not the expert's noise
	}
	c.factors = c.data.Misfit(g, blur)
	md, e := c.posterior.Model, c.mode.Evidence
	rows := min(md.Count(), e.Noise.Spare+float64(md.Width)) // saturated rows do not measure the noise
	freedom := distuv.ChiSquared{K: rows + priorRows, Src: rng}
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
