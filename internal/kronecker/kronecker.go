// Package kronecker forms symmetric Kronecker products: the matrix of the
// bilinear form tr(X·U·Z·Vᵀ) on symmetric X and Z. The curvature of a
// semidefinite cone is one, and the objective of ADMM's SDP is a sum of them.
package kronecker

import (
	"math"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/kernel"
)

// Entry stands for the symmetric matrix Weight·(eᵢeⱼᵀ + eⱼeᵢᵀ).
type Entry struct {
	I, J   int
	Weight float64
}

// Packed returns the entry whose packed form, as in package conic, has value in
// the place of (i, j).
func Packed(i, j int, value float64) Entry {
	if i == j {
		return Entry{i, j, value / 2}
	}
	return Entry{i, j, value / math.Sqrt2}
}

// Dot returns the inner product of e with m.
func (e Entry) Dot(m *dense.Matrix) float64 { return e.Weight * (m.At(e.I, e.J) + m.At(e.J, e.I)) }

// Product is the product of two matrices, on a list of columns Z. The zero
// value is ready for Set, which reuses its memory.
//
// In row (i, j) and column (k, l) it has UᵢₖVⱼₗ + UᵢₗVⱼₖ + VᵢₖUⱼₗ + VᵢₗUⱼₖ, times
// the weights. With each row of U and V spread out by the columns' k and by
// their l, a whole row of that needs no indices.
type Product struct {
	spread dense.Matrix // for each i, the four rows Uᵢₖ, Uᵢₗ, Vᵢₖ and Vᵢₗ
}

// Set makes p the product of u and v, which have one shape.
func (p *Product) Set(u, v *dense.Matrix, columns []Entry) {
	n := len(columns)
	p.spread.Resize(4*u.Rows, n)
	for i := range u.Rows {
		ui, vi, rows := u.Row(i), v.Row(i)[:u.Cols], p.spread.Data[4*i*n:]
		uk, ul, vk, vl := rows[:n], rows[n:][:n], rows[2*n:][:n], rows[3*n:][:n]
		for c, z := range columns {
			uk[c], ul[c], vk[c], vl[c] = z.Weight*ui[z.I], z.Weight*ui[z.J], vi[z.I], vi[z.J]
		}
	}
}

// AddRow adds to dst the row for x, from the given column on.
func (p *Product) AddRow(dst []float64, x Entry, from int) {
	n, data := p.spread.Cols, p.spread.Data[from:]
	kernel.AddCrossed(dst, x.Weight, data[4*x.I*n:], data[4*x.J*n:], n)
}
