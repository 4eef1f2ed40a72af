package regress

import (
	"context"
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// CensoredLoss is the negative log chance that an input with normal noise of the
// given scale went past a limit: Tobin's likelihood, in the units of the square
// loss. The policy's input falls short of the limit by short. It is convex.
func CensoredLoss(short, scale float64) (value, slope, curvature float64) {
	z := short / scale
	var logTail, hazard, excess float64 // of the standard normal at z; excess is hazard - z
	// Beyond this the tail underflows, and Laplace's continued fraction is exact to round-off.
	const far, terms = 20, 10
	if z < far {
		tail := math.Erfc(z/math.Sqrt2) / 2
		logTail, hazard = math.Log(tail), math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)/tail
		excess = hazard - z
	} else {
		for k := float64(terms); k > 0; k-- {
			excess = k / (z + excess)
		}
		hazard = z + excess
		logTail = -z*z/2 - math.Log(math.Sqrt(2*math.Pi)*hazard)
	}
	return -2 * scale * scale * logTail, 2 * scale * hazard, 2 * hazard * excess
}

// WithCensoredNoise returns md, whose loss is censored, with the scale of each
// input's noise at its most likely value.
//
// For the best gain at each scale, the likelihood has one peak (Olsen, 1978), so
// bisection on its slope finds it. It is where the sum of r·loss'(r) equals that
// of as many uncensored rows.
func WithCensoredNoise(ctx context.Context, md *model.Model) (*model.Model, error) {
	// From the least noise that a log can be printed with to inputs that are all
	// noise, and then to within 1%.
	const least, most, bisections = 1e-8, 10, 12
	free, out := Unregularized(md), *md
	free.Bounds, free.Loss.Scales = model.Unbounded(md.M, md.N), make([]float64, md.M)
	low, high, spare := dense.Filled(md.M, least), dense.Filled(md.M, most), uncensoredSpareRows(md)
	for range bisections {
		for i, size := range md.Typical.U {
			free.Loss.Scales[i] = size * math.Sqrt(low[i]*high[i])
		}
		g, _, err := Plain(ctx, free, nil)
		if err != nil {
			return nil, err
		}
		for i, sum := range slopeMoments(free, g) {
			if scale := free.Loss.Scales[i]; sum > 2*scale*scale*spare[i]*md.MeanWeight() {
				low[i] = scale / md.Typical.U[i]
			} else {
				high[i] = scale / md.Typical.U[i]
			}
		}
	}
	out.Worth = min(md.Count(), slices.Min(spare)+float64(md.Width))
	out.Loss.Scales = make([]float64, md.M)
	for i, size := range md.Typical.U {
		out.Loss.Scales[i] = withNoisePrior(size*math.Sqrt(low[i]*high[i]), size, spare[i])
	}
	return &out, nil
}

// uncensoredSpareRows is spareRows for each input, among the rows in which it was
// within its limits.
func uncensoredSpareRows(md *model.Model) []float64 {
	spare := make([]float64, md.M)
	for _, b := range md.Data {
		for i := range spare {
			within := 0.0
			for r, weight := range b.Weights {
				if b.Sides.At(r, i) == 0 {
					within += weight / md.MeanWeight()
				}
			}
			spare[i] += max(0, within-float64(md.Width))
		}
	}
	return spare
}
