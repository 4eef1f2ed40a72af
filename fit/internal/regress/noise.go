package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Noise is how far the expert's inputs stray from a linear policy.
type Noise struct {
	Deviation []float64 // for each input, in the user's units
	// Spare counts the rows that measured it: those beyond what a gain can fit exactly.
	Spare float64

	remeasured bool
}

// usualNoise is the variance of an expert's noise, in squared typical inputs,
// where the rows cannot tell. Policies hardly change between half and twice this.
const usualNoise = 0.2

// leastNoise is the deviation, in typical inputs, that the round-off of a long
// exact log accounts for.
const leastNoise = 1e-12

// withNoisePrior returns the deviation of the noise, given the one measured on
// so many spare rows, for an input of the given size.
//
// The prior is one more residual: of the usual size, or if the rows rule that out,
// as large as they allow. So it keeps a few rows from being fitted exactly,
// and yet has no scale of its own to hold against clear data.
func withNoisePrior(measured, size, spare float64) float64 {
	const ruledOut = 0.05
	// With less than this the quantile underflows, and nothing is ruled out anyway.
	if spare < 0.05 {
		return size * math.Sqrt(usualNoise)
	}
	// With more freedom than this the quantile is its mean, and slow to find.
	freedom, variance := min(spare, 1e4), math.Pow(max(measured/size, leastNoise), 2)
	allowed := variance * freedom / distuv.ChiSquared{K: freedom}.Quantile(ruledOut)
	return size * math.Sqrt((spare*variance+min(usualNoise, allowed))/(spare+1))
}

// measureNoise returns the noise that the residuals of g show.
//
// Under the density exp(-loss(r)/T), the mean of r·loss'(r) is T, whatever the
// loss. The deviation is the residual at which that product is T.
func measureNoise(md *model.Model, g model.Gains, spare float64) Noise {
	noise := Noise{Spare: spare}
	for i, sum := range slopeMoments(md, g) {
		size, mean := md.Typical.U[i], sum/md.MeanWeight()/spare
		const bisections, largest = 40, 1e6 // in logarithm, to ten digits
		low, high := leastNoise*size, largest*size
		for range bisections {
			if middle := math.Sqrt(low) * math.Sqrt(high); dispersion(md, i, middle) < mean {
				low = middle
			} else {
				high = middle
			}
		}
		noise.Deviation = append(noise.Deviation, withNoisePrior(high, size, spare))
	}
	return noise
}

// slopeMoments returns the weighted sum of r·loss'(r) for each input.
func slopeMoments(md *model.Model, g model.Gains) []float64 {
	var residuals dense.Matrix
	sums := make([]float64, md.M)
	for t, theta := range g {
		b := md.Data[t]
		b.Residuals(&residuals, theta)
		for r, weight := range b.Weights {
			for i, residual := range residuals.Row(r) {
				_, slope := rowLoss(md, b, r, i, residual)
				sums[i] += weight * residual * slope
			}
		}
	}
	return sums
}

// dispersion is the T of input i, for noise of the given deviation.
func dispersion(md *model.Model, i int, deviation float64) float64 {
	_, above := loss(md, i, deviation)
	_, below := loss(md, i, -deviation)
	return deviation * (above - below) / 2
}

// remeasurable reports whether a fitted cost would measure the noise better than
// regression has. It would where the cost has far fewer unknowns than the gains,
// as over a horizon, so that it leaves twice the rows to spare.
func (n Noise) remeasurable(md *model.Model) bool {
	return md.Loss.Scales == nil && (n.remeasured || spareBeyondCost(md) >= 2*n.Spare+1)
}

// Doubtful reports whether a fitted cost's residuals may be the prior's doing and
// not noise at all: if they are the best measure, but of fewer rows than the cost absorbs.
func (n Noise) Doubtful(md *model.Model) bool {
	return n.remeasurable(md) && 2*spareBeyondCost(md) < md.Count()
}

func spareBeyondCost(md *model.Model) (spare float64) {
	for _, b := range md.Data {
		spare += max(0, b.Moments.Count()-float64(md.Width-md.N))
	}
	for _, b := range md.Form.Blocks {
		spare -= float64(len(b.Positions())) / float64(md.M)
	}
	return spare
}

// Remeasure lowers the noise to what the residuals of a fitted cost's gains g
// show, and reports whether that is much less.
func (n Noise) Remeasure(md *model.Model, g model.Gains) (Noise, bool) {
	if !n.remeasurable(md) {
		return n, false
	}
	lower, fell := measureNoise(md, g, spareBeyondCost(md)), false
	lower.remeasured = true
	for i, deviation := range n.Deviation {
		fell = fell || lower.Deviation[i] < 0.8*deviation // less would move the gain by less than its error
		lower.Deviation[i] = min(lower.Deviation[i], deviation)
	}
	return lower, fell
}

// Scaled returns the noise with each input's variance times a factor.
func (n Noise) Scaled(factors []float64) Noise {
	n.Deviation = slices.Clone(n.Deviation)
	for i := range n.Deviation {
		n.Deviation[i] *= math.Sqrt(factors[i])
	}
	return n
}
