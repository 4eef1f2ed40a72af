package kernel

// panel is the number of rows that the routines on triangles take at a time,
// and of entries in a vector register. They take any odd rows first, so that
// the width of each panel is a multiple of it too.
const panel = 4

// cornerRows returns the square at the start of a panel.
func cornerRows(a []float64, lda int) (r0, r1, r2, r3 *[panel]float64) {
	type row = *[panel]float64
	return row(a), row(a[lda:]), row(a[2*lda:]), row(a[3*lda:])
}

// panelRows returns the first n columns of a panel.
func panelRows(n int, a []float64, lda int) (r0, r1, r2, r3 []float64) {
	return a[:n], a[lda:][:n], a[2*lda:][:n], a[3*lda:][:n]
}

// solvePanel overwrites B with U⁻ᵀB in the panel [U B], where U is upper
// triangular and B has n columns.
func solvePanel(n int, a []float64, lda int) {
	if n == 0 {
		return
	}
	if vectorized {
		_ = a[3*lda+panel+n-1] // the assembly checks no bounds
		solvePanelAVX2(n, &a[0], lda)
		return
	}
	u0, u1, u2, u3 := cornerRows(a, lda)
	b0, b1, b2, b3 := panelRows(n, a[panel:], lda)
	s0, s1, s2, s3 := 1/u0[0], 1/u1[1], 1/u2[2], 1/u3[3]
	for j := range n {
		x0 := b0[j] * s0
		x1 := (b1[j] - u0[1]*x0) * s1
		x2 := (b2[j] - u0[2]*x0 - u1[2]*x1) * s2
		b0[j], b1[j], b2[j], b3[j] = x0, x1, x2, (b3[j]-u0[3]*x0-u1[3]*x1-u2[3]*x2)*s3
	}
}

// addRows adds to dst the rows of a panel, each times its own factor.
func addRows(dst, a []float64, lda int, c0, c1, c2, c3 float64) {
	n := len(dst)
	if n == 0 {
		return
	}
	if vectorized {
		_ = a[3*lda+n-1]
		addRowsAVX2(n, &dst[0], &a[0], lda, c0, c1, c2, c3)
		return
	}
	r0, r1, r2, r3 := panelRows(n, a, lda)
	for j := range dst {
		dst[j] += c0*r0[j] + c1*r1[j] + c2*r2[j] + c3*r3[j]
	}
}

// dotRows returns the inner product of x with each row of a panel.
func dotRows(x, a []float64, lda int) (s0, s1, s2, s3 float64) {
	n := len(x)
	if n == 0 {
		return 0, 0, 0, 0
	}
	if vectorized {
		_ = a[3*lda+n-1]
		return dotRowsAVX2(n, &x[0], &a[0], lda)
	}
	r0, r1, r2, r3 := panelRows(n, a, lda)
	for j, v := range x {
		s0, s1, s2, s3 = s0+v*r0[j], s1+v*r1[j], s2+v*r2[j], s3+v*r3[j]
	}
	return s0, s1, s2, s3
}

// AddCrossed adds alpha·(a₀b₃ + a₁b₂ + a₂b₁ + a₃b₀) to dst, entry by entry,
// where a and b each have four rows, ld apart. dst may have any length.
func AddCrossed(dst []float64, alpha float64, a, b []float64, ld int) {
	n := len(dst)
	if n == 0 {
		return
	}
	if vectorized {
		_, _ = a[3*ld+n-1], b[3*ld+n-1]
		addCrossedAVX2(n, &dst[0], alpha, &a[0], &b[0], ld)
		return
	}
	a0, a1, a2, a3 := panelRows(n, a, ld)
	b0, b1, b2, b3 := panelRows(n, b, ld)
	for j := range dst {
		dst[j] += alpha * (a0[j]*b3[j] + a1[j]*b2[j] + a2[j]*b1[j] + a3[j]*b0[j])
	}
}
