// Package twofold is matrix arithmetic in twice the working precision, on
// Dekker's pairs of float64. It keeps about 32 digits, and is some fifty times
// slower than package dense, so it serves only where that has lost too many.
package twofold

import (
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// Matrix is a row-major matrix. Only Set changes one.
type Matrix struct {
	rows, cols int
	data       []number
}

func zeros(rows, cols int) Matrix { return Matrix{rows, cols, make([]number, rows*cols)} }

func (m Matrix) row(i int) []number { return m.data[i*m.cols : (i+1)*m.cols] }

// From returns a, exactly.
func From(a *dense.Matrix) Matrix {
	m := zeros(a.Rows, a.Cols)
	for i, v := range a.Data {
		m.data[i].hi = v
	}
	return m
}

// Round returns m in double precision.
func (m Matrix) Round() *dense.Matrix {
	a := dense.New(m.rows, m.cols)
	for i, v := range m.data {
		a.Data[i] = v.hi
	}
	return a
}

// Set sets the entry in row i and column j.
func (m Matrix) Set(i, j int, v float64) { m.row(i)[j] = number{hi: v} }

// T returns mᵀ.
func (m Matrix) T() Matrix {
	t := zeros(m.cols, m.rows)
	for i := range m.rows {
		for j, v := range m.row(i) {
			t.data[j*t.cols+i] = v
		}
	}
	return t
}

// Scale returns alpha·m.
func (m Matrix) Scale(alpha float64) Matrix {
	scaled := zeros(m.rows, m.cols)
	for i, v := range m.data {
		scaled.data[i] = v.mul(number{hi: alpha})
	}
	return scaled
}

// Add returns m + a.
func (m Matrix) Add(a Matrix) Matrix {
	sum := zeros(m.rows, m.cols)
	for i, v := range m.data {
		sum.data[i] = v.add(a.data[i])
	}
	return sum
}

// Sub returns m - a.
func (m Matrix) Sub(a Matrix) Matrix { return m.Add(a.Scale(-1)) }

// Symmetrize returns (m + mᵀ)/2.
func (m Matrix) Symmetrize() Matrix { return m.Add(m.T()).Scale(0.5) }

// Mul returns ma, by the compensated dot product of Ogita, Rump and Oishi.
func (m Matrix) Mul(a Matrix) Matrix {
	out := zeros(m.rows, a.cols)
	for i := range m.rows {
		sums := out.row(i)
		for l, x := range m.row(i) {
			for j, y := range a.row(l) {
				hi, lo := product(x, y)
				sum := twoSum(sums[j].hi, hi)
				sums[j] = number{sum.hi, sums[j].lo + (sum.lo + lo)}
			}
		}
		for j, v := range sums {
			sums[j] = twoSum(v.hi, v.lo)
		}
	}
	return out
}

// Solve returns m⁻¹b, by Gaussian elimination with partial pivoting. If m is
// singular, the result is not finite.
func (m Matrix) Solve(b Matrix) Matrix {
	n := m.rows
	rows := make([][]number, n) // of [m b]
	for i := range rows {
		rows[i] = slices.Concat(m.row(i), b.row(i))
	}
	for j := range n {
		for i := j + 1; i < n; i++ {
			if math.Abs(rows[i][j].hi) > math.Abs(rows[j][j].hi) {
				rows[i], rows[j] = rows[j], rows[i]
			}
		}
		for _, row := range rows[j+1:] {
			subtract(row[j:], row[j].div(rows[j][j]), rows[j][j:])
		}
	}
	x := zeros(n, b.cols)
	for i, row := range slices.Backward(rows) {
		for l := i + 1; l < n; l++ {
			subtract(row[n:], row[l], x.row(l))
		}
		for j, v := range row[n:] {
			x.row(i)[j] = v.div(row[i])
		}
	}
	return x
}

// subtract takes alpha·x from dst.
func subtract(dst []number, alpha number, x []number) {
	for i, v := range x {
		dst[i] = dst[i].add(alpha.mul(v).neg())
	}
}
