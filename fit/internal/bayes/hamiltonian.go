package bayes

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// hamiltonian moves a point by Hamiltonian Monte Carlo. Its mass matrix is the
// Gauss-Newton curvature I + JᵀJ at the start, so that a direction the data pin
// down moves no faster than one they leave free.
type hamiltonian struct {
	point *descent.Point
	rng   *rand.Rand
	step  float64

	jacobian *dense.Matrix
	inner    *dense.Matrix // the Cholesky factor of I + JJᵀ, or nil if the chain cannot move

	grad, trial, momentum, velocity, projected []float64
}

const (
	// Under that mass every direction has a period of 2π, so these steps together
	// make about the quarter turn that gives an independent draw.
	leapfrogSteps, firstStep, longestStep = 6, 0.3, 0.5
	// Near the best rate of acceptance, which is 0.65 in theory.
	wantedChance = 0.7
	// An error in the energy this large has no chance, and ends a trajectory.
	divergence = 100
	// Past this curvature the solve with the mass keeps under four digits.
	stiffest = 1e12
)

func newHamiltonian(ctx context.Context, point *descent.Point, term descent.Term, step float64, rng *rand.Rand) *hamiltonian {
	vector := func() []float64 { return make([]float64, len(point.X)) }
	h := &hamiltonian{
		point: point, rng: rng, step: step,
		grad: vector(), trial: vector(), momentum: vector(), velocity: vector(),
	}
	point.Solve(ctx)
	h.jacobian = point.Linearize(ctx, term).Jacobian
	k := h.jacobian.Rows
	h.projected = make([]float64, k)
	if inner := dense.Identity(k).AddMulT(1, h.jacobian, h.jacobian); inner.Trace() < stiffest && (k == 0 || inner.Cholesky()) {
		h.inner = inner
	}
	return h
}

// tune moves the step towards the wanted chance of acceptance, fast enough to
// shrink it a thousandfold within the warm-up.
func (h *hamiltonian) tune(chance float64) {
	const rate = 1.2
	h.step = min(longestStep, h.step*math.Exp(rate*(chance-wantedChance)))
}

// kinetic sets the velocity for the momentum, and returns the kinetic energy.
func (h *hamiltonian) kinetic() float64 {
	for r := range h.projected {
		h.projected[r] = floats.Dot(h.jacobian.Row(r), h.momentum)
	}
	h.inner.CholeskySolveVec(h.projected)
	copy(h.velocity, h.momentum)
	for r, v := range h.projected {
		floats.AddScaled(h.velocity, -v, h.jacobian.Row(r))
	}
	return floats.Dot(h.velocity, h.momentum) / 2
}

// transition proposes one move, and returns its chance of acceptance. If it
// moved, the point is left evaluated.
func (h *hamiltonian) transition(ctx context.Context, term descent.Term) (chance float64, moved bool) {
	if h.inner == nil {
		return 0, false
	}
	dense.FillNormal(h.momentum, h.rng)
	for r := range h.jacobian.Rows {
		floats.AddScaled(h.momentum, h.rng.NormFloat64(), h.jacobian.Row(r))
	}
	copy(h.trial, h.point.X)
	step := h.step * (0.5 + h.rng.Float64()) // a random length avoids resonance
	potential := h.point.Energy(ctx, term, h.grad, h.trial)
	before := potential + h.kinetic()
	for k := 0; k < leapfrogSteps && potential < before+divergence; k++ {
		floats.AddScaled(h.momentum, -step/2, h.grad)
		h.kinetic()
		floats.AddScaled(h.trial, step, h.velocity)
		potential = h.point.Energy(ctx, term, h.grad, h.trial)
		floats.AddScaled(h.momentum, -step/2, h.grad)
	}
	if change := potential + h.kinetic() - before; change < divergence {
		chance = min(1, math.Exp(-change))
	}
	if h.rng.Float64() >= chance {
		return chance, false
	}
	copy(h.point.X, h.trial)
	return chance, true
}
