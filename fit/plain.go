package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// Plain minimises the objective with no regard to stability: it is the baseline
// that the other methods improve on. An unstable policy is not an error, so
// check [Result.Stable]. Of the settings it uses only Backend.
func Plain(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	s, err := settings.resolved()
	if err != nil {
		return nil, err
	}
	if p.Cost.any() {
		return nil, unsupported("knowledge of the cost", "the plain fit")
	}
	md, err := newModel(ctx, p)
	if err != nil {
		return nil, err
	}
	g, stop, err := md.plainGains(ctx, s.Backend)
	if err != nil {
		return nil, err
	}
	result := &Result{Stop: stop, Backend: s.Backend}
	if err := newObjective(md).describe(result, g); err != nil {
		return nil, err
	}
	return result, nil
}

func (md *model) plainGains(ctx context.Context, backend Backend) (g gains, stop Stop, err error) {
	g, stop = md.newGains(), Converged
	var step *gainStep
	if !md.squareLoss() || md.entrywise() || md.custom != nil {
		if step, err = newGainStep(md, backend, forAnswer); err != nil {
			return nil, "", err
		}
	}
	for t, theta := range g {
		md.leastSquares(t, theta)
		if step == nil {
			continue
		}
		if converged, err := step.minimize(ctx, t, theta); err != nil {
			return nil, "", err
		} else if !converged {
			stop = IterationLimit
		}
	}
	return g, stop, ctx.Err()
}

// leastSquares sets theta to the ridge regression of stage t. It works on the
// data's triangular factor by SVD, and where the data leave a gain
// undetermined it takes the smallest, in typical units.
func (md *model) leastSquares(t int, theta *dense.Matrix) {
	b := md.compress(md.data[t].moments)
	rows := b.x.Rows
	var (
		svd   mat.SVD
		scale []float64
		rank  int
	)
	for i, weight := range md.inputWeights {
		if i == 0 || weight != md.inputWeights[i-1] || !slices.Equal(md.ridge.Row(i), md.ridge.Row(i-1)) {
			x := dense.New(rows+md.n, md.width).SetBlock(0, 0, b.x).Scale(math.Sqrt(weight))
			for j, ridge := range md.ridge.Row(i) {
				x.Set(rows+j, j, math.Sqrt(ridge))
			}
			scale, rank = dense.New(md.width, md.width).TMul(x, x).UnitDiagonal(), 0
			if svd.Factorize(x.ScaleBy(nil, scale).Dense(), mat.SVDThin) {
				rank = svd.Rank(1e-13)
			}
		}
		if rank == 0 {
			continue
		}
		target := mat.NewVecDense(rows+md.n, nil)
		for r := range rows {
			target.SetVec(r, math.Sqrt(weight)*b.u.At(r, i))
		}
		for j, ridge := range md.ridge.Row(i) {
			target.SetVec(rows+j, math.Sqrt(ridge)*md.prior.At(i, j))
		}
		row := mat.NewVecDense(md.width, theta.Row(i))
		svd.SolveVecTo(row, target, rank)
		row.MulElemVec(row, mat.NewVecDense(md.width, scale))
	}
}
