package regress

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Gaussian returns the approximation of l about g, which must be the plain fit
// unless the loss is Student's or censored.
func (l *Likelihood) Gaussian(g model.Gains) *Gaussian {
	md := l.md
	out := &Gaussian{Blur: LeastBlur, inputs: md.M}
	for t, theta := range g {
		var shared *spectrum // of the rows alone, which differs between inputs only by a factor
		for i := range md.M {
			if md.Loss.Scales != nil || floats.Max(l.objective.ridge.Row(i)) > 0 {
				out.blocks = append(out.blocks, l.ownBlock(t, i, theta))
				continue
			}
			if shared == nil {
				shared = newSpectrum(md, md.SquareRows(t).X.Clone())
			}
			out.blocks = append(out.blocks, shared.block(md, i, theta.Row(i), l.rowWeight(i), nil))
		}
	}
	return out
}

// rowWeight turns a row into the root of its information on input i, for the square loss.
func (l *Likelihood) rowWeight(i int) float64 {
	deviation := l.noise.Deviation[i]
	return math.Sqrt(l.objective.precision[i]*l.md.InputWeights[i]*max(dispersion(l.md, i, deviation), 0)) / deviation
}

// ownBlock serves an input with a ridge, or whose rows each have a curvature of their own.
func (l *Likelihood) ownBlock(t, i int, theta *dense.Matrix) gaussianBlock {
	md, b := l.md, l.md.Data[t]
	// The root of the information in the rows, and then in the ridge.
	var root *dense.Matrix
	var residuals []float64
	if md.Loss.Scales == nil {
		root = md.SquareRows(t).X.Clone().Scale(l.rowWeight(i))
	} else {
		root, residuals = b.X.Clone(), b.Residuals(new(dense.Matrix), theta).T().Row(i)
		for r, weight := range b.Weights {
			_, slope := rowLoss(md, b, r, i, residuals[r])
			curvature, _ := l.objective.lossCurvature(t, r, i, residuals[r])
			weight = math.Sqrt(l.objective.precision[i] * md.InputWeights[i] * weight * curvature)
			floats.Scale(weight, root.Row(r))
			residuals[r] = 0
			if weight > 0 {
				residuals[r] = weight * slope / curvature
			}
		}
	}
	for j, ridge := range l.objective.ridge.Row(i) {
		root.AppendRow(make([]float64, md.Width))
		root.Set(root.Rows-1, j, math.Sqrt(2*ridge))
		if residuals != nil {
			residuals = append(residuals, math.Sqrt(2*ridge)*(theta.At(i, j)-md.Regularizers.Centre.At(i, j)))
		}
	}
	var gradient []float64
	s := newSpectrum(md, root)
	if residuals != nil {
		gradient = dense.New(md.Width, 1).TMul(root, dense.Column(residuals)).Data
	}
	return s.block(md, i, theta.Row(i), 1, gradient)
}

// spectrum holds the singular values that count, with their right singular vectors as rows.
type spectrum struct {
	values []float64
	axes   *dense.Matrix
}

// newSpectrum takes the rows of root to the typical scaling, in place, and decomposes them.
func newSpectrum(md *model.Model, root *dense.Matrix) *spectrum {
	var svd mat.SVD
	if !root.ScaleBy(nil, dense.Reciprocals(md.ColumnSizes())).Finite() || !svd.Factorize(root.Dense(), mat.SVDThinV) {
		return new(spectrum)
	}
	var axes mat.Dense
	svd.VTo(&axes)
	return &spectrum{svd.Values(nil)[:svd.Rank(rankTolerance)], dense.From(axes.T())}
}

// block returns the information of the rows, times weight, on the parameters theta of
// input i. Its centre is a Newton step away from those, unless the gradient is nil.
func (s *spectrum) block(md *model.Model, i int, theta []float64, weight float64, gradient []float64) gaussianBlock {
	block := gaussianBlock{axes: dense.New(0, md.Width)}
	size := md.Typical.U[i]
	toTypical := floats.ScaleTo(make([]float64, md.Width), 1/size, md.ColumnSizes())
	for k, value := range s.values {
		deviation, shift := 1/(value*weight*size), 0.0
		if !(deviation > 0 && deviation < math.Inf(1)) {
			break
		}
		if gradient != nil {
			shift = floats.Dot(s.axes.Row(k), gradient) * size * deviation * deviation
		}
		block.axes.AppendRow(s.axes.Row(k))
		axis := block.axes.Row(k)
		floats.Mul(axis, toTypical)
		block.centre, block.deviation = append(block.centre, floats.Dot(axis, theta)-shift), append(block.deviation, deviation)
	}
	return block
}
