package regress

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Gaussian is a likelihood as a normal distribution about the plain fit. For the
// square loss that is exact. Its cost does not depend on the number of rows.
type Gaussian struct {
	// Blur is a deviation added in every direction of the gain, in the typical
	// scaling. Clear data can pin one direction a million times harder than
	// another; blurred, all that they pin are held alike.
	Blur float64

	inputs int
	blocks []gaussianBlock // for each stage, then each input
}

// LeastBlur is about the accuracy of the gain of an ill-conditioned Riccati
// equation. No data are held to be sharper than that.
const LeastBlur = 1e-7

// gaussianBlock says that along each axis, one input's parameters are the centre
// give or take the deviation. Of other directions it says nothing.
type gaussianBlock struct {
	axes              *dense.Matrix // orthonormal rows, times the typical scaling
	centre, deviation []float64
}

// Gaussian returns the approximation of l about g, which must be the plain fit
// unless the loss is Student's or censored.
func (l *Likelihood) Gaussian(g model.Gains) *Gaussian {
	md := l.md
	out := &Gaussian{Blur: LeastBlur, inputs: md.M}
	for t, theta := range g {
		for i := range md.M {
			out.blocks = append(out.blocks, l.gaussianBlock(t, i, theta))
		}
	}
	return out
}

func (l *Likelihood) gaussianBlock(t, i int, theta *dense.Matrix) gaussianBlock {
	md, b, deviation := l.md, l.md.Data[t], l.noise.Deviation[i]
	scale := l.objective.precision[i] * md.InputWeights[i]
	// The root of the information in the rows, and then in the ridge.
	var root *dense.Matrix
	var residuals []float64
	byRows := md.Loss.Scales != nil // each row has a curvature of its own
	if byRows {
		root, residuals = b.X.Clone(), b.Residuals(new(dense.Matrix), theta).T().Row(i)
		for r, weight := range b.Weights {
			_, slope := rowLoss(md, b, r, i, residuals[r])
			curvature, _ := l.objective.lossCurvature(t, r, i, residuals[r])
			weight = math.Sqrt(scale * weight * curvature)
			floats.Scale(weight, root.Row(r))
			residuals[r] = 0
			if weight > 0 {
				residuals[r] = weight * slope / curvature
			}
		}
	} else {
		root = md.SquareRows(t).X.Clone().Scale(math.Sqrt(scale*max(dispersion(md, i, deviation), 0)) / deviation)
	}
	for j, ridge := range l.objective.ridge.Row(i) {
		root.AppendRow(make([]float64, md.Width))
		root.Set(root.Rows-1, j, math.Sqrt(2*ridge))
		residuals = append(residuals, math.Sqrt(2*ridge)*(theta.At(i, j)-md.Regularizers.Centre.At(i, j)))
	}

	toTypical := floats.ScaleTo(make([]float64, md.Width), md.Typical.InverseU[i], md.ColumnSizes())
	block := gaussianBlock{axes: dense.New(0, md.Width)}
	var svd mat.SVD
	if !root.ScaleBy(nil, dense.Reciprocals(toTypical)).Finite() || !svd.Factorize(root.Dense(), mat.SVDThinV) {
		return block
	}
	var axes mat.Dense
	svd.VTo(&axes)
	for k, value := range svd.Values(nil)[:svd.Rank(rankTolerance)] {
		axis, shift := mat.Col(nil, k, &axes), 0.0
		if byRows {
			shift = floats.Dot(dense.Product(root, dense.Column(axis)).Data, residuals) / value / value
		}
		floats.Mul(axis, toTypical)
		block.axes.AppendRow(axis)
		block.centre, block.deviation = append(block.centre, floats.Dot(axis, theta.Row(i))-shift), append(block.deviation, 1/value)
	}
	return block
}

// Eval returns the negative log density at g, and writes the gradient.
func (a *Gaussian) Eval(grad, g model.Gains) (sum float64) {
	for at, b := range a.blocks {
		theta, slopes := g[at/a.inputs].Row(at%a.inputs), grad[at/a.inputs].Row(at%a.inputs)
		clear(slopes)
		for k, deviation := range b.deviation {
			gap := floats.Dot(b.axes.Row(k), theta) - b.centre[k]
			slope := gap / (deviation*deviation + a.Blur*a.Blur)
			sum += gap * slope / 2
			floats.AddScaled(slopes, slope, b.axes.Row(k))
		}
	}
	return sum
}

// Blurred returns a copy with the given blur.
func (a *Gaussian) Blurred(blur float64) *Gaussian {
	return &Gaussian{Blur: blur, inputs: a.inputs, blocks: a.blocks}
}

// Misfit returns each input's share of Eval, under the given blur.
func (a *Gaussian) Misfit(g model.Gains, blur float64) []float64 {
	sums := make([]float64, a.inputs)
	for t, theta := range g {
		for i, r := range a.Blurred(blur).Linearize(t, theta) {
			sums[i] += floats.Dot(r.Value, r.Value) / 2
		}
	}
	return sums
}

// Matches reports whether g is the centre to four digits, wherever the data have
// a say. No search could do usefully better.
func (a *Gaussian) Matches(md *model.Model, g model.Gains) bool {
	const digits = 1e-4
	return floats.Sum(a.Scaled(dense.Filled(md.M, digits*digits)).Misfit(g, digits*md.GainScale(g))) < 0.5
}

// Linearize returns the residuals of each input of stage t about theta.
func (a *Gaussian) Linearize(t int, theta *dense.Matrix) []Residuals {
	out := make([]Residuals, a.inputs)
	for i, b := range a.blocks[t*a.inputs:][:a.inputs] {
		out[i] = Residuals{b.axes.Clone(), make([]float64, b.axes.Rows)}
		for k, deviation := range b.deviation {
			weight := 1 / math.Hypot(deviation, a.Blur)
			out[i].Value[k] = weight * (floats.Dot(b.axes.Row(k), theta.Row(i)) - b.centre[k])
			floats.Scale(weight, out[i].Root.Row(k))
		}
	}
	return out
}

// Directions counts those of which the data say anything, and returns the least deviation.
func (a *Gaussian) Directions() (count int, sharpest float64) {
	sharpest = math.Inf(1)
	for _, b := range a.blocks {
		count += len(b.deviation)
		if len(b.deviation) > 0 {
			sharpest = min(sharpest, b.deviation[0])
		}
	}
	return count, sharpest
}

// Perturbed returns a copy about a draw from a, with each input's variance times a factor.
func (a *Gaussian) Perturbed(rng *rand.Rand, factors []float64) *Gaussian {
	out := a.Scaled(factors)
	for at, b := range out.blocks {
		out.blocks[at].centre = slices.Clone(b.centre)
		for k, deviation := range b.deviation {
			out.blocks[at].centre[k] += deviation * rng.NormFloat64()
		}
	}
	return out
}

// Pins reports whether the data fix every parameter of md to five digits.
func (a *Gaussian) Pins(md *model.Model) bool {
	const digits = 1e-5
	return !slices.ContainsFunc(a.blocks, func(b gaussianBlock) bool { return len(b.deviation) < md.Width || b.deviation[md.Width-1] > digits })
}

// Draw sets g to a draw from a, which must pin every parameter, in a model whose units are typical.
func (a *Gaussian) Draw(g model.Gains, rng *rand.Rand) {
	for at, b := range a.blocks {
		theta := g[at/a.inputs].Row(at % a.inputs)
		clear(theta)
		for k, deviation := range b.deviation {
			floats.AddScaled(theta, b.centre[k]+math.Hypot(deviation, a.Blur)*rng.NormFloat64(), b.axes.Row(k))
		}
	}
}

// Scaled returns a copy with each input's variance times a factor.
func (a *Gaussian) Scaled(factors []float64) *Gaussian {
	out := &Gaussian{Blur: a.Blur, inputs: a.inputs, blocks: slices.Clone(a.blocks)}
	for at, b := range a.blocks {
		out.blocks[at].deviation = floats.ScaleTo(make([]float64, len(b.deviation)), math.Sqrt(factors[at%a.inputs]), b.deviation)
	}
	return out
}
