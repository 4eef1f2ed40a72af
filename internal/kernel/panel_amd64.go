//go:build !noasm

package kernel

// These are the loops of panel.go. Each needs n > 0, and all but the last need
// it to be a multiple of 4.

//go:noescape
func solvePanelAVX2(n int, a *float64, lda int)

//go:noescape
func addRowsAVX2(n int, dst, a *float64, lda int, c0, c1, c2, c3 float64)

//go:noescape
func dotRowsAVX2(n int, x, a *float64, lda int) (s0, s1, s2, s3 float64)

//go:noescape
func addCrossedAVX2(n int, dst *float64, alpha float64, a, b *float64, ld int)
