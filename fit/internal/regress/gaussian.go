package regress

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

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
	for at, b := range a.blocks {
		theta := g[at/a.inputs].Row(at % a.inputs)
		for k, deviation := range b.deviation {
			gap := (floats.Dot(b.axes.Row(k), theta) - b.centre[k]) / math.Hypot(deviation, blur)
			sums[at%a.inputs] += gap * gap / 2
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

// Spread returns the geometric mean of the deviations. A direction that the data leave open counts as one.
func (a *Gaussian) Spread() float64 {
	var logs, count float64
	for _, b := range a.blocks {
		for _, deviation := range b.deviation {
			logs += math.Log(min(1, deviation))
		}
		count += float64(b.axes.Cols)
	}
	return math.Exp(logs / count)
}

// Perturbed returns a copy about a draw from a, with each input's variance times a factor,
// in a model whose units are typical. The same random numbers give a like draw from a
// like distribution, however its axes have turned.
func (a *Gaussian) Perturbed(rng *rand.Rand, factors []float64) *Gaussian {
	out := a.Scaled(factors)
	for at, b := range out.blocks {
		out.blocks[at].centre = slices.Clone(b.centre)
		normal := make([]float64, b.axes.Cols)
		dense.FillNormal(normal, rng)
		for k, deviation := range b.deviation {
			out.blocks[at].centre[k] += deviation * floats.Dot(b.axes.Row(k), normal)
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
