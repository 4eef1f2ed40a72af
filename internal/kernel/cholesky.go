package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Cholesky overwrites the upper triangle of the n×n matrix a with U, where
// a = UᵀU, and reports whether a is positive definite. The lower triangle is
// scratch space. NaN counts as not positive definite.
func Cholesky(n int, a []float64, lda int) bool {
	odd := n % panel
	for i := range odd {
		row := a[i*lda+i : i*lda+n]
		if !isPivot(row[0]) {
			return false
		}
		scale := 1 / math.Sqrt(row[0])
		for j := range row {
			row[j] *= scale
		}
		for r := i + 1; r < odd; r++ {
			AddScaled(a[r*lda+r:r*lda+n], -row[r-i], row[r-i:])
		}
	}
	for top := odd; top < n; top += panel {
		corner := a[top*lda+top:]
		if top > 0 {
			Gemm(true, false, panel, n-top, top, -1, a[top:], lda, a[top:], lda, 1, corner, lda)
		}
		if !factorCorner(corner, lda) {
			return false
		}
		solvePanel(n-top-panel, corner, lda)
	}
	return true
}

func isPivot(v float64) bool { return v > 0 && v <= math.MaxFloat64 }

// factorCorner is Cholesky for the first columns of a panel. It eliminates
// before it takes any root, so that no pivot waits for one.
func factorCorner(a []float64, lda int) bool {
	r0, r1, r2, r3 := cornerRows(a, lda)
	d0 := r0[0]
	l1, l2, l3 := r0[1]/d0, r0[2]/d0, r0[3]/d0
	d1, a12, a13 := r1[1]-l1*r0[1], r1[2]-l1*r0[2], r1[3]-l1*r0[3]
	m2, m3 := a12/d1, a13/d1
	d2, a23 := r2[2]-l2*r0[2]-m2*a12, r2[3]-l2*r0[3]-m2*a13
	n3 := a23 / d2
	d3 := r3[3] - l3*r0[3] - m3*a13 - n3*a23
	if !isPivot(d0) || !isPivot(d1) || !isPivot(d2) || !isPivot(d3) {
		return false
	}
	u0, u1, u2 := math.Sqrt(d0), math.Sqrt(d1), math.Sqrt(d2)
	r0[0], r0[1], r0[2], r0[3] = u0, l1*u0, l2*u0, l3*u0
	r1[1], r1[2], r1[3] = u1, m2*u1, m3*u1
	r2[2], r2[3] = u2, n3*u2
	r3[3] = math.Sqrt(d3)
	return true
}

// CholeskySolve overwrites x with (UᵀU)⁻¹x, for a factor u from Cholesky.
// Within a panel it multiplies by reciprocals, which need not wait for x.
func CholeskySolve(n int, u []float64, ldu int, x []float64) {
	odd := n % panel
	for i := range odd {
		x[i] /= u[i*ldu+i]
		AddScaled(x[i+1:n], -x[i], u[i*ldu+i+1:i*ldu+n])
	}
	for top := odd; top < n; top += panel {
		corner, y := u[top*ldu+top:], (*[panel]float64)(x[top:])
		r0, r1, r2, r3 := cornerRows(corner, ldu)
		y0 := y[0] * (1 / r0[0])
		y1 := (y[1] - r0[1]*y0) * (1 / r1[1])
		y2 := (y[2] - r0[2]*y0 - r1[2]*y1) * (1 / r2[2])
		y3 := (y[3] - r0[3]*y0 - r1[3]*y1 - r2[3]*y2) * (1 / r3[3])
		y[0], y[1], y[2], y[3] = y0, y1, y2, y3
		addRows(x[top+panel:n], corner[panel:], ldu, -y0, -y1, -y2, -y3)
	}
	for top := n - panel; top >= 0; top -= panel {
		corner, y := u[top*ldu+top:], (*[panel]float64)(x[top:])
		r0, r1, r2, r3 := cornerRows(corner, ldu)
		s0, s1, s2, s3 := dotRows(x[top+panel:n], corner[panel:], ldu)
		y3 := (y[3] - s3) * (1 / r3[3])
		y2 := (y[2] - s2 - r2[3]*y3) * (1 / r2[2])
		y1 := (y[1] - s1 - r1[3]*y3 - r1[2]*y2) * (1 / r1[1])
		y0 := (y[0] - s0 - r0[3]*y3 - r0[2]*y2 - r0[1]*y1) * (1 / r0[0])
		y[0], y[1], y[2], y[3] = y0, y1, y2, y3
	}
	for i := odd - 1; i >= 0; i-- {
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
