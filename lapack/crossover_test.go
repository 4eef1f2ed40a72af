//go:build netlib && cgo

package lapack

import (
	"fmt"
	"math/rand/v2"
	"os"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"

	"github.com/lqrfit/lqrfit/internal/native"
)

func TestOpenBLASHasOneThread(t *testing.T) {
	want := "1"
	if chosen := os.Getenv("OPENBLAS_NUM_THREADS"); chosen != "" {
		want = chosen
	}
	_, release := choose(1, 1)
	release()
	if fmt.Sprint(native.BLASThreads()) != want {
		t.Errorf("%d threads, want %s", native.BLASThreads(), want)
	}
}

func BenchmarkCrossover(b *testing.B) {
	native.Calls()
	for _, n := range []int{4, 8, 16, 32, 64, 128, 256, 512, 1024} {
		a, c, x := make([]float64, n*n), make([]float64, n*n), make([]float64, n*n)
		for i := range a {
			a[i] = rand.Float64()
			if i%(n+1) == 0 {
				a[i] += float64(n)
			}
		}
		re, im, work, pivots := make([]float64, n), make([]float64, n), make([]float64, workPerRow*n), make([]int, n)
		for name, run := range map[string]func(routines){
			"Mul":      func(r routines) { r.Dgemm(blas.NoTrans, blas.NoTrans, n, n, n, 1, a, n, a, n, 0, c, n) },
			"Cholesky": func(r routines) { r.Dpotrf(blas.Upper, n, c, n) },
			"Solve": func(r routines) {
				copy(x, a)
				r.Dgetrf(n, n, c, n, pivots)
				r.Dgetrs(blas.NoTrans, n, n, c, n, pivots, x, n)
			},
			"SymEigen": func(r routines) { r.Dsyev(lapack.EVCompute, blas.Upper, n, c, n, re, work, len(work)) },
			"Eigenvalues": func(r routines) {
				r.Dgeev(lapack.LeftEVNone, lapack.RightEVNone, n, c, n, re, im, nil, n, nil, n, work, len(work))
			},
		} {
			for _, r := range []routines{inGo{}, openBLAS{}} {
				b.Run(fmt.Sprintf("%s/n=%d/%T", name, n, r), func(b *testing.B) {
					for b.Loop() {
						copy(c, a)
						run(r)
					}
				})
			}
		}
	}
}
