package kernel

// SymMul sets dst to ax, where the n×n symmetric a is given by its upper triangle.
func SymMul(dst []float64, n int, a []float64, lda int, x []float64) {
	clear(dst[:n])
	odd := n % panel
	for i := range odd {
		row := a[i*lda+i : i*lda+n]
		dst[i] += Dot(row, x[i:n])
		AddScaled(dst[i+1:n], x[i], row[1:])
	}
	for top := odd; top < n; top += panel {
		corner, y := a[top*lda+top:], (*[panel]float64)(dst[top:])
		r0, r1, r2, r3 := cornerRows(corner, lda)
		x0, x1, x2, x3 := x[top], x[top+1], x[top+2], x[top+3]
		s0, s1, s2, s3 := dotRows(x[top+panel:n], corner[panel:], lda)
		y[0] += s0 + r0[0]*x0 + r0[1]*x1 + r0[2]*x2 + r0[3]*x3
		y[1] += s1 + r0[1]*x0 + r1[1]*x1 + r1[2]*x2 + r1[3]*x3
		y[2] += s2 + r0[2]*x0 + r1[2]*x1 + r2[2]*x2 + r2[3]*x3
		y[3] += s3 + r0[3]*x0 + r1[3]*x1 + r2[3]*x2 + r3[3]*x3
		addRows(dst[top+panel:n], corner[panel:], lda, x0, x1, x2, x3)
	}
}
