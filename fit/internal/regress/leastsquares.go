package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// rankTolerance is the singular value, relative to the largest, that the
// round-off of a long log could account for.
const rankTolerance = 1e-13

// leastSquares sets theta to the ridge regression of stage t, from the data's
// triangular factor.
func leastSquares(md *model.Model, t int, theta *dense.Matrix) {
	b, ridges := md.SquareRows(t), md.Regularizers.Ridge
	inputs := b.U.T()
	var solver *ridgeSolver
	for i, weight := range md.InputWeights {
		if i == 0 || weight != md.InputWeights[i-1] || !slices.Equal(ridges.Row(i), ridges.Row(i-1)) {
			solver = newRidgeSolver(md, b.X, i)
		}
		solver.input = i
		solver.solve(theta.Row(i), inputs.Row(i))
	}
}

// ridgeSolver is the ridge regression of one input, by SVD. Where the data leave
// a gain undetermined it takes the smallest, in typical units.
type ridgeSolver struct {
	md    *model.Model
	input int
	svd   mat.SVD
	scale []float64
	rank  int
}

func newRidgeSolver(md *model.Model, states *dense.Matrix, input int) *ridgeSolver {
	x := dense.New(states.Rows+md.N, md.Width).SetBlock(0, 0, states).Scale(math.Sqrt(md.InputWeights[input]))
	for j, ridge := range md.Regularizers.Ridge.Row(input) {
		x.Set(states.Rows+j, j, math.Sqrt(ridge))
	}
	s := &ridgeSolver{md: md, input: input, scale: dense.New(md.Width, md.Width).TMul(x, x).UnitDiagonal()}
	if s.svd.Factorize(x.ScaleBy(nil, s.scale).Dense(), mat.SVDThin) {
		s.rank = s.svd.Rank(rankTolerance)
	}
	return s
}

// solve writes the parameters that best give the inputs u.
func (s *ridgeSolver) solve(dst, u []float64) {
	if s.rank == 0 {
		return
	}
	md, target := s.md, make([]float64, len(u)+s.md.N)
	floats.ScaleTo(target[:len(u)], math.Sqrt(md.InputWeights[s.input]), u)
	for j, ridge := range md.Regularizers.Ridge.Row(s.input) {
		target[len(u)+j] = math.Sqrt(ridge) * md.Regularizers.Centre.At(s.input, j)
	}
	s.svd.SolveVecTo(mat.NewVecDense(len(dst), dst), mat.NewVecDense(len(target), target), s.rank)
	floats.Mul(dst, s.scale)
}

// spareRows counts the rows beyond those that regression can fit exactly.
func spareRows(md *model.Model) (spare float64) {
	free := Unregularized(md)
	for _, b := range md.Data {
		spare += max(0, b.Moments.Count()-float64(newRidgeSolver(free, md.Compress(b.Moments).X, 0).rank))
	}
	return spare
}
