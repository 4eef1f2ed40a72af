//go:build !noasm

package kernel

// vectorized reports whether the processor and the OS support AVX2 and FMA, and
// wide whether they support AVX-512 too.
var vectorized, wide = hasAVX2(), hasAVX2() && hasAVX512()

func hasAVX2() bool
func hasAVX512() bool

// gemm computes c = alpha·a·b + beta·c, with a[i][l] at i·rowStep + l·colStep.
//
//go:noescape
func gemm(m, n, k int, alpha float64, a *float64, rowStep, colStep int, b *float64, ldb int, beta float64, c *float64, ldc int)

// gemm512 is gemm for at most stripWidth columns.
//
//go:noescape
func gemm512(m, n, k int, alpha float64, a *float64, rowStep, colStep int, b *float64, ldb int, beta float64, c *float64, ldc int)

// transpose4 turns four rows of src into four columns of dst, in blocks of 4×4.
//
//go:noescape
func transpose4(blocks int, dst *float64, ldd int, src *float64, lds int)
