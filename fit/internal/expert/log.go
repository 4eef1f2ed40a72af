// Package expert models how the rows of a log came about:
//
//	u[t] = clip(K·x[t-delay] + e[t]),  e[t] = a₁e[t-1] + … + aₚe[t-p] + white noise,
//
// where the log may hold x only through noisy sensors. It finds which of these
// flaws a log shows, and condenses the log into rows that have none, for the other
// packages to fit. The model of the plant may be rough, so it serves only to tell
// the noise of the sensors from other noise.
package expert

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// Flaws says how an expert departs from u = Kx plus independent noise.
type Flaws struct {
	Limits      []Range // for each input
	Delay       int
	Order       int // of the noise's autoregression
	NoisyStates bool
}

// Log holds demonstrations in time order.
type Log struct {
	// X and U have a row a step. X ends with a column of ones if the policy is affine.
	X, U    *dense.Matrix
	Weights []float64 // positive
	// Age counts the rows of the same run that come before each.
	Age []int
	// Plant is [A B], or nil with a horizon.
	Plant *dense.Matrix
}

// NewLog returns an empty log with so many columns of X and of U.
func NewLog(width, inputs int) *Log { return &Log{X: dense.New(0, width), U: dense.New(0, inputs)} }

// Append adds a row, which either follows the last one or starts a run.
func (l *Log) Append(x, u []float64, weight float64, follows bool) {
	age := 0
	if follows && l.Age != nil {
		age = l.Age[len(l.Age)-1] + 1
	}
	if rows := len(l.Age); rows == cap(l.Age) {
		l.reserve(rows) // append would grow by only a quarter, and so copy each row five times
	}
	l.X.AppendRow(x)
	l.U.AppendRow(u)
	l.Weights, l.Age = append(l.Weights, weight), append(l.Age, age)
}

// reserve makes room for so many more rows.
func (l *Log) reserve(rows int) {
	l.X.Data, l.U.Data = slices.Grow(l.X.Data, rows*l.X.Cols), slices.Grow(l.U.Data, rows*l.U.Cols)
	l.Weights, l.Age = slices.Grow(l.Weights, rows), slices.Grow(l.Age, rows)
}

// Aligned returns the rows of the given age and over, with each input beside the
// state that it answers.
func (l *Log) Aligned(delay, from int) *Log {
	out := NewLog(l.X.Cols, l.U.Cols)
	out.reserve(len(l.Age))
	for t, age := range l.Age {
		if age >= from {
			out.Append(l.X.Row(t-delay), l.U.Row(t), l.Weights[t], age > from)
		}
	}
	return out
}

// moving returns the log without the rows in which it stands still, but for the
// first few each time. Their errors are all the same one, and they would pass for a pile.
func (l *Log) moving() *Log {
	const kept = 3 // a coarse sensor often repeats itself that long
	out, repeats := NewLog(l.X.Cols, l.U.Cols), 0
	out.Plant = l.Plant
	out.reserve(len(l.Age))
	for t, age := range l.Age {
		before := repeats
		repeats++
		if age == 0 || !slices.Equal(l.X.Row(t), l.X.Row(t-1)) || !slices.Equal(l.U.Row(t), l.U.Row(t-1)) {
			repeats = 0
		}
		if repeats < kept {
			out.Append(l.X.Row(t), l.U.Row(t), l.Weights[t], age > 0 && before < kept)
		}
	}
	return out
}

// rowsFrom counts the rows that are at least so old.
func (l *Log) rowsFrom(age int) (rows int) {
	for _, a := range l.Age {
		if a >= age {
			rows++
		}
	}
	return rows
}

// series is a log prepared for many regressions. It is not safe for concurrent use.
type series struct {
	*Log
	// X = states·basis, where states has orthonormal columns. Normal equations in
	// those lose no digits to states that move almost in step.
	states, basis   *dense.Matrix
	columns, inputs *dense.Matrix // states and U, transposed
	sizes           []float64     // the root mean square of each input
	// counts are the weights, scaled to add up to Kish's effective number of rows.
	counts, rootCounts []float64

	surprises *dense.Matrix // see innovations
	scratch   workspace
}

func newSeries(l *Log) *series {
	s := &series{Log: l, inputs: l.U.T(), scratch: newWorkspace(l.U.Rows)}
	s.states, s.basis = orthonormalize(l.X)
	s.columns = s.states.T()
	for i := range l.U.Cols {
		s.sizes = append(s.sizes, floats.Norm(s.inputs.Row(i), 2)/math.Sqrt(float64(l.U.Rows)))
	}
	s.counts = floats.ScaleTo(make([]float64, len(l.Weights)), 1/floats.Max(l.Weights), l.Weights)
	floats.Scale(floats.Sum(s.counts)/floats.Dot(s.counts, s.counts), s.counts)
	s.rootCounts = make([]float64, len(s.counts))
	for t, count := range s.counts {
		s.rootCounts[t] = math.Sqrt(count)
	}
	return s
}

// fromBasis returns the matrix that turns a gain in the series' basis into one on X. If the
// states are dependent, that is the least gain.
func (s *series) fromBasis() *dense.Matrix {
	// With columns of unit length, the basis has orthogonal rows.
	scale := dense.New(s.X.Cols, s.X.Cols).TMul(s.basis, s.basis).UnitDiagonal()
	scaled, squares := s.basis.Clone().ScaleBy(nil, scale), make([]float64, s.basis.Rows)
	for i := range squares {
		squares[i] = floats.Dot(scaled.Row(i), scaled.Row(i))
	}
	return scaled.T().ScaleBy(scale, dense.Reciprocals(squares))
}

// sorted reports whether some input only ever rises, or only falls. Either the rows
// were sorted by it, or it has too little noise for any flaw to show.
func (s *series) sorted() bool {
	for i := range s.inputs.Rows {
		u, rises, falls := s.inputs.Row(i), 0, 0
		for t, age := range s.Age {
			if age > 0 && u[t] > u[t-1] {
				rises++
			} else if age > 0 && u[t] < u[t-1] {
				falls++
			}
		}
		if min(rises, falls) == 0 && 2*max(rises, falls) > len(u) {
			return true
		}
	}
	return false
}

// orthonormalize returns q, with orthonormal columns, and r such that x = qr. It
// leaves out the directions that round-off could account for.
func orthonormalize(x *dense.Matrix) (q, r *dense.Matrix) {
	const rankTolerance = 1e-12
	if x.Cols == 0 {
		return x, dense.New(0, 0)
	}
	scale := dense.New(x.Cols, x.Cols).TMul(x, x).UnitDiagonal()
	scaled := x.Clone().ScaleBy(nil, scale)
	var svd mat.SVD
	if !svd.Factorize(scaled.Dense(), mat.SVDThinV) {
		return dense.New(x.Rows, 0), dense.New(0, x.Cols)
	}
	var v mat.Dense
	svd.VTo(&v)
	values := svd.Values(nil)[:svd.Rank(rankTolerance)]
	axes := dense.New(x.Cols, len(values)).CopyBlock(dense.From(&v), 0, 0)
	return dense.Product(scaled, axes).ScaleBy(nil, dense.Reciprocals(values)), axes.T().ScaleBy(values, dense.Reciprocals(scale))
}

// factor returns the Cholesky factor of a Gram matrix, lifted just enough to have
// one if its columns are dependent, or nil if it is not finite.
func factor(gram *dense.Matrix) *dense.Matrix {
	const lift = 1e-12
	root := gram.Clone()
	for i := range root.Rows {
		root.Row(i)[i] = max(root.At(i, i)*(1+lift), 1e-100)
	}
	if !root.Finite() || !root.Cholesky() {
		return nil
	}
	return root
}
