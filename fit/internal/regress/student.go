package regress

import (
	"context"
	"math"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// studentFreedom is the degrees of freedom of the heavy-tailed noise: the usual
// choice, and about the fewest that leave it a variance.
const studentFreedom = 4

// studentLoss is the negative log density of Student's t, in the units of the
// square loss.
func studentLoss(r, scale float64) (value, slope float64) {
	z := r / scale
	return (studentFreedom + 1) * scale * scale * math.Log1p(z*z/studentFreedom), 2 * r * studentWeight(z)
}

// studentWeight is the weight, in least squares, of a residual of z scales.
func studentWeight(z float64) float64 { return (studentFreedom + 1) / (studentFreedom + z*z) }

// WithStudentNoise is Regress under Student's t noise in place of md's loss. It
// also returns the model with that loss.
func WithStudentNoise(ctx context.Context, md *model.Model) (*model.Model, *Regression, error) {
	r, out := studentEM(ctx, md), *md
	// The rows that a ridge pulls away from are no outliers, and its pull is no noise.
	out.Loss = model.Loss{Kind: model.Student, Scales: r.Noise.Deviation}
	if regularized(md) {
		free := studentEM(ctx, Unregularized(md))
		r.Noise, r.free = free.Noise, free.Gains
	}
	return &out, r, ctx.Err()
}

// studentEM finds the gain and the scales by the EM algorithm.
func studentEM(ctx context.Context, md *model.Model) *Regression {
	// EM converges linearly, and the scales need only a digit or two.
	const maxRounds, tolerance = 100, 0.01
	b := md.Data[0]
	r := &Regression{Gains: md.NewGains(), Noise: Noise{Spare: spareRows(md), Deviation: make([]float64, md.M)}}
	leastSquares(md, 0, r.Gains[0])
	var residuals dense.Matrix
	for i := range md.M {
		scale := md.Typical.U[i]
		for range maxRounds {
			b.Residuals(&residuals, r.Gains[0])
			reweighted, sum := model.NewMoments(md.Width, 1, 1), 0.0
			for row, weight := range b.Weights {
				residual := residuals.At(row, i)
				weight *= studentWeight(residual / scale)
				reweighted.Add(b.X.Row(row), b.U.Row(row)[i:i+1], weight)
				sum += weight * residual * residual
			}
			rows := reweighted.Factor.Rows
			x, u := dense.New(rows, md.Width).CopyBlock(reweighted.Factor, 0, 1), reweighted.Factor.T().Row(1+md.Width)
			newRidgeSolver(md, x, i).solve(r.Gains[0].Row(i), u)
			last := scale
			scale = withNoisePrior(math.Sqrt(sum/md.MeanWeight()/r.Noise.Spare), md.Typical.U[i], r.Noise.Spare)
			if math.Abs(scale/last-1) < tolerance || ctx.Err() != nil {
				break
			}
		}
		r.Noise.Deviation[i] = scale
	}
	return r
}
