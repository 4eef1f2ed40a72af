package ipm

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/lqrfit/lqrfit/internal/kernel"
	"github.com/lqrfit/lqrfit/lapack"
)

// newtonMatrix is the upper triangle of a positive definite matrix, with entry
// (i, j) at rowOffset[i] + colOffset[j].
//
// It is stored in full, or else by columns from each one's first nonzero.
// Cholesky's factor stays within that envelope, so a finite horizon, whose
// matrix is a band with a border, costs time and memory linear in its length.
type newtonMatrix struct {
	n                    int
	first                []int // nil when stored in full
	rowOffset, colOffset []int
	data                 []float64
}

func newNewtonMatrix(first []int) *newtonMatrix {
	n, envelope := len(first), 0
	h := &newtonMatrix{n: n, rowOffset: make([]int, n), colOffset: make([]int, n)}
	for j, top := range first {
		h.rowOffset[j], h.colOffset[j] = j, envelope-top
		envelope += j - top + 1
	}
	// Blocked code on the full matrix wins unless the envelope is thin.
	if 6*envelope < n*n {
		h.first, h.data = first, make([]float64, envelope)
		return h
	}
	for j := range n {
		h.rowOffset[j], h.colOffset[j] = j*n, j
	}
	h.data = make([]float64, n*n)
	return h
}

func (h *newtonMatrix) full() bool { return h.first == nil }

func (h *newtonMatrix) at(i, j int) *float64 { return &h.data[h.rowOffset[i]+h.colOffset[j]] }

// factor raises the diagonal by the fraction damping, and overwrites h with its
// Cholesky factor.
func (h *newtonMatrix) factor(damping float64) bool {
	for i := range h.n {
		if d := h.at(i, i); *d == 0 {
			*d = 1e-8 // a variable that nothing constrains
		} else {
			*d *= 1 + damping
		}
	}
	if h.full() {
		return lapack.Cholesky(blas64.General{Rows: h.n, Cols: h.n, Stride: h.n, Data: h.data}) == nil
	}
	for j, top := range h.first {
		for i := top; i < j; i++ {
			from := max(top, h.first[i])
			*h.at(i, j) = (*h.at(i, j) - kernel.Dot(h.column(i, from, i), h.column(j, from, i))) / *h.at(i, i)
		}
		above := h.column(j, top, j)
		pivot := *h.at(j, j) - kernel.Dot(above, above)
		if !(pivot > 0) {
			return false
		}
		*h.at(j, j) = math.Sqrt(pivot)
	}
	return true
}

// row returns part of a row of a full matrix.
func (h *newtonMatrix) row(i, from, to int) []float64 { return h.data[i*h.n+from : i*h.n+to] }

// column returns part of a column of an envelope.
func (h *newtonMatrix) column(j, from, to int) []float64 {
	return h.data[h.colOffset[j]+from : h.colOffset[j]+to]
}

// solve overwrites x with h⁻¹x, after factor.
func (h *newtonMatrix) solve(x []float64) {
	if h.full() {
		kernel.CholeskySolve(h.n, h.data, h.n, x)
		return
	}
	for j, top := range h.first {
		x[j] = (x[j] - kernel.Dot(h.column(j, top, j), x[top:j])) / *h.at(j, j)
	}
	for j := h.n - 1; j >= 0; j-- {
		x[j] /= *h.at(j, j)
		kernel.AddScaled(x[h.first[j]:j], -x[j], h.column(j, h.first[j], j))
	}
}
