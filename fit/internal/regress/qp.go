package regress

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/fit/internal/backend"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/kernel"
)

// gainQP minimises a quadratic model plus the lasso, within the bounds. That
// has no closed form, so it goes to the backend.
//
// The variables are the step, scaled to give the model a unit diagonal, and for
// the lasso a bound on the size of each entry of K.
type gainQP struct {
	md      *model.Model
	problem conic.Problem
	solve   backend.Solve
	rows    []qpRow
	scale   []float64
}

// qpRow says that sign·(entry + step) is at most limit, or at most the entry's
// size variable if there is one.
type qpRow struct {
	entry       int // into the parameters
	sign, limit float64
}

// newGainQP returns nil if the only constraints are fixed entries.
func newGainQP(md *model.Model, solver backend.Backend, need backend.Accuracy) (q *gainQP, err error) {
	size := md.M * md.Width
	q = &gainQP{md: md, scale: make([]float64, size)}
	variables := size
	var a, h []conic.Entry
	for k := range md.Bounds.Lower.Data {
		entry := k/md.N*md.Width + k%md.N
		if md.Bounds.Fixed(k/md.N, k%md.N) {
			continue
		}
		add := func(sign, limit float64) {
			a = append(a, conic.Entry{Row: len(q.rows), Col: entry, Value: sign})
			q.rows = append(q.rows, qpRow{entry, sign, limit})
		}
		for side, limit := range []float64{md.Bounds.Upper.Data[k], -md.Bounds.Lower.Data[k]} {
			sign := float64(1 - 2*side)
			if !math.IsInf(limit, 1) {
				add(sign, limit)
			}
			if md.Regularizers.Lasso > 0 {
				a = append(a, conic.Entry{Row: len(q.rows), Col: variables, Value: -1})
				add(sign, 0)
			}
		}
		if md.Regularizers.Lasso > 0 {
			variables++
		}
	}
	if len(q.rows) == 0 {
		return nil, nil
	}
	for _, at := range dense.PackedPositions(size) {
		h = append(h, conic.Entry{Row: at[1], Col: at[0]})
	}
	p := &q.problem
	p.C, p.B, p.Cones.NonNegative = make([]float64, variables), make([]float64, len(q.rows)), len(q.rows)
	if p.A, err = conic.NewMatrix(len(q.rows), variables, a); err != nil {
		return nil, err
	}
	if p.P, err = conic.NewMatrix(variables, variables, h); err != nil {
		return nil, err
	}
	q.solve, err = solver(p, need)
	return q, err
}

// findStep sets step to the move from theta that minimises the model with the
// given gradient and Hessian.
func (q *gainQP) findStep(ctx context.Context, step, theta, grad, hessian *dense.Matrix) error {
	p, unit, size := &q.problem, Unit(q.md), len(q.scale)
	values := p.P.Values
	for j := range size {
		q.scale[j] = math.Sqrt(unit / hessian.At(j, j))
		p.C[j] = grad.Data[j] * q.scale[j] / unit
		for i := range j + 1 {
			values[i] = hessian.At(i, j) * q.scale[i] * q.scale[j] / unit
		}
		values = values[j+1:]
	}
	for r, row := range q.rows {
		p.B[r] = (row.limit - row.sign*theta.Data[row.entry]) / q.scale[row.entry]
	}
	for v := size; v < len(p.C); v++ {
		p.C[v] = q.md.Regularizers.Lasso * q.scale[q.rows[p.A.RowIndex[p.A.ColStart[v]]].entry] / unit
	}
	x, err := q.solve.Usable(ctx)
	step.Zero()
	if x != nil {
		floats.MulTo(step.Data, x[:size], q.scale)
	}
	q.polish(step, theta, grad, hessian)
	return err
}

// polish runs coordinate descent on the model. From a solver's approximate
// answer, it lands exactly on the zeros and the bounds that are active.
func (q *gainQP) polish(step, theta, grad, hessian *dense.Matrix) {
	const sweeps = 10 // the active set settles in the first few
	for range sweeps {
		for k, from := range theta.Data {
			reach := 1 / hessian.At(k, k)
			to := from + step.Data[k] - reach*(grad.Data[k]+kernel.Dot(hessian.Row(k), step.Data))
			if i, j := k/q.md.Width, k%q.md.Width; j < q.md.N {
				to = entryProx(q.md, i, j, to, reach)
			}
			step.Data[k] = to - from
		}
	}
}
