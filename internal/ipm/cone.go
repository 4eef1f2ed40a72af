package ipm

import (
	"math"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/kernel"
)

// cone is one semidefinite block. A non-negative row is a block of order one.
//
// Steps follow the HKM direction, which linearises SY = μI as
// dY = μS⁻¹ - Y - sym(S⁻¹·dS·Y). Unlike Nesterov-Todd scaling it needs no
// eigenvalues, which would dominate at the small orders that matter here.
type cone struct {
	from, to int    // its rows
	terms    []term // the entries of A in those rows, by column

	s, y, ds, dy *dense.Matrix
	sInverse     *dense.Matrix
	left, work   *dense.Matrix
}

// term is an entry of A, seen as entry (i, j) of its cone's matrix.
type term struct {
	i, j, col int
	index     int     // into A's values
	weight    float64 // the value, times the packing's factor
}

func newCone(from, order int) *cone {
	square := func() *dense.Matrix { return dense.New(order, order) }
	return &cone{
		from: from, to: from + order*(order+1)/2,
		s: square(), y: square(), ds: square(), dy: square(), sInverse: square(), left: square(), work: square(),
	}
}

func (c *cone) of(v []float64) []float64 { return v[c.from:c.to] }

// weigh takes new values of A.
func (c *cone) weigh(values []float64) {
	for k := range c.terms {
		t := &c.terms[k]
		t.weight = values[t.index] / math.Sqrt2
		if t.i == t.j {
			t.weight = values[t.index] / 2
		}
	}
}

// linearize prepares for steps from (s, y), and reports whether S is interior.
func (c *cone) linearize(s, y []float64) bool {
	c.y.Unpack(c.of(y))
	n := c.s.Rows
	if !kernel.Cholesky(n, c.work.Copy(c.s.Unpack(c.of(s))).Data, n) {
		return false
	}
	c.work.CholeskySolve(c.sInverse.Zero().AddDiagonal(1))
	return true
}

// addCurvature adds this cone's part of AᵀEA to h, where E(·) = sym(S⁻¹·Y).
// When the variables are the entries of S, as in fitting, each term of the
// result costs four products.
func (c *cone) addCurvature(h *newtonMatrix) {
	n := c.s.Rows
	for k, a := range c.terms {
		si, sj := c.sInverse.Data[a.i*n:][:n], c.sInverse.Data[a.j*n:][:n]
		yi, yj := c.y.Data[a.i*n:][:n], c.y.Data[a.j*n:][:n]
		for k > 0 && c.terms[k-1].col == a.col {
			k--
		}
		row, data, colOffset, rest := h.rowOffset[a.col], h.data, h.colOffset, c.terms[k:]
		for l := range rest {
			b := &rest[l]
			i, j := b.i, b.j
			data[row+colOffset[b.col]] += a.weight * b.weight * (si[i]*yj[j] + si[j]*yj[i] + sj[i]*yi[j] + sj[j]*yi[i])
		}
	}
}

// dualStep writes to dy the step of Y that goes with the step ds:
// target - sym(S⁻¹·dS·Y).
func (c *cone) dualStep(dy, target, ds []float64) {
	c.left.Mul(c.sInverse, c.ds.Unpack(c.of(ds)))
	c.dy.Unpack(c.of(target)).AddMul(-1, c.left, c.y).Symmetrize().Pack(c.of(dy))
}

// correct writes to target μS⁻¹ - Y - sym(S⁻¹·dS·dY), Mehrotra's correction for
// the last dualStep.
func (c *cone) correct(target []float64, mu float64) {
	for i, v := range c.sInverse.Data {
		c.work.Data[i] = mu*v - c.y.Data[i]
	}
	c.work.AddMul(-1, c.left, c.dy).Pack(c.of(target))
}

// admits reports whether S and Y stay interior along the last dualStep.
func (c *cone) admits(step float64) bool {
	return c.interior(c.s, c.ds, step) && c.interior(c.y, c.dy, step)
}

func (c *cone) interior(x, dx *dense.Matrix, step float64) bool {
	for i, v := range x.Data {
		c.work.Data[i] = v + step*dx.Data[i]
	}
	return kernel.Cholesky(x.Rows, c.work.Data, x.Rows)
}

// shift adds alpha·I to this cone's part of v.
func (c *cone) shift(v []float64, alpha float64) {
	for k, left := c.from, c.s.Rows; left > 0; k, left = k+left, left-1 {
		v[k] += alpha
	}
}
