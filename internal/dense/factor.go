package dense

import (
	"math"
	"math/cmplx"

	"github.com/lqrfit/lqrfit/internal/kernel"
	"github.com/lqrfit/lqrfit/lapack"
)

// Cholesky overwrites the symmetric m with the upper triangular U, where
// m = UᵀU, and reports whether m was positive definite.
func (m *Matrix) Cholesky() bool {
	if lapack.Cholesky(m.general()) != nil {
		return false
	}
	for i := range m.Rows {
		clear(m.Row(i)[:i])
	}
	return true
}

// CholeskyLogDet returns log det(UᵀU), where m is U.
func (m *Matrix) CholeskyLogDet() (sum float64) {
	for i := range m.Rows {
		sum += 2 * math.Log(m.At(i, i))
	}
	return sum
}

// CholeskySolveVec overwrites x with (UᵀU)⁻¹x, where m is U.
func (m *Matrix) CholeskySolveVec(x []float64) { kernel.CholeskySolve(m.Rows, m.Data, m.Cols, x) }

// CholeskySolve overwrites b with (UᵀU)⁻¹b, where m is U, and returns b.
func (m *Matrix) CholeskySolve(b *Matrix) *Matrix {
	n := m.Rows
	eliminate := func(row, from int, factor float64) {
		dst := b.Row(row)
		for j, v := range b.Row(from) {
			dst[j] -= factor * v
		}
	}
	divide := func(row int) {
		dst, scale := b.Row(row), 1/m.At(row, row)
		for j := range dst {
			dst[j] *= scale
		}
	}
	for i := range n {
		for l := range i {
			eliminate(i, l, m.At(l, i))
		}
		divide(i)
	}
	for i := n - 1; i >= 0; i-- {
		for l := i + 1; l < n; l++ {
			eliminate(i, l, m.At(i, l))
		}
		divide(i)
	}
	return b
}

// Solve overwrites b with m⁻¹b and destroys m. It reports whether it succeeded.
func (m *Matrix) Solve(b *Matrix) bool { return lapack.Solve(m.general(), b.general()) == nil }

// SymEigen returns the ascending eigenvalues of the symmetric m, and its
// eigenvectors as columns. If they cannot be computed, the values are NaN.
func (m *Matrix) SymEigen() (values []float64, vectors *Matrix) {
	vectors = m.Clone()
	values, err := lapack.SymEigen(vectors.general())
	if err != nil {
		return Filled(m.Rows, math.NaN()), vectors
	}
	return values, vectors
}

// MinEigenvalue returns the least eigenvalue of the symmetric m.
func (m *Matrix) MinEigenvalue() float64 {
	values, _ := m.SymEigen()
	return values[0]
}

// RaiseEigenvalues raises those of the symmetric m to at least floor, and
// returns m.
func (m *Matrix) RaiseEigenvalues(floor float64) *Matrix {
	values, vectors := m.SymEigen()
	if values[0] >= floor {
		return m
	}
	for i, v := range values {
		values[i] = max(floor-v, 0)
	}
	return m.AddMulT(1, vectors.Clone().ScaleBy(nil, values), vectors).Symmetrize()
}

// Eigenvalues returns the eigenvalues of m, or nil if they cannot be computed.
func (m *Matrix) Eigenvalues() []complex128 {
	values, err := lapack.Eigenvalues(m.Clone().general())
	if err != nil {
		return nil
	}
	return values
}

// SpectralRadius returns the largest modulus of an eigenvalue of m, or +Inf if
// it cannot be computed.
func (m *Matrix) SpectralRadius() float64 {
	values := m.Eigenvalues()
	if values == nil {
		return math.Inf(1)
	}
	return Radius(values)
}

// Radius returns the largest modulus among values.
func Radius(values []complex128) (radius float64) {
	for _, v := range values {
		radius = max(radius, cmplx.Abs(v))
	}
	return radius
}

// UnitDiagonal returns d such that diag(d)·m·diag(d) has a diagonal of ±1,
// wherever that of m is not zero. It takes the units out of a symmetric matrix.
func (m *Matrix) UnitDiagonal() []float64 {
	d := Filled(m.Rows, 1)
	for i := range d {
		if v := math.Abs(m.At(i, i)); v > 0 {
			d[i] = 1 / math.Sqrt(v)
		}
	}
	return d
}

// Definiteness returns the least eigenvalue of the symmetric m once its units
// are taken out: positive for a definite matrix, and at most 1.
func (m *Matrix) Definiteness() float64 {
	d := m.UnitDiagonal()
	return m.Clone().ScaleBy(d, d).MinEigenvalue()
}
