package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Likelihood is the negative log likelihood of the gains: each input's share of
// the objective, divided by the dispersion of that input's noise. The
// regularisers are divided with the loss, so they weigh against it as stated.
// Each goroutine has its own.
type Likelihood struct {
	md        *model.Model
	objective *Objective
	noise     Noise
	lastGap   float64

	grad, hessian *dense.Matrix
}

// Residuals is a function of one input's parameters θ at one stage, to second
// order about θ₀: up to a constant, it is |Value + Root·(θ - θ₀)|²/2.
type Residuals struct {
	Root  *dense.Matrix
	Value []float64
}

// NewLikelihood returns the likelihood of md under the given noise.
func NewLikelihood(md *model.Model, noise Noise) *Likelihood {
	o := NewObjective(md)
	o.precision = precision(md, noise)
	o.ridge = o.ridge.Clone().ScaleBy(o.precision, nil)
	return &Likelihood{md: md, objective: o, noise: noise, lastGap: math.Inf(1)}
}

// precision returns the reciprocal of each input's dispersion.
func precision(md *model.Model, noise Noise) []float64 {
	dispersions := make([]float64, md.M)
	for i, deviation := range noise.Deviation {
		t := dispersion(md, i, deviation)
		if !(t > 0) || md.Loss.Kind == model.Student {
			t = 2 * deviation * deviation // the square's, also for a loss that is flat so far out
		}
		dispersions[i] = t * md.InputWeights[i] * md.MeanWeight() * md.DesignEffects[i]
	}
	if Pooled(md) {
		dispersions = dense.Filled(md.M, floats.Sum(dispersions)/float64(md.M))
	}
	return dense.Reciprocals(dispersions)
}

// Pooled reports whether the user's objective trades the inputs against each
// other, so that they must share one dispersion.
func Pooled(md *model.Model) bool {
	return md.Pooled || md.Regularizers.Lasso > 0 || md.Regularizers.Custom != nil
}

// GuessPrecision is the factor on the pull of a guess, or zero if there is none.
func (l *Likelihood) GuessPrecision() float64 {
	if l.md.Form.Pull == nil {
		return 0
	}
	return l.meanPrecision()
}

// meanPrecision is the ratio of the likelihood to the objective, for residuals of typical size.
func (l *Likelihood) meanPrecision() float64 {
	weighted := 0.0
	for i, p := range l.objective.precision {
		weighted += p * l.md.InputWeights[i] * typicalLoss(l.md, i) * l.md.MeanWeight() / float64(l.md.M)
	}
	return weighted / Unit(l.md)
}

// Quadratic reports whether the likelihood is its own Gaussian approximation.
func (l *Likelihood) Quadratic() bool {
	return l.md.Loss.Kind == model.Square && !entrywise(l.md) && l.md.Regularizers.Custom == nil
}

// Eval returns the value at g, with kinks and bounds smoothed, and writes the gradient.
func (l *Likelihood) Eval(grad, g model.Gains) (sum float64) {
	for t, theta := range g {
		sum += l.objective.Smooth(t, theta, grad[t])
		sum += l.objective.SmoothEntries(t, theta, grad[t])
	}
	return sum
}

// Linearize returns the residuals of each input of stage t about theta.
func (l *Likelihood) Linearize(t int, theta *dense.Matrix) []Residuals {
	// Between Newton's method, which overshoots a kink, and reweighting, which crawls.
	const damping = 0.1
	md, o := l.md, l.objective
	if l.hessian == nil {
		l.grad, l.hessian = theta.Clone(), dense.New(md.M*md.Width, md.M*md.Width)
	}
	o.Smooth(t, theta, l.grad)
	o.SmoothEntries(t, theta, l.grad)
	o.hessian(t, theta, l.hessian, damping)
	o.addEntryCurvature(t, theta, l.hessian)
	out := make([]Residuals, md.M)
	for i := range out {
		root := dense.New(md.Width, md.Width).CopyBlock(l.hessian, i*md.Width, i*md.Width)
		for j, size := range md.ColumnSizes() {
			// This lifts a singular block above round-off, and adds next to no information.
			size *= md.Typical.InverseU[i]
			root.Row(j)[j] += 1e-12 * (root.At(j, j) + size*size)
		}
		if !root.Cholesky() {
			out[i].Root = dense.New(0, md.Width)
			continue
		}
		solved := slices.Clone(l.grad.Row(i))
		root.CholeskySolveVec(solved)
		out[i] = Residuals{root, dense.Product(root, dense.Column(solved)).Data}
	}
	return out
}

// Tighten is one step of the method of multipliers for the kinks and the bounds.
// It returns how far g is from a fixed point, in typical units.
func (l *Likelihood) Tighten(g model.Gains) (gap float64) {
	// The usual rule: stiffen unless the gap fell fourfold.
	const enough, stiffening, minSmoothing = 4, 5, 1e-8
	o := l.objective
	for t, theta := range g {
		gap = max(gap, o.UpdateMultipliers(t, theta), o.UpdateEntryMultipliers(t, theta))
	}
	if gap > l.lastGap/enough {
		o.Smoothing = max(o.Smoothing/stiffening, minSmoothing)
	}
	l.lastGap = gap
	return gap
}

// Exact returns each input's share of the value at g, with no smoothing and no bounds.
func (l *Likelihood) Exact(g model.Gains) []float64 {
	return floats.MulTo(make([]float64, l.md.M), shares(l.md, g), l.objective.precision)
}

// shares returns each input's share of the objective.
func shares(md *model.Model, g model.Gains) []float64 {
	var residuals dense.Matrix
	sums, r := make([]float64, md.M), md.Regularizers
	for t, theta := range g {
		md.Data[t].Residuals(&residuals, theta)
		for i := range sums {
			if md.Loss.Kind == model.Huber {
				sums[i] += md.InputWeights[i] * huberSum(md.Loss.HuberM, md.Data[t].Weights, &residuals, i)
			} else {
				for row, weight := range md.Data[t].Weights {
					value, _ := rowLoss(md, md.Data[t], row, i, residuals.At(row, i))
					sums[i] += weight * md.InputWeights[i] * value
				}
			}
			for j, k := range theta.Row(i)[:md.N] {
				sums[i] += r.Ridge.At(i, j)*math.Pow(k-r.Centre.At(i, j), 2) + r.Lasso*math.Abs(k)
			}
		}
		if r.Custom != nil {
			floats.AddConst(r.Custom.Value(md.Gain(theta).Dense())/float64(md.M), sums)
		}
	}
	return sums
}

// Weighted returns md with each input's share of the objective weighed by its
// noise, as in the likelihood, and at the same overall size.
func Weighted(md *model.Model, noise Noise) *model.Model {
	l, out := NewLikelihood(md, noise), *md
	factors := floats.ScaleTo(make([]float64, md.M), 1/l.meanPrecision(), l.objective.precision)
	out.InputWeights = floats.MulTo(make([]float64, md.M), md.InputWeights, factors)
	out.Regularizers.Ridge = md.Regularizers.Ridge.Clone().ScaleBy(factors, nil)
	return &out
}
