package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Observations are the demonstrations as the likelihood sees them: in the
// typical scaling, with their weights multiplied in. They are read-only.
type Observations struct {
	X, U   *dense.Matrix
	Rows   float64 // the demonstrations that X and U stand for
	robust bool    // the noise is Student's t, so each row is a demonstration
}

// studentFreedom is the degrees of freedom of the robust noise: the usual
// choice, and about the fewest that leave it a variance.
const studentFreedom = 4

// NewObservations returns those of a model with no horizon.
func NewObservations(md *model.Model) *Observations {
	b := md.Data[0]
	o := &Observations{X: dense.New(0, md.Width), U: dense.New(0, md.M), Rows: md.Count(), robust: md.Loss.Kind != model.Square}
	var rootWeights []float64
	add := func(x, u []float64, weight float64) {
		if weight > 0 {
			o.X.AppendRow(x)
			o.U.AppendRow(u)
			rootWeights = append(rootWeights, math.Sqrt(weight*o.Rows/b.Moments.Weight))
		}
	}
	for r, weight := range b.Weights {
		add(b.X.Row(r), b.U.Row(r), weight)
	}
	// A ridge is a demonstration of its centre at each unit state.
	for j, weight := range md.Regularizers.Ridge.Row(0) {
		add(dense.Identity(md.Width).Row(j), md.Regularizers.Centre.T().Row(j), weight)
	}
	o.X.ScaleBy(rootWeights, append(slices.Clone(md.Typical.InverseX), 1)[:md.Width])
	o.U.ScaleBy(rootWeights, md.Typical.InverseU)
	size := 1.0
	if !o.robust {
		size = math.Exp2(math.Ceil(math.Log2(o.Rows) / 2))
	}
	model.RoundAbsolute(o.X.Data, size)
	model.RoundAbsolute(o.U.Data, size)
	return o
}

// Likelihood is the density of the observations given the parameters θ, in the
// typical scaling: each input is θx plus noise of an unknown level. It holds the
// state of that noise, so each goroutine has its own.
type Likelihood struct {
	data *Observations
	// Variance is that of each input's noise, and Precision that of each residual.
	Variance  []float64
	Precision *dense.Matrix
	// Target is the inputs to explain: the observed ones, unless perturbed.
	Target *dense.Matrix

	residuals, slopes *dense.Matrix
}

// NewLikelihood returns the likelihood with noise as large as the inputs.
func NewLikelihood(data *Observations) *Likelihood {
	u := data.U
	return &Likelihood{
		data: data, Variance: dense.Filled(u.Cols, 1), Target: u.Clone(), residuals: u.Clone(), slopes: u.Clone(),
		Precision: dense.Uniform(u.Rows, u.Cols, 1),
	}
}

// ChiSquared returns the sum of the squared residuals, each times its
// precision, and writes half its gradient.
func (l *Likelihood) ChiSquared(grad, theta *dense.Matrix) float64 {
	l.residuals.Copy(l.Target).Scale(-1).AddMulT(1, l.data.X, theta)
	sum := floats.Dot(l.residuals.Data, floats.MulTo(l.slopes.Data, l.residuals.Data, l.Precision.Data))
	grad.TMul(l.slopes, l.data.X)
	return sum
}

// AddDeviance adds to sum twice the negative log density of the observations
// and the noise, at the point of the last ChiSquared.
func (l *Likelihood) AddDeviance(sum float64) float64 {
	for i, variance := range l.Variance {
		sum += (l.data.Rows+1)*math.Log(variance) + l.noisePrior(i)/variance
		for r := range l.residuals.Rows {
			squared := l.residuals.At(r, i) * l.residuals.At(r, i) / variance
			if l.data.robust {
				squared = (studentFreedom + 1) * math.Log1p(squared/studentFreedom)
			}
			sum += squared
		}
	}
	return sum
}

// noisePrior is the prior on the noise of input i, as one more squared residual.
// It keeps a few demonstrations from being fitted exactly, and gives way once
// there are rows to spare.
func (l *Likelihood) noisePrior(i int) float64 {
	const share, floor = 0.2, 1e-10 // of a typical input, squared; the floor is above the rounding
	// A quarter more rows than parameters, and three, measure the noise to a factor of two.
	if l.data.Rows < 1.25*float64(l.data.X.Cols)+3 {
		return share
	}
	return max(floor, min(share, l.Variance[i]))
}

// UpdateNoise is a Gibbs step for the noise, given theta. chiSquared draws such
// a variable, or returns its mean.
func (l *Likelihood) UpdateNoise(theta *dense.Matrix, chiSquared func(freedom float64) float64) {
	l.residuals.Copy(l.data.U).AddMulT(-1, l.data.X, theta)
	for i := range l.Variance {
		sum := l.noisePrior(i)
		for r := range l.residuals.Rows {
			squared, weight := l.residuals.At(r, i)*l.residuals.At(r, i), 1.0
			if l.data.robust {
				weight = chiSquared(studentFreedom+1) / (studentFreedom + squared/l.Variance[i])
			}
			sum += weight * squared
			l.Precision.Set(r, i, weight)
		}
		l.Variance[i] = sum / chiSquared(l.data.Rows+1)
	}
	l.Precision.ScaleBy(nil, dense.Reciprocals(l.Variance))
}
