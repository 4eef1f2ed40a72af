package regress

import (
	"math"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// clipped is a loss of one input whose slope is v/width, clipped at ±limit. Huber's
// is one, with v the residual. So is the Moreau envelope of L1, with v the residual
// plus width times its multiplier. A long log spends its time in these loops, which
// call nothing and do not branch on which side of the limit a row is.
type clipped struct {
	width, limit float64
	// weight is the input's, with its precision.
	weight float64
	// leastReach is the least distance to assume to where the slope vanishes.
	leastReach float64

	rowWeights []float64
	// These have the input's entry of each row at first, first+stride and so on.
	// Huber's loss has no multipliers.
	residuals, slopes, multipliers []float64
	first, stride                  int
}

func isClipped(md *model.Model) bool {
	return md.Loss.Kind == model.Huber || md.Loss.Kind == model.L1
}

// clipped returns the loss of input i at stage t, over the objective's residuals and slopes.
func (o *Objective) clipped(t, i int) *clipped {
	md := o.md
	c := &clipped{
		width: 1, limit: md.Loss.HuberM, weight: md.InputWeights[i] * o.precision[i],
		rowWeights: md.Data[t].Weights, residuals: o.residuals.Data, slopes: o.slopes.Data, first: i, stride: md.M,
	}
	if md.Loss.Kind == model.L1 {
		c.width, c.limit, c.leastReach = o.Smoothing*o.moreau.lossWidths[i], 1, o.Smoothing*md.Typical.U[i]
		c.multipliers = o.moreau.lossMultipliers[t].Data
	}
	return c
}

// at returns v and the multiplier for the entry k.
func (c *clipped) at(k int) (v, multiplier float64) {
	if c.multipliers == nil {
		return c.residuals[k], 0
	}
	return c.residuals[k] + c.width*c.multipliers[k], c.multipliers[k]
}

// clip limits the size of v. Sizes are in the order of their bits, and whole numbers
// are compared several times faster than floats, which must mind NaN.
func clip(v, limit float64) float64 {
	const sign = 1 << 63
	bits := math.Float64bits(v)
	return math.Float64frombits(bits&sign | min(bits&^sign, math.Float64bits(limit)))
}

// sum returns the weighted loss, and writes the weighted slopes.
func (c *clipped) sum() (sum float64) {
	k, stiffness := c.first, 1/c.width
	for _, weight := range c.rowWeights {
		v, y := c.at(k)
		slope := clip(v*stiffness, c.limit)
		weight *= c.weight
		sum += weight * (slope*v - c.width/2*(slope*slope+y*y))
		c.slopes[k] = weight * slope
		k += c.stride
	}
	return sum
}

// curvatures writes the weighted one of each row, raised as Objective.hessian says.
func (c *clipped) curvatures(dst []float64, damping float64) {
	k, stiffness := c.first, 1/c.width
	for r, weight := range c.rowWeights {
		v, _ := c.at(k)
		size, rounded := math.Abs(v), 0
		if size*stiffness <= c.limit {
			rounded = 1
		}
		dst[r] = weight * c.weight * [...]float64{damping * c.limit / max(size, c.leastReach), stiffness}[rounded]
		k += c.stride
	}
}

// updateMultipliers sets each to the slope there, and returns the largest change in v.
func (c *clipped) updateMultipliers() float64 {
	largest, stiffness := 0.0, 1/c.width
	for k := c.first; k < len(c.multipliers); k += c.stride {
		v, y := c.at(k)
		c.multipliers[k] = clip(v*stiffness, c.limit)
		largest = max(largest, math.Abs(c.multipliers[k]-y))
	}
	return largest * c.width
}

// huberSum returns the weighted Huber loss of input i's residuals.
func huberSum(limit float64, weights []float64, residuals *dense.Matrix, i int) (sum float64) {
	for row, weight := range weights {
		v := residuals.At(row, i)
		slope := clip(v, limit)
		sum += weight * slope * (v - slope/2)
	}
	return sum
}
