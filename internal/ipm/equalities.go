package ipm

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/sparse"
)

// equalities eliminates the rows G of A that lie in the zero cone, by a Schur
// complement. Adding GᵀG to the Newton matrix H first keeps it definite when
// only they constrain a variable.
type equalities struct {
	g, solved, schur *dense.Matrix // G, GH⁻¹ and the factor of GH⁻¹Gᵀ
}

func newEqualities(rows, n int) *equalities {
	return &equalities{dense.New(rows, n), dense.New(rows, n), dense.New(rows, rows)}
}

func (e *equalities) load(a *conic.Matrix) {
	for entry := range sparse.Entries(a) {
		if entry.Row < e.g.Rows {
			e.g.Set(entry.Row, entry.Col, entry.Value)
		}
	}
}

func (e *equalities) augment(h *newtonMatrix) {
	(&dense.Matrix{Rows: h.n, Cols: h.n, Data: h.data}).AddTMul(1, e.g, e.g)
}

func (e *equalities) factor(h *newtonMatrix, damping float64) bool {
	for i := range e.solved.Copy(e.g).Rows {
		h.solve(e.solved.Row(i))
	}
	e.schur.MulT(e.solved, e.g)
	return e.schur.AddDiagonal(damping*e.schur.Trace() + 1e-30).Cholesky()
}

// solve solves Hx + Gᵀy = r and Gx = want, where x holds r on entry.
func (e *equalities) solve(h *newtonMatrix, x, y, want []float64) {
	for i, v := range want {
		floats.AddScaled(x, v, e.g.Row(i))
	}
	h.solve(x)
	for i, v := range want {
		y[i] = floats.Dot(e.g.Row(i), x) - v
	}
	e.schur.CholeskySolveVec(y)
	for i, v := range y {
		floats.AddScaled(x, -v, e.solved.Row(i))
	}
}
