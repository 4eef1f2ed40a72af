//go:build !noasm

package kernel

// vectorized reports whether the processor and the OS support AVX2 and FMA.
var vectorized = hasAVX2()

func hasAVX2() bool

// gemm computes c = alpha·a·b + beta·c, with a[i][l] at i·rowStep + l·colStep.
//
//go:noescape
func gemm(m, n, k int, alpha float64, a *float64, rowStep, colStep int, b *float64, ldb int, beta float64, c *float64, ldc int)
