package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	blasgonum "gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"
	lapackgonum "gonum.org/v1/gonum/lapack/gonum"
)

// upperAmongNaN returns the upper triangle of the n×n matrix a with a stride of
// ld, and NaN wherever nothing should read.
func upperAmongNaN(n int, a []float64, ld int) []float64 {
	upper := slices.Repeat([]float64{math.NaN()}, (n-1)*ld+n)
	for i := range n {
		copy(upper[i*ld+i:], a[i*n+i:(i+1)*n])
	}
	return upper
}

func TestTrianglesMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for n := 1; n < 40; n++ {
		ld, a, x := n+rng.IntN(3), positiveDefinite(rng, n), random(rng, n)
		upper, got, want := upperAmongNaN(n, a, ld), random(rng, n), make([]float64, n)
		blasgonum.Implementation{}.Dsymv(blas.Upper, n, 1, a, n, x, 1, 0, want, 1)
		SymMul(got, n, upper, ld, x)
		if !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("n=%d: the product is %v, want %v", n, got, want)
		}

		if !Cholesky(n, upper, ld) || !(lapackgonum.Implementation{}).Dpotrf(blas.Upper, n, a, n) {
			t.Fatalf("n=%d: refused a positive definite matrix", n)
		}
		for i := range n {
			if !floats.EqualApprox(upper[i*ld+i:i*ld+n], a[i*n+i:(i+1)*n], 1e-11) {
				t.Errorf("n=%d: row %d of the factor differs", n, i)
			}
		}
		CholeskySolve(n, upper, ld, got)
		if !floats.EqualApprox(got, x, 1e-9) {
			t.Errorf("n=%d: the solution is %v, want %v", n, got, x)
		}
	}
}

func TestCholeskyChecksEveryPivot(t *testing.T) {
	const n = 2*panel + 3
	a := positiveDefinite(rand.New(rand.NewPCG(5, 5)), n)
	for i := range n {
		for _, bad := range []float64{0, -1, math.NaN(), math.Inf(1)} {
			spoilt := slices.Clone(a)
			spoilt[i*n+i] = bad
			if Cholesky(n, spoilt, n) {
				t.Errorf("factored a matrix with %v at (%d, %[2]d)", bad, i)
			}
		}
	}
}

func BenchmarkTriangles(b *testing.B) {
	for _, n := range []int{4, 23, 116, 435} {
		rng := rand.New(rand.NewPCG(6, 6))
		u, x, y := positiveDefinite(rng, n), random(rng, n), make([]float64, n)
		Cholesky(n, u, n)
		for _, k := range []struct {
			name string
			run  func()
		}{
			{"SymMul/kernel", func() { SymMul(y, n, u, n, x) }},
			{"SymMul/gonum", func() { blasgonum.Implementation{}.Dsymv(blas.Upper, n, 1, u, n, x, 1, 0, y, 1) }},
			{"CholeskySolve/kernel", func() { copy(y, x); CholeskySolve(n, u, n, y) }},
			{"CholeskySolve/gonum", func() { copy(y, x); lapackgonum.Implementation{}.Dpotrs(blas.Upper, n, 1, u, n, y, 1) }},
		} {
			b.Run(fmt.Sprintf("%s/n=%d", k.name, n), func(b *testing.B) {
				for b.Loop() {
					k.run()
				}
			})
		}
	}
}
