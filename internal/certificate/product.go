package certificate

import (
	"math"

	"github.com/lqrfit/lqrfit/internal/sparse"
)

// product is a matrix times a vector. Beside each entry is the sum of the
// magnitudes of its terms, against which an error in it is judged.
type product struct{ value, size []float64 }

func newProduct(n int) product { return product{make([]float64, n), make([]float64, n)} }

func (p product) clear() {
	clear(p.value)
	clear(p.size)
}

func (p product) add(i int, term float64) {
	p.value[i] += term
	p.size[i] += math.Abs(term)
}

// multiplyX computes Ax and Px.
func (c *Checker) multiplyX(x []float64) {
	c.ax.clear()
	c.px.clear()
	for e := range sparse.Entries(c.problem.A) {
		c.ax.add(e.Row, e.Value*x[e.Col])
	}
	for e := range sparse.Entries(c.problem.P) {
		c.px.add(e.Row, e.Value*x[e.Col])
		if e.Row != e.Col {
			c.px.add(e.Col, e.Value*x[e.Row])
		}
	}
}

// multiplyY computes Aᵀy.
func (c *Checker) multiplyY(y []float64) {
	c.aty.clear()
	for e := range sparse.Entries(c.problem.A) {
		c.aty.add(e.Col, e.Value*y[e.Row])
	}
}

// largest returns the largest magnitude in v, or NaN if v holds one.
func largest(v []float64) (size float64) {
	for _, x := range v {
		size = max(size, math.Abs(x))
	}
	return size
}

// within reports whether |value| ≤ limit, and both are finite.
func within(value, limit float64) bool { return math.Abs(value) <= limit && limit <= math.MaxFloat64 }
