package riccati

import (
	"math"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// balance rewrites the equation in place for x = diag(sx)·x̃ and u = diag(su)·ũ,
// so that the entries of A, Q and BR⁻¹Bᵀ are of like size. The factors are
// powers of two, which add no round-off.
func balance(a, b *dense.Matrix, c dare.Cost) (sx, su []float64) {
	n := a.Rows
	sx, su = dense.Filled(n, 1), c.R.UnitDiagonal()
	for j, v := range su {
		su[j] = powerOfTwo(v)
	}
	b.ScaleBy(nil, su)
	const maxSweeps = 50
	for sweep, changed := 0, true; changed && sweep < maxSweeps; sweep++ {
		changed = false
		for i := range n {
			// grows and shrinks are the squares that scale up and down with sx[i].
			grows, shrinks := math.Abs(c.Q.At(i, i))*sx[i]*sx[i], 0.0
			for _, v := range b.Row(i) {
				shrinks += v * v / (sx[i] * sx[i])
			}
			for j := range n {
				if ratio := sx[i] / sx[j]; j != i {
					grows += a.At(j, i) * a.At(j, i) * ratio * ratio
					shrinks += a.At(i, j) * a.At(i, j) / (ratio * ratio)
				}
			}
			if grows == 0 || shrinks == 0 {
				// Nothing opposes the other side, so bring it to one.
				grows, shrinks = grows+1, shrinks+1
			}
			if ratio := shrinks / grows; ratio > 8 || ratio < 1.0/8 {
				sx[i] *= powerOfTwo(math.Sqrt(math.Sqrt(ratio)))
				changed = true
			}
		}
	}
	ix := dense.Reciprocals(sx)
	a.ScaleBy(ix, sx)
	b.ScaleBy(ix, nil)
	c.Rescale(sx, su)
	return sx, su
}

func powerOfTwo(v float64) float64 { return math.Exp2(math.Round(math.Log2(v))) }
