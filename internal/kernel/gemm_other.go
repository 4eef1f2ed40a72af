//go:build !amd64 || noasm

package kernel

const vectorized = false

// gemm is never reached: without assembly, Gemm hands every product to gonum.
func gemm(_, _, _ int, _ float64, _ *float64, _, _ int, _ *float64, _ int, _ float64, _ *float64, _ int) {
}
