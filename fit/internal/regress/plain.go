package regress

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit/internal/backend"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Plain solves problem (5): it minimises the objective within the bounds, with
// no regard to stability.
func Plain(ctx context.Context, md *model.Model, solver backend.Backend) (g model.Gains, stop model.Stop, err error) {
	g, stop = md.NewGains(), model.Converged
	var minimizer *Minimizer
	if md.Loss.Kind != model.Square || entrywise(md) || md.Regularizers.Custom != nil {
		if minimizer, err = NewMinimizer(md, solver, backend.ForAnswer); err != nil {
			return nil, "", err
		}
	}
	for t, theta := range g {
		leastSquares(md, t, theta)
		if minimizer == nil {
			continue
		}
		converged, err := minimizer.Minimize(ctx, t, theta)
		if err != nil {
			return nil, "", err
		}
		if !converged {
			stop = model.IterationLimit
		}
	}
	return g, stop, ctx.Err()
}

// rankTolerance is the singular value, relative to the largest, that the
// round-off of a long log could account for.
const rankTolerance = 1e-13

// leastSquares sets theta to the ridge regression of stage t. It works on the
// data's triangular factor by SVD, and where the data leave a gain
// undetermined it takes the smallest, in typical units.
func leastSquares(md *model.Model, t int, theta *dense.Matrix) {
	b := md.Compress(md.Data[t].Moments)
	rows, ridges := b.X.Rows, md.Regularizers.Ridge
	var (
		svd   mat.SVD
		scale []float64
		rank  int
	)
	for i, weight := range md.InputWeights {
		if i == 0 || weight != md.InputWeights[i-1] || !slices.Equal(ridges.Row(i), ridges.Row(i-1)) {
			x := dense.New(rows+md.N, md.Width).SetBlock(0, 0, b.X).Scale(math.Sqrt(weight))
			for j, ridge := range ridges.Row(i) {
				x.Set(rows+j, j, math.Sqrt(ridge))
			}
			scale, rank = dense.New(md.Width, md.Width).TMul(x, x).UnitDiagonal(), 0
			if svd.Factorize(x.ScaleBy(nil, scale).Dense(), mat.SVDThin) {
				rank = svd.Rank(rankTolerance)
			}
		}
		if rank == 0 {
			continue
		}
		target := mat.NewVecDense(rows+md.N, nil)
		for r := range rows {
			target.SetVec(r, math.Sqrt(weight)*b.U.At(r, i))
		}
		for j, ridge := range ridges.Row(i) {
			target.SetVec(rows+j, math.Sqrt(ridge)*md.Regularizers.Centre.At(i, j))
		}
		row := mat.NewVecDense(md.Width, theta.Row(i))
		svd.SolveVecTo(row, target, rank)
		row.MulElemVec(row, mat.NewVecDense(md.Width, scale))
	}
}
