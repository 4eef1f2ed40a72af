package certificate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/sparse"
)

// units are the factors for the rows, the columns and the objective that bring
// the entries of a problem nearest to 1, by least squares on their logarithms.
// Unlike scaling by norms, that gives the same problem whatever the caller's
// units were. They are powers of two, so they change no digit.
type units struct {
	known       bool
	row, column []float64
	objective   float64

	equations                       []equation
	exponents, gradient, step, move []float64
}

// equation asks that log and the exponents of an entry's factors sum to zero.
type equation struct {
	log     float64
	factors [3]int
}

// The order of the exponents. Those of the columns and then the rows follow.
const (
	noFactor = iota // fills an equation with fewer than three, and stays zero
	objectiveFactor
	firstColumn
)

// balance finds the units, if they are not known.
func (c *Checker) balance() {
	p, u := c.problem, &c.units
	if u.known {
		return
	}
	firstRow := firstColumn + len(p.C)
	if u.row == nil {
		u.row, u.column = make([]float64, len(p.B)), make([]float64, len(p.C))
		vector := func() []float64 { return make([]float64, firstRow+len(c.blocks)) }
		u.exponents, u.gradient, u.step, u.move = vector(), vector(), vector(), vector()
	}
	u.equations = u.equations[:0]
	for e := range sparse.Entries(p.A) {
		k, _ := slices.BinarySearchFunc(c.blocks, e.Row, func(b block, row int) int { return b.to - 1 - row })
		u.add(e.Value, firstRow+k, firstColumn+e.Col, noFactor)
	}
	for k, b := range c.blocks {
		u.add(largest(b.of(p.B)), firstRow+k, noFactor, noFactor)
	}
	for j, cost := range p.C {
		u.add(cost, objectiveFactor, firstColumn+j, noFactor)
	}
	for e := range sparse.Entries(p.P) {
		if e.Row == e.Col { // the diagonal bounds the rest
			u.add(e.Value, objectiveFactor, firstColumn+e.Col, firstColumn+e.Col)
		}
	}
	if largest(p.B) == 0 { // nothing sizes x, so the objective keeps its unit
		u.add(1, objectiveFactor, noFactor, noFactor)
	}
	u.solve()

	factor := func(k int) float64 { return math.Ldexp(1, int(math.Round(u.exponents[k]))) }
	for j := range u.column {
		u.column[j] = factor(firstColumn + j)
	}
	for k, b := range c.blocks {
		for i := b.from; i < b.to; i++ {
			u.row[i] = factor(firstRow + k)
		}
	}
	u.objective, u.known = factor(objectiveFactor), true
}

func (u *units) add(value float64, a, b, c int) {
	if value != 0 {
		u.equations = append(u.equations, equation{math.Log2(math.Abs(value)), [3]int{a, b, c}})
	}
}

// solve finds the exponents by conjugate gradients on the normal equations.
func (u *units) solve() {
	const (
		maxSteps = 50   // any units are valid, so a large problem may stop early
		settled  = 1e-3 // a squared gradient that the rounding of exponents dwarfs
	)
	clear(u.exponents)
	u.normal(u.gradient, u.exponents, 1)
	floats.ScaleTo(u.step, -1, u.gradient)
	size := floats.Dot(u.gradient, u.gradient)
	for k := 0; k < maxSteps && size > settled; k++ {
		u.normal(u.move, u.step, 0)
		length := size / floats.Dot(u.step, u.move)
		floats.AddScaled(u.exponents, length, u.step)
		floats.AddScaled(u.gradient, length, u.move)
		previous := size
		size = floats.Dot(u.gradient, u.gradient)
		floats.Scale(size/previous, u.step)
		floats.Sub(u.step, u.gradient)
	}
}

// normal sets dst to Mᵀ(Mv + weight·logs), where M sums each equation's factors.
func (u *units) normal(dst, v []float64, weight float64) {
	clear(dst)
	for _, e := range u.equations {
		residual := weight*e.log + v[e.factors[0]] + v[e.factors[1]] + v[e.factors[2]]
		for _, k := range e.factors {
			dst[k] += residual
		}
	}
	dst[noFactor] = 0
}

// balanced returns the problem in its balanced units.
func (c *Checker) balanced() *conic.Problem {
	c.balance()
	p, u := c.problem, &c.units
	costs := floats.ScaleTo(make([]float64, len(p.C)), u.objective, u.column)
	return &conic.Problem{
		P: scaled(p.P, costs, u.column), C: floats.MulTo(make([]float64, len(p.C)), p.C, costs), Offset: p.Offset * u.objective,
		A: scaled(p.A, u.row, u.column), B: floats.MulTo(make([]float64, len(p.B)), p.B, u.row), Cones: p.Cones,
	}
}

func scaled(a *conic.Matrix, rows, columns []float64) *conic.Matrix {
	if a == nil {
		return nil
	}
	b := *a
	b.Values = make([]float64, 0, len(a.Values))
	for e := range sparse.Entries(a) {
		b.Values = append(b.Values, e.Value*rows[e.Row]*columns[e.Col])
	}
	return &b
}

// restore takes a solution of the balanced problem to the caller's units.
func (c *Checker) restore(s *conic.Solution) {
	u := &c.units
	floats.Mul(s.X, u.column)
	floats.Div(s.S, u.row)
	floats.Mul(s.Y, u.row)
	floats.Scale(1/u.objective, s.Y)
	s.Objective /= u.objective
	s.DualObjective /= u.objective
}
