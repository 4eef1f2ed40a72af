package audit

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// moves holds the pairs of rows that may be consecutive in time.
type moves struct {
	now    *dense.Matrix // the first row of each pair, [x u]
	states *dense.Matrix // its x
	inputs *dense.Matrix // its u
	change *dense.Matrix // what the second adds to x
	streak []int         // how many pairs, up to this one, follow without a gap
}

// newMoves pairs rows that begin with n states. It leaves out jumps, which come
// from a new run, dropped rows or a wrapped angle.
func newMoves(rows *dense.Matrix, n int) *moves {
	pairs := rows.Rows - 1
	changes := dense.New(pairs, n).CopyBlock(rows, 1, 0).Add(-1, dense.New(pairs, n).CopyBlock(rows, 0, 0))
	jumps, sizes := make([]bool, pairs), changes.T().Abs()
	ticks := fewestMoves(sizes)
	for i := range n {
		limit := jumpSize(sizes.Row(i), ticks)
		for r, size := range sizes.Row(i) {
			jumps[r] = jumps[r] || size > limit
		}
	}
	m, streak := &moves{now: dense.New(0, rows.Cols), change: dense.New(0, n)}, 0
	for r, jump := range jumps {
		if jump {
			streak = 0
			continue
		}
		streak++
		m.now.AppendRow(rows.Row(r))
		m.change.AppendRow(changes.Row(r))
		m.streak = append(m.streak, streak)
	}
	m.states = dense.New(m.now.Rows, n).CopyBlock(m.now, 0, 0)
	m.inputs = dense.New(m.now.Rows, rows.Cols-n).CopyBlock(m.now, 0, n)
	return m
}

// fewestMoves returns how often the coarsest sensor ticks, given the sizes of
// each state's changes in a row. A state that hardly ever moves is no guide.
func fewestMoves(sizes *dense.Matrix) int {
	fewest := sizes.Cols
	for i := range sizes.Rows {
		if moved := nonzero(sizes.Row(i)); moved >= minPairs {
			fewest = min(fewest, moved)
		}
	}
	return fewest
}

// jumpSize returns the size beyond which a change is out of character. Only as
// many of the largest changes count as there are ticks: between those, a coarse
// encoder stands still, and a speed that is filtered from it only decays.
func jumpSize(sizes []float64, ticks int) float64 {
	sizes = slices.Clone(sizes)
	slices.Sort(sizes)
	const quartiles = 6 // seven standard deviations, if changes are Gaussian
	return quartiles * sizes[len(sizes)-1-min(ticks, nonzero(sizes))/4]
}

func nonzero(s []float64) int { return floats.Count(func(v float64) bool { return v != 0 }, s) }

// coarse reports whether some state moves in only a minority of pairs.
func (m *moves) coarse() bool {
	changes := m.change.T()
	for i := range changes.Rows {
		if 2*nonzero(changes.Row(i)) < changes.Cols {
			return true
		}
	}
	return false
}

// tabulated reports whether rows that begin with n states look sorted or laid on
// a grid, which makes them predictable without making them a trajectory.
func tabulated(rows *dense.Matrix, n int) bool {
	rises, falls, together := make([]int, rows.Cols), make([]int, rows.Cols), 0
	for r := range rows.Rows - 1 {
		moved := 0
		for i := range rows.Cols {
			change := rows.At(r+1, i) - rows.At(r, i)
			if change > 0 {
				rises[i]++
			} else if change < 0 {
				falls[i]++
			}
			if change != 0 && i < n {
				moved++
			}
		}
		if moved > 1 {
			together++
		}
	}
	// A sorted column may turn back now and then, where several tables share a file.
	oneWay := 20.0
	if n > 1 && 2*together < rows.Rows {
		oneWay = 1.5 // a grid moves one state at a time, and an axis of three points rises twice for each fall
	}
	for i := range rises {
		if oneWay*float64(min(rises[i], falls[i])) < float64(max(rises[i], falls[i])) {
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
