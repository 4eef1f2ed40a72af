package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Cholesky overwrites the upper triangle of the n×n matrix a with U, where
// a = UᵀU, and reports whether a is positive definite. The lower triangle is
// scratch space. NaN counts as not positive definite.
func Cholesky(n int, a []float64, lda int) bool {
	const panel = 4
	for top := 0; top < n; top += panel {
		end := min(top+panel, n)
		if top > 0 {
			Gemm(true, false, end-top, n-top, top, -1, a[top:], lda, a[top:], lda, 1, a[top*lda+top:], lda)
		}
		for i := top; i < end; i++ {
			row := a[i*lda+i : i*lda+n]
			if !(row[0] > 0 && row[0] <= math.MaxFloat64) {
				return false
			}
			scale := 1 / math.Sqrt(row[0])
			for j := range row {
				row[j] *= scale
			}
			for r := i + 1; r < end; r++ {
				AddScaled(a[r*lda+r:r*lda+n], -row[r-i], row[r-i:])
			}
		}
	}
	return true
}

// CholeskySolve overwrites x with (UᵀU)⁻¹x, for a factor u from Cholesky.
func CholeskySolve(n int, u []float64, ldu int, x []float64) {
	for i := range n {
		x[i] /= u[i*ldu+i]
		AddScaled(x[i+1:n], -x[i], u[i*ldu+i+1:i*ldu+n])
	}
	for i := n - 1; i >= 0; i-- {
		x[i] = (x[i] - Dot(u[i*ldu+i+1:i*ldu+n], x[i+1:n])) / u[i*ldu+i]
	}
}

// shortVector is the length below which a call into gonum's assembly costs
// more than it saves.
const shortVector = 12

// AddScaled adds alpha·x to dst, which has the same length.
func AddScaled(dst []float64, alpha float64, x []float64) {
	if len(dst) >= shortVector {
		floats.AddScaled(dst, alpha, x)
		return
	}
	for i, v := range x[:len(dst)] {
		dst[i] += alpha * v
	}
}

// Dot returns the inner product of two vectors of one length.
func Dot(x, y []float64) (sum float64) {
	if len(x) >= shortVector {
		return floats.Dot(x, y)
	}
	for i, v := range y[:len(x)] {
		sum += x[i] * v
	}
	return sum
}
