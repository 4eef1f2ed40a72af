package ipm

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/kernel"
	"github.com/lqrfit/lqrfit/internal/kronecker"
)

// cone is one semidefinite block. A non-negative row is a block of order one.
//
// Steps follow the HKM direction, which linearises SY = μI as
// dY = μS⁻¹ - Y - sym(S⁻¹·dS·Y). Unlike Nesterov-Todd scaling it needs no
// eigenvalues, which would dominate at the small orders that matter here.
type cone struct {
	from, to int // its rows

	// The terms are the entries of A in those rows, by column.
	terms          []kronecker.Entry
	columns, index []int // where each stands in A, and in its values
	consecutive    bool  // each is in the column after the last, as when the variables are the entries of S

	s, y, ds, dy *dense.Matrix
	sInverse     *dense.Matrix
	left, work   *dense.Matrix
}

func newCone(from, order int) *cone {
	square := func() *dense.Matrix { return dense.New(order, order) }
	return &cone{
		from: from, to: from + order*(order+1)/2, consecutive: true,
		s: square(), y: square(), ds: square(), dy: square(), sInverse: square(), left: square(), work: square(),
	}
}

func (c *cone) of(v []float64) []float64 { return v[c.from:c.to] }

// addTerm appends the entry of A that puts a variable in place (i, j) of S.
func (c *cone) addTerm(i, j, column, index int) {
	c.terms, c.columns, c.index = append(c.terms, kronecker.Entry{I: i, J: j}), append(c.columns, column), append(c.index, index)
	c.consecutive = c.consecutive && column == c.columns[0]+len(c.columns)-1
}

// weigh takes new values of A.
func (c *cone) weigh(values []float64) {
	for k, t := range c.terms {
		c.terms[k] = kronecker.Packed(t.I, t.J, values[c.index[k]])
	}
}

// linearize prepares for steps from (s, y), and reports whether S is interior.
func (c *cone) linearize(s, y []float64) bool {
	c.y.Unpack(c.of(y))
	n := c.s.Rows
	if !kernel.Cholesky(n, c.work.Copy(c.s.Unpack(c.of(s))).Data, n) {
		return false
	}
	for i := range c.sInverse.Zero().AddDiagonal(1).Rows {
		c.work.CholeskySolveVec(c.sInverse.Row(i))
	}
	return true
}

// addCurvature adds this cone's part of AᵀEA to h, where E(·) = sym(S⁻¹·Y).
// The product and row, which is as long as the terms, are scratch space.
func (c *cone) addCurvature(h *newtonMatrix, product *kronecker.Product, row []float64) {
	product.Set(c.sInverse, c.y, c.terms)
	for k, term := range c.terms {
		i := c.columns[k]
		switch {
		case c.consecutive && h.full():
			product.AddRow(h.row(i, i, i+len(c.terms)-k), term, k)
		case c.consecutive:
			product.AddRow(h.column(i, i-k, i+1), term, 0)
		default:
			for k > 0 && c.columns[k-1] == i {
				k--
			}
			clear(row[k:])
			product.AddRow(row[k:], term, k)
			for l, j := range c.columns[k:] {
				*h.at(i, j) += row[k+l]
			}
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

// admits reports whether x + step·dx is interior.
func (c *cone) admits(x, dx *dense.Matrix, step float64) bool {
	floats.AddScaledTo(c.work.Data, x.Data, step, dx.Data)
	return kernel.Cholesky(x.Rows, c.work.Data, x.Rows)
}

// shift adds alpha·I to this cone's part of v.
func (c *cone) shift(v []float64, alpha float64) {
	for k, left := c.from, c.s.Rows; left > 0; k, left = k+left, left-1 {
		v[k] += alpha
	}
}
