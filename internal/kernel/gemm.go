// Package kernel holds the hand-written routines on which fitting spends its
// time: products, the transpose, and the Cholesky factorisation with its solves.
// Its benchmarks time each beside gonum's.
//
// Matrices are row-major slices with a stride. Callers check shapes.
package kernel

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"
)

// Gemm sets the m×n matrix c to alpha·op(a)·op(b) + beta·c, where the inner
// dimension is k and op transposes if asked. If beta is 0, c is not read.
func Gemm(transA, transB bool, m, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	if m == 0 || n == 0 {
		return
	}
	if k == 0 { // gonum would refuse the empty operands
		for i := range m {
			row := c[i*ldc:][:n]
			if beta == 0 {
				clear(row)
			}
			floats.Scale(beta, row)
		}
		return
	}
	if !vectorized {
		gonum.Implementation{}.Dgemm(Transpose(transA), Transpose(transB), m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
		return
	}
	rowStep, colStep := lda, 1
	if transA {
		rowStep, colStep = 1, lda
	}
	// The assembly checks no bounds.
	_, _ = a[(m-1)*rowStep+(k-1)*colStep], c[(m-1)*ldc+n-1]
	switch {
	case !transB:
		_ = b[(k-1)*ldb+n-1]
		gemmByStrips(m, n, k, alpha, &a[0], rowStep, colStep, b, ldb, beta, c, ldc)
	case k*n <= 32:
		var bt [32]float64
		TransposeInto(bt[:], n, k, b, ldb)
		gemm(m, n, k, alpha, &a[0], rowStep, colStep, &bt[0], n, beta, &c[0], ldc)
	default:
		gemmByPanels(m, n, k, alpha, a, rowStep, colStep, b, ldb, beta, c, ldc)
	}
}

// stripWidth is the most columns that gemm512 holds in its registers.
const stripWidth = 32

// gemmByStrips is gemm with the widest vectors that the columns can fill.
func gemmByStrips(m, n, k int, alpha float64, a *float64, rowStep, colStep int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	if !wide || n <= 4 {
		gemm(m, n, k, alpha, a, rowStep, colStep, &b[0], ldb, beta, &c[0], ldc)
		return
	}
	for j := 0; j < n; j += stripWidth {
		gemm512(m, min(stripWidth, n-j), k, alpha, a, rowStep, colStep, &b[j], ldb, beta, &c[j], ldc)
	}
}

// gemmByPanels multiplies by bᵀ, transposing one panel at a time on the stack.
func gemmByPanels(m, n, k int, alpha float64, a []float64, rowStep, colStep int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	const width, depth = stripWidth, 32
	var panel [width * depth]float64
	for l := 0; l < k; l += depth {
		d := min(depth, k-l)
		for j := 0; j < n; j += width {
			w := min(width, n-j)
			TransposeInto(panel[:], w, d, b[j*ldb+l:], ldb)
			gemmByStrips(m, w, d, alpha, &a[l*colStep], rowStep, colStep, panel[:], w, beta, c[j:], ldc)
		}
		beta = 1
	}
}

// Transpose returns the BLAS flag for trans.
func Transpose(trans bool) blas.Transpose {
	if trans {
		return blas.Trans
	}
	return blas.NoTrans
}
