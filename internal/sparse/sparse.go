// Package sparse walks, copies and multiplies by the matrices of a valid conic problem.
package sparse

import (
	"iter"
	"slices"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/kernel"
)

// Entries yields the entries of a, column by column. A nil a has none.
func Entries(a *conic.Matrix) iter.Seq[conic.Entry] {
	return func(yield func(conic.Entry) bool) {
		for j := 0; a != nil && j < a.Cols; j++ {
			for k := a.ColStart[j]; k < a.ColStart[j+1]; k++ {
				if !yield(conic.Entry{Row: a.RowIndex[k], Col: j, Value: a.Values[k]}) {
					return
				}
			}
		}
	}
}

// Column returns the rows and values of column j.
func Column(a *conic.Matrix, j int) ([]int, []float64) {
	from, to := a.ColStart[j], a.ColStart[j+1]
	return a.RowIndex[from:to], a.Values[from:to]
}

// AddMul adds alpha·Ax to dst.
func AddMul(dst []float64, alpha float64, a *conic.Matrix, x []float64) {
	rows, values, k := a.RowIndex, a.Values, 0
	for j, end := range a.ColStart[1:] {
		for ; k < end; k++ {
			dst[rows[k]] += alpha * values[k] * x[j]
		}
	}
}

// AddTMul adds alpha·Aᵀy to dst.
func AddTMul(dst []float64, alpha float64, a *conic.Matrix, y []float64) {
	rows, values, k := a.RowIndex, a.Values, 0
	for j, end := range a.ColStart[1:] {
		for ; k < end; k++ {
			dst[j] += alpha * values[k] * y[rows[k]]
		}
	}
}

// SymMul sets dst to Px, where p is the upper triangle of P, or nil for zero.
func SymMul(dst []float64, p *conic.Matrix, x []float64) {
	clear(dst)
	if p == nil {
		return
	}
	for j, xj := range x {
		rows, values := Column(p, j)
		sum := 0.0
		if last := len(rows) - 1; last >= 0 && rows[last] == j {
			sum, rows = values[last]*xj, rows[:last]
		}
		if len(rows) == j { // a full column needs no indices
			kernel.AddScaled(dst[:j], xj, values[:j])
			sum, rows = sum+kernel.Dot(values[:j], x[:j]), nil
		}
		for k, i := range rows {
			dst[i] += values[k] * xj
			sum += values[k] * x[i]
		}
		dst[j] += sum
	}
}

// Objectives returns the primal and dual objectives at x and y, given px = Px.
func Objectives(p *conic.Problem, x, y, px []float64) (primal, dual float64) {
	half := kernel.Dot(x, px) / 2
	return half + kernel.Dot(p.C, x) + p.Offset, -half - kernel.Dot(p.B, y) + p.Offset
}

// Clone returns a copy of p that shares no memory with it.
func Clone(p *conic.Problem) *conic.Problem {
	q := *p
	q.P, q.A, q.B, q.C = cloneMatrix(p.P), cloneMatrix(p.A), slices.Clone(p.B), slices.Clone(p.C)
	q.Cones.SecondOrder, q.Cones.PSD = slices.Clone(p.Cones.SecondOrder), slices.Clone(p.Cones.PSD)
	return &q
}

func cloneMatrix(a *conic.Matrix) *conic.Matrix {
	if a == nil {
		return nil
	}
	b := *a
	b.ColStart, b.RowIndex, b.Values = slices.Clone(a.ColStart), slices.Clone(a.RowIndex), slices.Clone(a.Values)
	return &b
}
