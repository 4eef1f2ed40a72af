package ipm

import (
	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/kernel"
	"github.com/lqrfit/lqrfit/internal/sparse"
)

// quadratic is the objective's matrix P. Every iteration multiplies by it and
// starts its Newton matrix from it, so where that is full, P is laid out the
// same way once a solve. An envelope can fill much of memory, and gets no copy.
type quadratic struct {
	problem *conic.Problem
	upper   []float64 // nil if there is no copy
}

func newQuadratic(p *conic.Problem, h *newtonMatrix) *quadratic {
	q := &quadratic{problem: p}
	if p.P != nil && h.full() {
		q.upper = make([]float64, len(h.data))
	}
	return q
}

// load takes new values of P.
func (q *quadratic) load() {
	if q.upper == nil {
		return
	}
	p, upper := q.problem.P, q.upper
	n := p.Cols
	for j := range n {
		rows, values := sparse.Column(p, j)
		for k, i := range rows {
			upper[i*n+j] = values[k]
		}
	}
}

// mul sets dst to Px.
func (q *quadratic) mul(dst, x []float64) {
	if q.upper == nil {
		sparse.SymMul(dst, q.problem.P, x)
		return
	}
	kernel.SymMul(dst, len(x), q.upper, len(x), x)
}

// copyTo sets h to P.
func (q *quadratic) copyTo(h *newtonMatrix) {
	if q.upper != nil {
		for i := range h.n {
			copy(h.row(i, i, h.n), q.upper[i*h.n+i:])
		}
		return
	}
	clear(h.data)
	for j := 0; q.problem.P != nil && j < h.n; j++ {
		rows, values := sparse.Column(q.problem.P, j)
		column := h.column(j, h.first[j], j+1)
		for k, i := range rows {
			column[i-h.first[j]] = values[k]
		}
	}
}
