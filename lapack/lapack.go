// Package lapack provides the dense products and factorisations that lqrfit
// uses. They run in Go by default. Under the build tag netlib, large ones run
// in OpenBLAS.
//
// Unlike BLAS and LAPACK, these functions return an error for a wrong shape,
// and the factorisations refuse NaN and Inf. The package leaves gonum's
// process-wide choice of implementation alone.
package lapack

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/lqrfit/lqrfit/internal/kernel"
)

// The errors of this package.
var (
	ErrShape         = errors.New("lapack: matrix is empty or has the wrong shape")
	ErrNotFinite     = errors.New("lapack: matrix holds NaN or Inf")
	ErrSingular      = errors.New("lapack: matrix is singular")
	ErrNotPositive   = errors.New("lapack: matrix is not positive definite")
	ErrNoConvergence = errors.New("lapack: eigenvalues did not converge")
)

// Mul sets c to alpha·op(a)·op(b) + beta·c, where op transposes if asked.
// c must not overlap a or b.
func Mul(transA, transB bool, alpha float64, a, b blas64.General, beta float64, c blas64.General) error {
	m, k := dims(a, transA)
	inner, n := dims(b, transB)
	if !wellFormed(a) || !wellFormed(b) || !wellFormed(c) || k != inner || c.Rows != m || c.Cols != n {
		return ErrShape
	}
	impl, release := choose(min(m, n, k), nativeProductFrom)
	defer release()
	impl.Dgemm(kernel.Transpose(transA), kernel.Transpose(transB), m, n, k,
		alpha, a.Data, a.Stride, b.Data, b.Stride, beta, c.Data, c.Stride)
	return nil
}

// Cholesky overwrites the upper triangle of a with U, where a = UᵀU. The lower
// triangle is ignored on entry and undefined on return.
func Cholesky(a blas64.General) error {
	if !wellFormed(a) || a.Rows != a.Cols {
		return ErrShape
	}
	impl, release := choose(a.Rows, nativeCholeskyFrom)
	defer release()
	if !impl.Dpotrf(blas.Upper, a.Rows, a.Data, a.Stride) {
		return ErrNotPositive
	}
	// OpenBLAS reports success on NaN, which always reaches the diagonal.
	for i := range a.Rows {
		if !(a.Data[i*a.Stride+i] <= math.MaxFloat64) {
			return ErrNotPositive
		}
	}
	return nil
}

// Solve overwrites b with a⁻¹b, and a with its LU factors.
func Solve(a, b blas64.General) error {
	if !wellFormed(b) || b.Rows != a.Rows {
		return ErrShape
	}
	if err := checkSquare(a); err != nil {
		return err
	}
	impl, release := choose(a.Rows, nativeSolveFrom)
	defer release()
	pivots := make([]int, a.Rows)
	if !impl.Dgetrf(a.Rows, a.Rows, a.Data, a.Stride, pivots) {
		return ErrSingular
	}
	impl.Dgetrs(blas.NoTrans, a.Rows, b.Cols, a.Data, a.Stride, pivots, b.Data, b.Stride)
	return nil
}

// SymEigen returns the eigenvalues of the symmetric matrix a in ascending
// order, and overwrites the columns of a with the eigenvectors.
func SymEigen(a blas64.General) ([]float64, error) {
	if err := checkSquare(a); err != nil {
		return nil, err
	}
	n := a.Rows
	values, work := make([]float64, n), make([]float64, workPerRow*n)
	impl, release := choose(n, nativeSymEigenFrom)
	defer release()
	if !impl.Dsyev(lapack.EVCompute, blas.Upper, n, a.Data, a.Stride, values, work, len(work)) {
		return nil, ErrNoConvergence
	}
	return values, nil
}

// Eigenvalues returns the eigenvalues of a, and destroys a.
func Eigenvalues(a blas64.General) ([]complex128, error) {
	if err := checkSquare(a); err != nil {
		return nil, err
	}
	n := a.Rows
	re, im, work := make([]float64, n), make([]float64, n), make([]float64, workPerRow*n)
	impl, release := choose(n, nativeEigenFrom)
	defer release()
	if impl.Dgeev(lapack.LeftEVNone, lapack.RightEVNone, n, a.Data, a.Stride, re, im, nil, n, nil, n, work, len(work)) != 0 {
		return nil, ErrNoConvergence
	}
	values := make([]complex128, n)
	for i := range values {
		values[i] = complex(re[i], im[i])
	}
	return values, nil
}

// workPerRow leaves the eigenvalue routines room for blocks of 32 columns.
const workPerRow = 34

func dims(a blas64.General, trans bool) (rows, cols int) {
	if trans {
		return a.Cols, a.Rows
	}
	return a.Rows, a.Cols
}

func wellFormed(a blas64.General) bool {
	return a.Rows > 0 && a.Cols > 0 && a.Stride >= a.Cols && len(a.Data) >= a.Cols && (len(a.Data)-a.Cols)/a.Stride >= a.Rows-1
}

// checkSquare guards the iterative routines, which can loop for ever on NaN.
func checkSquare(a blas64.General) error {
	if !wellFormed(a) || a.Rows != a.Cols {
		return ErrShape
	}
	for i := range a.Rows {
		for _, v := range a.Data[i*a.Stride : i*a.Stride+a.Cols] {
			if !(math.Abs(v) <= math.MaxFloat64) {
				return ErrNotFinite
			}
		}
	}
	return nil
}

// routines are the calls that either implementation can serve.
type routines interface {
	Dgemm(tA, tB blas.Transpose, m, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int)
	Dpotrf(uplo blas.Uplo, n int, a []float64, lda int) bool
	Dgetrf(m, n int, a []float64, lda int, pivots []int) bool
	Dgetrs(trans blas.Transpose, n, nrhs int, a []float64, lda int, pivots []int, b []float64, ldb int)
	Dsyev(job lapack.EVJob, uplo blas.Uplo, n int, a []float64, lda int, w, work []float64, lwork int) bool
	Dgeev(left lapack.LeftEVJob, right lapack.RightEVJob, n int, a []float64, lda int, re, im, vl []float64, ldvl int, vr []float64, ldvr int, work []float64, lwork int) int
}

// inGo is gonum, with our kernels where they are faster.
type inGo struct{ gonum.Implementation }

func (inGo) Dgemm(tA, tB blas.Transpose, m, n, k int, alpha float64, a []float64, lda int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	kernel.Gemm(tA == blas.Trans, tB == blas.Trans, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc)
}

func (inGo) Dpotrf(_ blas.Uplo, n int, a []float64, lda int) bool { return kernel.Cholesky(n, a, lda) }

// The sizes from which OpenBLAS is faster in BenchmarkCrossover.
const (
	nativeProductFrom  = 256
	nativeCholeskyFrom = 1024
	nativeSolveFrom    = 128
	nativeSymEigenFrom = 32
	nativeEigenFrom    = 64
)
