//go:build !amd64 || noasm

package kernel

const vectorized, wide = false, false

// Without assembly, these are never reached.
func gemm(int, int, int, float64, *float64, int, int, *float64, int, float64, *float64, int)    {}
func gemm512(int, int, int, float64, *float64, int, int, *float64, int, float64, *float64, int) {}
func transpose4(int, *float64, int, *float64, int)                                              {}
