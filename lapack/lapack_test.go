package lapack_test

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lapack"
)

// The sizes lie on both sides of each crossover to OpenBLAS but Cholesky's.
func TestResiduals(t *testing.T) {
	for _, n := range []int{1, 4, 70, 260} {
		rng := Rand(1)
		a, b, s := Gaussian(rng, n, n, 1), Gaussian(rng, n, n, 1), Definite(rng, n)
		check := func(name string, err error, got, want mat.Matrix) {
			if e := RelativeError(got, want); err != nil || e > 1e-10 {
				t.Errorf("%s at n=%d: error %g, %v", name, n, e, err)
			}
		}
		c := mat.NewDense(n, n, nil)
		check("Mul", lapack.Mul(true, false, 1, a.RawMatrix(), b.RawMatrix(), 0, c.RawMatrix()), c, Product(a.T(), b))

		x := mat.DenseCopyOf(b)
		err := lapack.Solve(mat.DenseCopyOf(a).RawMatrix(), x.RawMatrix())
		check("Solve", err, Product(a, x), b)

		u := mat.NewTriDense(n, mat.Upper, mat.DenseCopyOf(s).RawMatrix().Data)
		err = lapack.Cholesky(blas64.General{Rows: n, Cols: n, Stride: n, Data: u.RawTriangular().Data})
		check("Cholesky", err, Product(u.T(), u), s)

		v := mat.DenseCopyOf(s)
		values, err := lapack.SymEigen(v.RawMatrix())
		check("SymEigen", err, Product(v, Diagonal(values...), v.T()), s)

		var squares complex128
		for _, z := range Must(lapack.Eigenvalues(mat.DenseCopyOf(a).RawMatrix())) {
			squares += z * z
		}
		if want := mat.Trace(Product(a, a)); cmplx.Abs(squares-complex(want, 0)) > 1e-8 {
			t.Errorf("Eigenvalues at n=%d: squares sum to %v, want %v", n, squares, want)
		}
	}
}

// OpenBLAS itself would report success on the NaN.
func TestLargeCholesky(t *testing.T) {
	const n = 1024
	a := Diagonal(slices.Repeat([]float64{4}, n)...)
	if err := lapack.Cholesky(a.RawMatrix()); err != nil || mat.Trace(a) != 2*n {
		t.Errorf("trace %v, %v", mat.Trace(a), err)
	}
	a.Set(3, n-1, math.NaN())
	if lapack.Cholesky(a.RawMatrix()) == nil {
		t.Error("factored a matrix that holds NaN")
	}
}

func TestRefusals(t *testing.T) {
	spoilt := func(v float64) blas64.General {
		a := mat.DenseCopyOf(Definite(Rand(2), 260))
		a.Set(3, 200, v)
		return a.RawMatrix()
	}
	short := blas64.General{Rows: 2, Cols: 2, Stride: 2, Data: make([]float64, 3)}
	_, symErr := lapack.SymEigen(spoilt(math.Inf(1)))
	_, eigErr := lapack.Eigenvalues(spoilt(math.NaN()))
	for i, c := range [][2]error{
		{symErr, lapack.ErrNotFinite},
		{eigErr, lapack.ErrNotFinite},
		{lapack.Cholesky(spoilt(math.NaN())), lapack.ErrNotPositive},
		{lapack.Cholesky(short), lapack.ErrShape},
		{lapack.Mul(false, false, 1, short, short, 0, short), lapack.ErrShape},
		{lapack.Solve(Diagonal(1, 0).RawMatrix(), Diagonal(1, 1).RawMatrix()), lapack.ErrSingular},
	} {
		if !errors.Is(c[0], c[1]) {
			t.Errorf("case %d: got %v, want %v", i, c[0], c[1])
		}
	}
}

func ExampleSymEigen() {
	values, err := lapack.SymEigen(mat.NewDense(2, 2, []float64{2, 1, 1, 2}).RawMatrix())
	fmt.Printf("%.1f %v\n", values, err)
	// Output: [1.0 3.0] <nil>
}
