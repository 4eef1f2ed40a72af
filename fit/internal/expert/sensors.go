package expert

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// innovations returns the part of each row's states that the rows before it do
// not predict.
//
// Sensor noise lies wholly in that part. With it as a further regressor, the gain
// rests on the predictable part alone: this is two-stage least squares, with the
// past as instruments, in its control-function form.
func (s *series) innovations() *dense.Matrix {
	if s.surprises == nil {
		s.surprises = s.unpredicted(s.history(s.memory()))
	}
	return s.surprises
}

// instrumented reports whether earlier rows make good instruments. They must predict every direction
// of the states far better than by chance, and must not share a row's error, as they do that of
// a state which creeps through the steps of its rounding.
func (s *series) instrumented() bool {
	// This is the usual rule for the F statistic of the first stage.
	const strong, white = 10, 0.7
	x, w := s.X.T(), s.disturbances().T()
	for j := range w.Rows {
		if jitter(w.Row(j)) < white*rounding(x.Row(j)) {
			return false
		}
	}
	surprises := s.innovations()
	shares, _ := dense.New(surprises.Cols, surprises.Cols).TMul(surprises, surprises).SymEigen()
	unpredicted, instruments := slices.Max(shares), s.memory()*(s.states.Cols+s.U.Cols)
	return (1-unpredicted)*float64(len(s.Age)) > strong*unpredicted*float64(instruments)
}

// memory returns the number of earlier rows that serve as instruments. More average more of
// the noise, but with many instruments for each row the prediction starts to copy it.
func (s *series) memory() int {
	const longest, rowsPerInstrument = 3, 15
	return max(1, min(longest, s.rowsFrom(longest)/(rowsPerInstrument*(s.states.Cols+s.U.Cols))))
}

// unforced returns the part of each row's states that earlier disturbances of
// the plant do not predict.
//
// It takes the place of the innovations if the expert's noise is coloured too. Earlier
// rows then hold some of the present error, and are no instruments. What the plant
// leaves unexplained of them still is, since the expert had no part in it.
func (s *series) unforced() *dense.Matrix {
	n, m, rows := s.Plant.Rows, s.U.Cols, len(s.Age)
	// The loop of plain regression carries them forwards about as the true one did.
	x := dense.New(rows, n).CopyBlock(s.X, 0, 0)
	gain := dense.New(s.X.Cols, m)
	if root := factor(dense.New(s.X.Cols, s.X.Cols).TMul(s.X, s.X)); root != nil {
		root.CholeskySolve(gain.TMul(s.X, s.U))
	}
	loop := dense.New(n, n).CopyBlock(s.Plant, 0, 0).AddMulT(1, dense.New(n, m).CopyBlock(s.Plant, 0, n), dense.New(n, m).CopyBlock(gain, 0, 0))
	loop.Scale(1 / max(1, loop.SpectralRadius()))

	carried, reached, w := dense.New(rows, n+1), make([]float64, n), s.disturbances()
	for t, age := range s.Age {
		carried.Set(t, n, 1)
		if age == 0 {
			copy(reached, x.Row(t)) // a run's first state is a disturbance too
			continue
		}
		for i := range n {
			carried.Set(t, i, floats.Dot(loop.Row(i), reached))
		}
		floats.AddTo(reached, carried.Row(t)[:n], w.Row(t))
	}
	if !carried.Finite() {
		return s.innovations()
	}
	return s.unpredicted(carried)
}

// disturbances returns what the plant leaves unexplained of each row's states, or
// zeros at the start of a run.
func (s *series) disturbances() *dense.Matrix {
	n, rows := s.Plant.Rows, len(s.Age)
	w := dense.New(rows, n).CopyBlock(s.X, 0, 0)
	predicted := dense.New(rows, n).MulT(dense.New(rows, s.Plant.Cols).SetBlock(0, 0, w).SetBlock(0, n, s.U), s.Plant)
	for t, age := range s.Age {
		if age == 0 {
			clear(w.Row(t))
		} else {
			floats.Sub(w.Row(t), predicted.Row(t-1))
		}
	}
	return w
}

// jittery reports whether some state has noise, seen by the expert or not. Each
// error of a sensor looks like a disturbance that the next row takes back.
func (s *series) jittery() bool {
	const deviations = 3
	w, x, rows := s.disturbances().T(), s.X.T(), len(s.Age)
	for i := range w.Rows {
		squares := floats.Dot(w.Row(i), w.Row(i))
		if ordered(x.Row(i), w.Row(i)) && floats.Dot(w.Row(i)[1:], w.Row(i)[:rows-1]) < -deviations*squares/math.Sqrt(float64(rows)) {
			return true
		}
	}
	return false
}

// ordered reports whether the plant predicts the state x from row to row, given its
// disturbances w. Shuffled rows take each other back as the errors of a sensor do.
func ordered(x, w []float64) bool { return floats.Dot(w, w) < float64(len(x))*stat.Variance(x, nil) }

// immune reports whether a fits so closely that sensor noise cannot matter, while
// weak instruments still could. Even if one state's noise were all of the residual, it
// would weaken that state's gain by no more than the residual's share of what that
// state alone explains. This is Frisch's bound.
func (s *series) immune(a *account) bool {
	const harmless = 0.02
	if s.basis.Rows < s.X.Cols {
		return false
	}
	inverse := s.fromBasis()
	for _, l := range a.laws {
		free := s.scatterOf(l, true)
		root := factor(free.gram)
		if root == nil {
			return false
		}
		spread := dense.Product(inverse, root.CholeskySolve(inverse.T()))
		for j, k := range dense.Product(inverse, dense.Column(l.gain())).Data[:s.Plant.Rows] {
			if !(free.squares*spread.At(j, j) < harmless*k*k) {
				return false
			}
		}
	}
	return true
}

// unwhitened returns the account that stands in for a if the sensors are noisy and
// the noise is coloured too. Whitening would raise the sensors' noise above the
// states, and several gains would then fit. So the colour is left for the blocks
// to allow for.
func (s *series) unwhitened(ctx context.Context, a *account) *account {
	out, controls := &account{Flaws: a.Flaws}, s.unforced()
	for _, whitened := range a.laws {
		l := s.newLaw(Flaws{Limits: a.Limits, Delay: a.Delay}, whitened.input, whitened.from).controlledBy(controls, 1)
		s.maximize(ctx, l)
		out.laws = append(out.laws, l)
	}
	return out
}

// misledByWhitening is Hausman's test of a, whose noise is coloured. Its gain rests
// on the quick changes of the states, which any flaw that is not modelled can swamp
// while the likelihood hardly suffers. The unwhitened gain is less exact, but sturdy.
func (s *series) misledByWhitening(ctx context.Context, a *account) bool {
	const rough = 2 // a covariance from so few blocks can be this much too small
	distance, freedom := 0.0, 0
	for k, l := range s.unwhitened(ctx, a).laws {
		s.predict(l)
		p := s.precisionOf(l)
		if p == nil || math.IsInf(l.deviance, 0) {
			continue
		}
		gap := floats.SubTo(make([]float64, len(l.gain())), l.gain(), a.laws[k].gain())
		if root, solved := factor(p.covariance(true)), slices.Clone(gap); root != nil {
			root.CholeskySolveVec(solved)
			distance, freedom = distance+floats.Dot(gap, solved), freedom+len(gap)
		}
	}
	return distance > rough*threshold(freedom, chance)
}

// history returns the states and inputs of so many rows before each, or zeros
// where the run has fewer.
func (s *series) history(memory int) *dense.Matrix {
	width := s.states.Cols + s.U.Cols
	past := dense.New(len(s.Age), memory*width)
	for t, age := range s.Age {
		for k := 0; age >= memory && k < memory; k++ {
			row := past.Row(t)[k*width:]
			copy(row[copy(row, s.states.Row(t-1-k)):], s.U.Row(t-1-k))
		}
	}
	return past
}

// unpredicted returns the residuals of the states' regression on past, which it overwrites.
func (s *series) unpredicted(past *dense.Matrix) *dense.Matrix {
	roots := s.rootCounts
	q, _ := orthonormalize(past.ScaleBy(roots, nil))
	weighted := s.states.Clone().ScaleBy(roots, nil)
	return weighted.AddMul(-1, q, dense.New(q.Cols, weighted.Cols).TMul(q, weighted)).ScaleBy(dense.Reciprocals(roots), nil)
}
