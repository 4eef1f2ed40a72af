package ipm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/kernel"
	"github.com/lqrfit/lqrfit/internal/sparse"
)

// advance takes one predictor-corrector step, and reports whether it could.
func (s *Solver) advance() bool {
	if !s.factor() {
		return false
	}
	at, step := s.point, s.step
	floats.ScaleTo(s.target, -1, at.y)
	s.direction()
	length := s.stepLength(1)
	if len(s.cones) > 0 {
		mu := s.centering(length)
		for _, c := range s.cones {
			c.correct(s.target, mu)
		}
		s.direction()
		// Keep further from the boundary when the predictor did badly.
		length = s.stepLength(0.95 + 0.045*length)
	}
	if length == 0 || !(norm(step.x)+norm(step.y) < 1e150) {
		return false
	}
	floats.AddScaled(at.x, length, step.x)
	floats.AddScaled(at.s, length, step.s)
	floats.AddScaled(at.y, length, step.y)
	return true
}

// centering returns the μ at which the corrector aims, after a predictor that
// could go the given length.
func (s *Solver) centering(length float64) float64 {
	at, step := s.point, s.step
	gap := kernel.Dot(at.s, at.y)
	predicted := gap + length*(kernel.Dot(at.s, step.y)+kernel.Dot(step.s, at.y)+length*kernel.Dot(step.s, step.y))
	// Mehrotra cubes this ratio. A warm start is badly centred, and gains more
	// from the longer steps that a lower power allows.
	ratio := min(1, max(0, predicted/gap))
	return ratio * math.Sqrt(ratio) * gap / s.degree
}

// factor forms and factors the Newton matrix P + AᵀEA. Where the solutions are
// not unique it tends to a singular matrix, so it is damped as far as needed.
func (s *Solver) factor() bool {
	for _, c := range s.cones {
		if !c.linearize(s.point.s, s.point.y) {
			return false
		}
	}
	h := s.newton
	for damping := 1e-15; damping < 1e-5; damping *= 1e3 {
		s.quadratic.copyTo(h)
		for _, c := range s.cones {
			c.addCurvature(h, &s.product, s.row[:len(c.terms)])
		}
		if s.equalities != nil {
			s.equalities.augment(h)
		}
		if h.factor(damping) && (s.equalities == nil || s.equalities.factor(h, damping)) {
			return true
		}
	}
	return false
}

// direction solves for the step that removes the residuals and has
// dY = target - sym(S⁻¹·dS·Y).
func (s *Solver) direction() {
	a, step, zero := s.problem.A, s.step, s.problem.Cones.Zero
	floats.ScaleTo(step.s, -1, s.primalResidual)
	clear(step.y[:zero])
	if norm(step.s) <= 1e-15*norm(s.point.s) {
		// Feasible already, as after any full step: skip the products.
		clear(step.s)
		copy(step.y[zero:], s.target[zero:])
	} else {
		s.dualSteps()
	}
	floats.ScaleTo(step.x, -1, s.dualResidual)
	sparse.AddTMul(step.x, -1, a, step.y)
	if s.equalities != nil {
		s.equalities.solve(s.newton, step.x, step.y[:zero], step.s[:zero])
	} else {
		s.newton.solve(step.x)
	}
	sparse.AddMul(step.s, -1, a, step.x)
	clear(step.s[:zero])
	s.dualSteps()
}

func (s *Solver) dualSteps() {
	for _, c := range s.cones {
		c.dualStep(s.step.y, s.target, s.step.s)
	}
}

// stepLength returns a step of at most 1 that covers at most the given fraction
// of the way to the boundary. A few trial factorisations find it for less than
// one eigenvalue would cost.
func (s *Solver) stepLength(fraction float64) float64 {
	reach, cut := 1/fraction, 0.01
	for _, c := range s.cones {
		for _, line := range [2][2]*dense.Matrix{{c.s, c.ds}, {c.y, c.dy}} {
			for !c.admits(line[0], line[1], reach) {
				reach, cut = reach*(1-cut), min(2.5*cut, 0.25)
				if reach < 1e-7 {
					return 0
				}
			}
		}
	}
	return reach * fraction
}
