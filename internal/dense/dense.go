// Package dense is matrix arithmetic for inner loops. A product of 4×4
// matrices takes a tenth of the time that it takes through gonum's mat, and
// methods that write into their receiver allocate nothing.
//
// Shapes are the caller's concern: input is checked before it gets here.
package dense

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/kernel"
	"github.com/lqrfit/lqrfit/lapack"
)

// Matrix is a contiguous row-major matrix.
type Matrix struct {
	Rows, Cols int
	Data       []float64
}

// New returns a zero matrix.
func New(rows, cols int) *Matrix { return &Matrix{rows, cols, make([]float64, rows*cols)} }

// Uniform returns a matrix whose every entry is v.
func Uniform(rows, cols int, v float64) *Matrix { return &Matrix{rows, cols, Filled(rows*cols, v)} }

// Identity returns the n×n identity.
func Identity(n int) *Matrix { return New(n, n).AddDiagonal(1) }

// Column returns a one-column matrix that shares x.
func Column(x []float64) *Matrix { return &Matrix{len(x), 1, x} }

// From copies a gonum matrix.
func From(a mat.Matrix) *Matrix {
	m := New(a.Dims())
	m.Dense().Copy(a)
	return m
}

// Dense returns a gonum view that shares m's data.
func (m *Matrix) Dense() *mat.Dense { return mat.NewDense(m.Rows, m.Cols, m.Data) }

// Sym returns a gonum view of the symmetric matrix m that shares its data.
func (m *Matrix) Sym() *mat.SymDense { return mat.NewSymDense(m.Rows, m.Data) }

func (m *Matrix) general() blas64.General {
	return blas64.General{Rows: m.Rows, Cols: m.Cols, Stride: m.Cols, Data: m.Data}
}

// At returns the entry in row i and column j.
func (m *Matrix) At(i, j int) float64 { return m.Data[i*m.Cols+j] }

// Set sets the entry in row i and column j.
func (m *Matrix) Set(i, j int, v float64) { m.Data[i*m.Cols+j] = v }

// Row returns row i, sharing m's data.
func (m *Matrix) Row(i int) []float64 { return m.Data[i*m.Cols : (i+1)*m.Cols] }

// AppendRow adds a row at the bottom.
func (m *Matrix) AppendRow(row []float64) { m.Rows, m.Data = m.Rows+1, append(m.Data, row...) }

// Resize gives m a new shape, in its own storage if that is large enough, and
// returns m. The entries are then arbitrary.
func (m *Matrix) Resize(rows, cols int) *Matrix {
	m.Rows, m.Cols, m.Data = rows, cols, slices.Grow(m.Data[:0], rows*cols)[:rows*cols]
	return m
}

// Clone returns a copy of m, or nil for nil.
func (m *Matrix) Clone() *Matrix {
	if m == nil {
		return nil
	}
	return &Matrix{m.Rows, m.Cols, slices.Clone(m.Data)}
}

// Copy sets m to a and returns m.
func (m *Matrix) Copy(a *Matrix) *Matrix {
	copy(m.Data, a.Data)
	return m
}

// Zero clears m and returns it.
func (m *Matrix) Zero() *Matrix {
	clear(m.Data)
	return m
}

// CopyBlock sets m to the block of a whose corner is (i, j), and returns m.
func (m *Matrix) CopyBlock(a *Matrix, i, j int) *Matrix {
	for r := range m.Rows {
		copy(m.Row(r), a.Row(i + r)[j:])
	}
	return m
}

// SetBlock writes a into m with its corner at (i, j), and returns m.
func (m *Matrix) SetBlock(i, j int, a *Matrix) *Matrix {
	for r := range a.Rows {
		copy(m.Row(i + r)[j:], a.Row(r))
	}
	return m
}

// Transpose sets m to aᵀ and returns m.
func (m *Matrix) Transpose(a *Matrix) *Matrix {
	kernel.TransposeInto(m.Data, a.Rows, a.Cols, a.Data, a.Cols)
	return m
}

// T returns a transposed copy of m.
func (m *Matrix) T() *Matrix { return New(m.Cols, m.Rows).Transpose(m) }

// Scale multiplies m by alpha and returns m.
func (m *Matrix) Scale(alpha float64) *Matrix {
	floats.Scale(alpha, m.Data)
	return m
}

// ScaleBy sets m to diag(left)·m·diag(right) and returns m. A nil slice stands
// for ones, and a nil m stays nil.
func (m *Matrix) ScaleBy(left, right []float64) *Matrix {
	if m == nil {
		return nil
	}
	for i := range m.Rows {
		if left != nil {
			floats.Scale(left[i], m.Row(i))
		}
		if right != nil {
			floats.Mul(m.Row(i), right)
		}
	}
	return m
}

// Add adds alpha·a to m and returns m.
func (m *Matrix) Add(alpha float64, a *Matrix) *Matrix {
	floats.AddScaled(m.Data, alpha, a.Data)
	return m
}

// AddDiagonal adds alpha·I to m and returns m.
func (m *Matrix) AddDiagonal(alpha float64) *Matrix {
	for i := range min(m.Rows, m.Cols) {
		m.Data[i*m.Cols+i] += alpha
	}
	return m
}

// Symmetrize sets m to (m + mᵀ)/2 and returns m.
func (m *Matrix) Symmetrize() *Matrix {
	n, d := m.Rows, m.Data
	for i := range n {
		for j := range i {
			v := (d[i*n+j] + d[j*n+i]) / 2
			d[i*n+j], d[j*n+i] = v, v
		}
	}
	return m
}

// Abs returns the absolute values of m in a new matrix.
func (m *Matrix) Abs() *Matrix {
	abs := New(m.Rows, m.Cols)
	for i, v := range m.Data {
		abs.Data[i] = math.Abs(v)
	}
	return abs
}

// Trace returns the sum of the diagonal.
func (m *Matrix) Trace() (sum float64) {
	for i := range m.Rows {
		sum += m.At(i, i)
	}
	return sum
}

// SumSquares returns the squared Frobenius norm.
func (m *Matrix) SumSquares() float64 { return floats.Dot(m.Data, m.Data) }

// Norm returns the Frobenius norm.
func (m *Matrix) Norm() float64 { return floats.Norm(m.Data, 2) }

// Finite reports whether m is free of NaN and Inf.
func (m *Matrix) Finite() bool {
	return !slices.ContainsFunc(m.Data, func(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) })
}

// Mul sets m to ab and returns m. In all products, m must not be a or b.
func (m *Matrix) Mul(a, b *Matrix) *Matrix { return m.gemm(false, false, 1, a, b, 0) }

// TMul sets m to aᵀb and returns m.
func (m *Matrix) TMul(a, b *Matrix) *Matrix { return m.gemm(true, false, 1, a, b, 0) }

// MulT sets m to abᵀ and returns m.
func (m *Matrix) MulT(a, b *Matrix) *Matrix { return m.gemm(false, true, 1, a, b, 0) }

// AddMul adds alpha·ab to m and returns m.
func (m *Matrix) AddMul(alpha float64, a, b *Matrix) *Matrix {
	return m.gemm(false, false, alpha, a, b, 1)
}

// AddTMul adds alpha·aᵀb to m and returns m.
func (m *Matrix) AddTMul(alpha float64, a, b *Matrix) *Matrix {
	return m.gemm(true, false, alpha, a, b, 1)
}

// AddMulT adds alpha·abᵀ to m and returns m.
func (m *Matrix) AddMulT(alpha float64, a, b *Matrix) *Matrix {
	return m.gemm(false, true, alpha, a, b, 1)
}

// LowerMulT sets the lower triangle of m to that of aaᵀ, for half the work. The
// rest of m is scratch space.
func (m *Matrix) LowerMulT(a *Matrix) {
	const width = 16
	for j := 0; j < m.Cols; j += width {
		rest := a.Data[j*a.Cols:]
		kernel.Gemm(false, true, m.Rows-j, min(width, m.Cols-j), a.Cols, 1, rest, a.Cols, rest, a.Cols, 0, m.Data[j*m.Cols+j:], m.Cols)
	}
}

// AddOuter adds alpha·xyᵀ to m and returns m.
func (m *Matrix) AddOuter(alpha float64, x, y []float64) *Matrix {
	kernel.Gemm(false, false, m.Rows, m.Cols, 1, alpha, x, 1, y, m.Cols, 1, m.Data, m.Cols)
	return m
}

// Product returns ab in a new matrix.
func Product(a, b *Matrix) *Matrix { return New(a.Rows, b.Cols).Mul(a, b) }

func (m *Matrix) gemm(transA, transB bool, alpha float64, a, b *Matrix, beta float64) *Matrix {
	inner := a.Cols
	if transA {
		inner = a.Rows
	}
	// Small products skip lapack's checks, which would double their cost.
	const small = 16
	if min(m.Rows, m.Cols, inner) < small {
		kernel.Gemm(transA, transB, m.Rows, m.Cols, inner, alpha, a.Data, a.Cols, b.Data, b.Cols, beta, m.Data, m.Cols)
	} else if err := lapack.Mul(transA, transB, alpha, a.general(), b.general(), beta, m.general()); err != nil {
		panic(err) // a bug in the caller, like an index out of range
	}
	return m
}

// Filled returns a vector of n copies of v.
func Filled(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

// FillNormal sets x to independent standard normal draws.
func FillNormal(x []float64, rng *rand.Rand) {
	for i := range x {
		x[i] = rng.NormFloat64()
	}
}

// Reciprocals returns 1/x for each entry of x.
func Reciprocals(x []float64) []float64 {
	r := Filled(len(x), 1)
	floats.Div(r, x)
	return r
}
