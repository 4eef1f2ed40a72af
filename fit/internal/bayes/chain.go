package bayes

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/descend"
	"github.com/lqrfit/lqrfit/internal/parallel"
)

// chain is one independent run of the sampler.
//
// It starts by randomize-then-optimize: at the mode of a posterior whose prior and data have been perturbed
// by their own randomness. That is an exact draw where the gain is linear in
// the variables, and costs no more steps for a large plant than for a small one.
// With few demonstrations it is biased, so for a small plant the chain goes on
// by Hamiltonian Monte Carlo, with Gibbs steps for the noise.
type chain struct {
	density     *density
	rng         *rand.Rand
	position    []float64
	step        float64
	sensitivity *dense.Matrix // J, for the mass matrix I + JᵀJ
	inner       *dense.Matrix // the Cholesky factor of I + JJᵀ

	trial, grad, momentum, velocity, projected []float64
}

type chainResult struct {
	draws     []*draw
	converged bool
}

const (
	maxHamiltonianStates = 16
	warmUp, transitions  = 10, 40
	leapfrogSteps        = 6
)

// Sample holds the chains that finished.
type Sample []chainResult

// Sample runs the chains. Beside an error, it returns those that finished.
func (p *Posterior) Sample(ctx context.Context, from *Mode, chains int, seed uint64, workers int, progress Progress) (Sample, error) {
	results, err := parallel.Map(chains, workers, func(i int) (chainResult, error) { return p.runChain(ctx, from, i, seed, progress) })
	return slices.DeleteFunc(results, func(c chainResult) bool { return c.draws == nil }), err
}

func (p *Posterior) runChain(ctx context.Context, from *Mode, index int, seed uint64, progress Progress) (chainResult, error) {
	vector := func() []float64 { return make([]float64, p.variables) }
	c := &chain{
		density: p.newDensity(p.data), rng: rand.New(rand.NewPCG(seed, uint64(index))), position: slices.Clone(from.variables), step: 0.3,
		trial: vector(), grad: vector(), momentum: vector(), velocity: vector(), projected: make([]float64, p.md.M*p.md.Width),
	}
	first, err := c.start(ctx, from)
	if err != nil {
		return chainResult{}, err
	}
	p.report(progress, index, 1, first)
	if p.md.N > maxHamiltonianStates || !c.measureMass() {
		return chainResult{[]*draw{first}, first.converged}, nil
	}
	var result chainResult
	accepted := 0.0
	for k := -warmUp; k < transitions; k++ {
		c.updateNoise()
		chance := c.transition(ctx)
		if err := ctx.Err(); err != nil {
			return chainResult{}, err
		}
		if k < 0 {
			c.step = min(0.5, c.step*math.Exp(1.2*(chance-0.7)))
			continue
		}
		accepted += chance / transitions
		result.draws = append(result.draws, c.density.current())
		p.report(progress, index, k+2, result.draws[k])
	}
	// A stuck chain is still one draw, if its start had converged.
	result.converged = accepted > 0.2 || first.converged
	return result, nil
}

func (c *chain) updateNoise() {
	c.density.likelihood.UpdateNoise(c.density.gains[0], func(freedom float64) float64 {
		return distuv.ChiSquared{K: freedom, Src: c.rng}.Rand()
	})
}

// start moves from the mode to that of a perturbed posterior.
func (c *chain) start(ctx context.Context, from *Mode) (*draw, error) {
	s, noise := c.density, c.density.likelihood
	copy(noise.Variance, from.draw.variance)
	s.gains[0].Copy(from.draw.theta)
	c.updateNoise()
	dense.FillNormal(s.centre, c.rng)
	for k, precision := range noise.Precision.Data {
		noise.Target.Data[k] += c.rng.NormFloat64() / math.Sqrt(precision)
	}
	defer noise.Target.Copy(s.posterior.data.U)
	defer clear(s.centre)
	return s.settle(ctx, c.position, descend.Stop{Iterations: 300, Absolute: 0.05})
}

// measureMass sets the mass matrix to the Gauss-Newton curvature of the energy,
// so that a direction the data pin down moves no faster than one they leave free.
func (c *chain) measureMass() bool {
	s, x := c.density, c.density.posterior.data.X
	c.sensitivity = dense.New(s.md.M*x.Cols, len(c.position))
	for i, precision := range slices.Collect(slices.Chunk(s.likelihood.Precision.T().Data, x.Rows)) {
		root := dense.New(x.Cols, x.Cols).TMul(x.Clone().ScaleBy(precision, nil), x)
		if !root.AddDiagonal(1e-12*root.Trace() + 1e-12).Cholesky() {
			return false
		}
		for j := range x.Cols {
			copy(s.gainGrad[0].Zero().Row(i), root.Row(j))
			s.pullBack(c.sensitivity.Row(i*x.Cols + j))
		}
	}
	c.inner = dense.Identity(c.sensitivity.Rows).AddMulT(1, c.sensitivity, c.sensitivity)
	return c.inner.Cholesky()
}

// kinetic sets the velocity for the momentum, and returns the kinetic energy.
func (c *chain) kinetic() float64 {
	for r := range c.projected {
		c.projected[r] = floats.Dot(c.sensitivity.Row(r), c.momentum)
	}
	c.inner.CholeskySolveVec(c.projected)
	copy(c.velocity, c.momentum)
	for r, v := range c.projected {
		floats.AddScaled(c.velocity, -v, c.sensitivity.Row(r))
	}
	return floats.Dot(c.velocity, c.momentum) / 2
}

// transition makes one Hamiltonian move, and returns its chance of acceptance.
// It leaves the sampler evaluated at the chain's position.
func (c *chain) transition(ctx context.Context) (chance float64) {
	dense.FillNormal(c.momentum, c.rng)
	for r := range c.sensitivity.Rows {
		floats.AddScaled(c.momentum, c.rng.NormFloat64(), c.sensitivity.Row(r))
	}
	copy(c.trial, c.position)
	// A random length avoids resonance.
	step := c.step * (0.5 + c.rng.Float64())
	before := c.density.energy(ctx, c.grad, c.trial) + c.kinetic()
	potential := 0.0
	for k := 0; k < leapfrogSteps && potential < before+100; k++ {
		floats.AddScaled(c.momentum, -step/2, c.grad)
		c.kinetic()
		floats.AddScaled(c.trial, step, c.velocity)
		potential = c.density.energy(ctx, c.grad, c.trial)
		floats.AddScaled(c.momentum, -step/2, c.grad)
	}
	if change := potential + c.kinetic() - before; change < 100 {
		chance = min(1, math.Exp(-change))
	}
	if c.rng.Float64() < chance {
		copy(c.position, c.trial)
	} else {
		c.density.energy(ctx, c.grad, c.position)
	}
	return chance
}
