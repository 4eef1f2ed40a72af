package descent

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// gaussNewton is the model |r + Jd|²/2 + |y + d|²/2 of the energy at a step d, in
// the point's metric. It works with JJᵀ, which is the smaller matrix, and in
// which stiff residuals cancel nothing.
type gaussNewton struct {
	point      *Point
	linear     *Linearization
	y          []float64
	gram, root *dense.Matrix // JJᵀ, and the Cholesky factor of JJᵀ + shift·I
	shift      float64
}

// newGaussNewton returns the model at the point of the last Energy.
func newGaussNewton(ctx context.Context, p *Point, term Term) *gaussNewton {
	p.measure(term)
	l := p.Linearize(ctx, term)
	k := len(l.Residuals)
	for row := range k {
		p.precondition(l.Jacobian.Row(row))
	}
	m := &gaussNewton{point: p, linear: l, y: p.precondition(floats.SubTo(make([]float64, len(p.X)), p.X, p.Centre)), gram: dense.New(k, k), root: dense.New(k, k)}
	m.root.LowerMulT(l.Jacobian)
	m.gram.Transpose(m.root) // Cholesky reads the upper triangle
	return m
}

// factor prepares for steps with the given damping, and reports whether it could.
func (m *gaussNewton) factor(damping float64) bool {
	const roundOff = 1e-14 // keeps stiff rows that depend on each other factorable
	m.shift = 1 + damping
	m.root.Copy(m.gram)
	for k := range m.root.Rows {
		m.root.Row(k)[k] += m.shift + roundOff*m.gram.At(k, k)
	}
	return m.shift < math.Inf(1) && (m.root.Rows == 0 || m.root.Cholesky())
}

// step returns the damped minimum, the residuals expected there, and the fall in energy.
func (m *gaussNewton) step() (step, expected []float64, gain float64) {
	jacobian, residuals := m.linear.Jacobian, m.linear.Residuals
	step, expected = floats.ScaleTo(make([]float64, len(m.y)), -1/m.shift, m.y), make([]float64, len(residuals))
	for k, r := range residuals {
		expected[k] = r + floats.Dot(jacobian.Row(k), step)
	}
	m.cancel(step, expected)
	for k, r := range residuals {
		change := floats.Dot(jacobian.Row(k), step)
		expected[k] = r + change
		gain -= change * (r + change/2)
	}
	gain -= floats.Dot(step, m.y) + floats.Dot(step, step)/2
	return m.point.precondition(step), expected, gain
}

// correction returns the move that takes the residuals from got to want.
func (m *gaussNewton) correction(got, want []float64) []float64 {
	move := make([]float64, len(m.y))
	m.cancel(move, floats.SubTo(got, got, want))
	return m.point.precondition(move)
}

// cancel adds to step the damped move that cancels the residuals, which it destroys.
func (m *gaussNewton) cancel(step, residuals []float64) {
	m.root.CholeskySolveVec(residuals)
	for k, v := range residuals {
		floats.AddScaled(step, -v, m.linear.Jacobian.Row(k))
	}
}
