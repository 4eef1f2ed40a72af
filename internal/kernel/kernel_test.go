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

func random(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func positiveDefinite(rng *rand.Rand, n int) []float64 {
	g, a := random(rng, 2*n*n), make([]float64, n*n)
	blasgonum.Implementation{}.Dgemm(blas.Trans, blas.NoTrans, n, n, 2*n, 1, g, n, g, n, 0, a, n)
	return a
}

func TestGemmMatchesGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 2000 {
		m, n, k := 1+rng.IntN(14), 1+rng.IntN(22+trial%50), 1+rng.IntN(1+trial%150)
		transA, transB, beta := rng.IntN(2) == 0, rng.IntN(2) == 0, float64(rng.IntN(3))
		ld := max(m, n, k) + rng.IntN(3)
		a, b, got := random(rng, ld*ld), random(rng, ld*ld), random(rng, ld*ld)
		if beta == 0 {
			got[0] = math.NaN()
		}
		want := slices.Clone(got)
		Gemm(transA, transB, m, n, k, -0.5, a, ld, b, ld, beta, got, ld)
		blasgonum.Implementation{}.Dgemm(Transpose(transA), Transpose(transB), m, n, k, -0.5, a, ld, b, ld, beta, want, ld)
		if !floats.EqualApprox(got, want, 1e-12) {
			t.Fatalf("m=%d n=%d k=%d transA=%t transB=%t beta=%v: products differ", m, n, k, transA, transB, beta)
		}
	}
}

func TestWideVectorsChangeNoBit(t *testing.T) {
	if !wide {
		t.Skip("this processor or build has no AVX-512")
	}
	rng := rand.New(rand.NewPCG(4, 4))
	for n := 1; n <= stripWidth; n++ {
		m, k := 1+rng.IntN(9), 1+rng.IntN(40)
		a, b, got := random(rng, m*k), random(rng, k*n), random(rng, m*n)
		want := slices.Clone(got)
		gemm512(m, n, k, 0.3, &a[0], k, 1, &b[0], n, 0.7, &got[0], n)
		gemm(m, n, k, 0.3, &a[0], k, 1, &b[0], n, 0.7, &want[0], n)
		if !slices.Equal(got, want) {
			t.Errorf("m=%d n=%d k=%d: products differ", m, n, k)
		}
	}
}

func TestCholeskySolves(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for n := 1; n < 40; n++ {
		a, want, x := positiveDefinite(rng, n), random(rng, n), make([]float64, n)
		blasgonum.Implementation{}.Dgemv(blas.NoTrans, n, n, 1, a, n, want, 1, 0, x, 1)
		for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
			spoilt := slices.Clone(a)
			spoilt[n*n-1] = bad
			if Cholesky(n, spoilt, n) {
				t.Errorf("n=%d: factored a matrix with %v on its diagonal", n, bad)
			}
		}
		if !Cholesky(n, a, n) {
			t.Fatalf("n=%d: refused a positive definite matrix", n)
		}
		CholeskySolve(n, a, n, x)
		if !floats.EqualApprox(x, want, 1e-9) {
			t.Errorf("n=%d: got %v, want %v", n, x, want)
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	for _, n := range []int{4, 10, 23, 54, 100, 435} {
		a, c := positiveDefinite(rand.New(rand.NewPCG(3, 3)), n), make([]float64, n*n)
		for _, k := range []struct {
			name string
			run  func()
		}{
			{"Gemm/kernel", func() { Gemm(false, false, n, n, n, 1, a, n, a, n, 0, c, n) }},
			{"Gemm/transposed", func() { Gemm(false, true, n, n, n, 1, a, n, a, n, 0, c, n) }},
			{"Gemm/gonum", func() { blasgonum.Implementation{}.Dgemm(blas.NoTrans, blas.NoTrans, n, n, n, 1, a, n, a, n, 0, c, n) }},
			{"Cholesky/kernel", func() { copy(c, a); Cholesky(n, c, n) }},
			{"Cholesky/gonum", func() { copy(c, a); lapackgonum.Implementation{}.Dpotrf(blas.Upper, n, c, n) }},
		} {
			b.Run(fmt.Sprintf("%s/n=%d", k.name, n), func(b *testing.B) {
				for b.Loop() {
					k.run()
				}
			})
		}
	}
}
