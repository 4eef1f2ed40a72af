// Package audit notices when a log plainly contradicts its plant.
//
// Demonstrations need not be in time order, so it speaks only where the rows
// themselves show that they are: some other model must predict each next state
// well, which no model can do for shuffled rows.
package audit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/lti"
)

const minPairs, maxRows = 19, 2000

// Log holds the first rows of a log.
type Log struct {
	plant *lti.Plant
	rows  *dense.Matrix // of [x u]
}

// New returns an empty log.
func New(plant *lti.Plant) *Log {
	n, m := plant.Dims()
	return &Log{plant, dense.New(0, n+m)}
}

// Add appends a row, until there are enough.
func (l *Log) Add(x, u []float64) {
	if l.rows.Rows < maxRows && valid.Usable(x) && valid.Usable(u) {
		l.rows.AppendRow(slices.Concat(x, u))
	}
}

// Doubt returns a warning, or "" if the rows give no clear ground for one.
func (l *Log) Doubt(states, inputs []string) string {
	n, m := l.plant.Dims()
	pairs := l.rows.Rows - 1
	if pairs < minPairs || l.plant.Horizon() > 0 {
		return ""
	}
	now, next := dense.New(pairs, n+m).CopyBlock(l.rows, 0, 0), dense.New(pairs, n).CopyBlock(l.rows, 1, 0)
	if tabulated(now, next) {
		return ""
	}
	a, b := l.plant.At(0)
	model := dense.New(n, n+m).SetBlock(0, 0, dense.From(a)).SetBlock(0, n, dense.From(b))
	// misfit returns the variance of each state's error of prediction.
	misfit := func(model *dense.Matrix) []float64 { return variances(next.Clone().AddMulT(-1, now, model)) }
	given, spread := misfit(model), variances(next)

	flipped := func(from, to int) bool {
		signs := dense.Filled(n+m, 1)
		floats.Scale(-1, signs[n+from:n+to])
		other, better := misfit(model.Clone().ScaleBy(nil, signs)), false
		for i, v := range other {
			if v > 2*given[i] {
				return false
			}
			better = better || v < given[i]/4 && v < spread[i]/2
		}
		return better
	}
	if flipped(0, m) {
		return "consecutive rows fit A and B far better with the inputs negated: the log, or B, may have the wrong sign"
	}
	for j, name := range inputs {
		if flipped(j, j+1) {
			return fmt.Sprintf("consecutive rows fit A and B far better with the input %s negated: it may have the wrong sign", name)
		}
	}

	if pairs < 3*(n+m+1) {
		return "" // too few to trust a regression
	}
	best, unchanged := variances(unexplained(now, next)), misfit(dense.New(n, n+m).AddDiagonal(1))
	// Noise in the record of an input, which never reached the plant, is no fault.
	noise := unexplained(dense.New(pairs, n).CopyBlock(now, 0, 0), dense.New(pairs, m).CopyBlock(now, 0, n))
	excused := variances(dense.New(pairs, n).MulT(noise, dense.From(b)))
	for i := range n {
		if best[i] < spread[i]/4 && given[i] > max(20*best[i], unchanged[i]/2, 3*excused[i]) && !thinned(model, now, next, i, min(math.Sqrt(given[i]*best[i]), spread[i]/2)) {
			return fmt.Sprintf("consecutive rows contradict A and B in the state %s: check the sample time, the units, the order of the columns, "+
				`and whether the matrices are continuous-time ("Ac" and "Bc")`, states[i])
		}
	}
	return ""
}

// thinned reports whether, if the log kept only every few steps, the model
// would predict state i to within the given variance.
func thinned(model, now, next *dense.Matrix, i int, variance float64) bool {
	const longestGap = 200
	n, m := next.Cols, now.Cols-next.Cols
	gain := regress(dense.New(now.Rows, n).CopyBlock(now, 0, 0), dense.New(now.Rows, m).CopyBlock(now, 0, n))
	loop := dense.Product(model, dense.New(n+m, n).AddDiagonal(1).SetBlock(n, 0, gain))
	later, state := dense.New(1, n), dense.New(next.Rows, 1).CopyBlock(next, 0, i)
	later.Set(0, i, 1)
	for range longestGap {
		later = dense.Product(later, loop)
		if variances(state.Clone().AddMulT(-1, now, dense.Product(later, model)))[0] < variance {
			return true
		}
	}
	return false
}

// tabulated reports whether the rows look sorted or laid on a grid, which makes
// them predictable without making them a trajectory.
func tabulated(now, next *dense.Matrix) bool {
	for i := range next.Cols {
		rises, falls := 0, 0
		for r := range next.Rows {
			if change := next.At(r, i) - now.At(r, i); change > 0 {
				rises++
			} else if change < 0 {
				falls++
			}
		}
		if rises+falls > 0 && (min(rises, falls) == 0 || 2*(rises+falls) < next.Rows) {
			return true
		}
	}
	return false
}

func variances(m *dense.Matrix) []float64 {
	columns, v := m.T(), make([]float64, m.Cols)
	for i := range v {
		v[i] = stat.Variance(columns.Row(i), nil)
	}
	return v
}

// regress returns the matrix of the best affine model of y from x.
func regress(x, y *dense.Matrix) *dense.Matrix {
	n := x.Cols
	x = dense.New(x.Rows, n+1).SetBlock(0, 0, x).SetBlock(0, n, dense.Column(dense.Filled(x.Rows, 1)))
	scale, model := dense.New(n+1, n+1).TMul(x, x).UnitDiagonal(), dense.New(n+1, y.Cols)
	var svd mat.SVD
	if svd.Factorize(x.ScaleBy(nil, scale).Dense(), mat.SVDThin) {
		svd.SolveTo(model.Dense(), y.Dense(), svd.Rank(1e-12))
	}
	return dense.New(n, y.Cols).CopyBlock(model.ScaleBy(scale, nil), 0, 0).T()
}

// unexplained returns the residuals of that model, up to a constant.
func unexplained(x, y *dense.Matrix) *dense.Matrix { return y.Clone().AddMulT(-1, x, regress(x, y)) }
