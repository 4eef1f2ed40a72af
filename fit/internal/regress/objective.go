// Package regress knows how the expert errs from one row alone. It holds the
// objective L(K) + r(K) of problem (5) in Palan et al., the likelihood, and the
// convex minimisation over K. It knows nothing of the Kalman constraint.
package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Value returns the objective of problem (5), exactly as the user stated it.
func Value(md *model.Model, g model.Gains) float64 { return floats.Sum(shares(md, g)) }

// rowLoss is loss for one row of b, in which the input may have been saturated.
func rowLoss(md *model.Model, b *model.Batch, row, i int, residual float64) (value, slope float64) {
	side := b.Side(row, i)
	if side == 0 {
		return loss(md, i, residual)
	}
	value, slope, _ = CensoredLoss(-side*residual, md.Loss.Scales[i])
	return value, -side * slope
}

// loss returns the loss of a residual of input i, and its slope.
func loss(md *model.Model, i int, residual float64) (value, slope float64) {
	if md.Loss.Kind == model.Student {
		return studentLoss(residual, md.Loss.Scales[i])
	}
	return md.Loss.Function.Eval(residual)
}

// RMSError returns the root mean square residual of each input.
func RMSError(md *model.Model, g model.Gains) []float64 {
	var residuals dense.Matrix
	md = asLogged(md)
	sums, total := make([]float64, md.M), 0.0
	for t, theta := range g {
		b := md.Data[t]
		b.Residuals(&residuals, theta)
		total += b.Moments.Weight
		for r, weight := range b.Weights {
			for i, residual := range residuals.Row(r) {
				if b.Side(r, i)*residual <= 0 { // going past a limit that was reached is no error
					sums[i] += weight * residual * residual
				}
			}
		}
	}
	for i, sum := range sums {
		sums[i] = math.Sqrt(sum / total)
	}
	return sums
}

// Objective is Value with its kinks smoothed, for methods that need
// derivatives. Each goroutine has its own.
type Objective struct {
	md *model.Model
	// Smoothing is the width over which a kink is rounded, in typical units.
	Smoothing float64
	moreau    moreau
	// precision multiplies each input's share of the objective, and ridge includes it.
	precision []float64
	ridge     *dense.Matrix

	// One entry a residual, from the last call of Smooth.
	residuals, slopes    dense.Matrix
	curvatures, weighted dense.Matrix
	block                *dense.Matrix
	last                 pass
}

// pass is what a pass over the rows found, and where.
type pass struct {
	// holds is false once the multipliers have changed.
	holds     bool
	stage     int
	smoothing float64
	theta     []float64

	loss float64
	grad dense.Matrix
}

// NewObjective returns the objective of md.
func NewObjective(md *model.Model) *Objective {
	return &Objective{
		md: md, Smoothing: initialSmoothing, moreau: newMoreau(md), precision: dense.Filled(md.M, 1), ridge: md.Regularizers.Ridge,
		block: dense.New(md.Width, md.Width),
	}
}

// Smooth returns the objective of stage t, and writes its gradient. It leaves
// out the lasso and the bounds, which are in SmoothEntries.
func (o *Objective) Smooth(t int, theta, grad *dense.Matrix) float64 {
	last := &o.last
	// A search asks for the value at a point, and then for the curvature there.
	if !last.holds || last.stage != t || last.smoothing != o.Smoothing || !slices.Equal(last.theta, theta.Data) {
		b := o.md.Data[t]
		b.Residuals(&o.residuals, theta)
		o.slopes.Resize(b.X.Rows, o.md.M)
		last.loss = o.sumLosses(t)
		last.grad.Resize(theta.Rows, theta.Cols).TMul(&o.slopes, b.X)
		last.holds, last.stage, last.smoothing, last.theta = true, t, o.Smoothing, append(last.theta[:0], theta.Data...)
	}
	return last.loss + ridgeTerm(o.md, o.ridge, theta, grad.Copy(&last.grad)) + o.smoothCustom(t, theta, grad)
}

// sumLosses returns the weighted loss of the residuals, and writes the weighted slopes.
func (o *Objective) sumLosses(t int) (sum float64) {
	md, b := o.md, o.md.Data[t]
	if isClipped(md) {
		for i := range md.M {
			sum += o.clipped(t, i).sum()
		}
		return sum
	}
	for r, weight := range b.Weights {
		for i, residual := range o.residuals.Row(r) {
			var value, slope float64
			if o.moreau.lossMultipliers == nil {
				value, slope = rowLoss(md, b, r, i, residual)
			} else {
				value, slope = o.smoothLoss(t, r, i, residual)
			}
			scale := weight * md.InputWeights[i] * o.precision[i]
			sum += scale * value
			o.slopes.Set(r, i, scale*slope)
		}
	}
	return sum
}

// hessian writes the Hessian of Smooth at theta, which must be the point of its
// last call.
//
// A robust loss is flat almost everywhere, so its curvature is raised to the
// fraction damping of slope/residual. At 1 that bounds the loss from above, as
// in reweighted least squares; near 0 it gives Newton's method.
func (o *Objective) hessian(t int, theta, dst *dense.Matrix, damping float64) {
	md, b := o.md, o.md.Data[t]
	o.weighted.Resize(b.X.Rows, md.Width)
	dst.Zero()
	for i := range md.M {
		scaleRows(o.weighted.Data, o.rowCurvatures(t, i, damping), b.X.Data, md.Width)
		o.block.TMul(&o.weighted, b.X)
		for j, weight := range o.ridge.Row(i) {
			o.block.Row(j)[j] += 2 * weight
		}
		dst.SetBlock(i*md.Width, i*md.Width, o.block)
	}
	o.addCustomCurvature(t, theta, dst)
}

// scaleRows multiplies each row of x by its factor. For narrow rows it beats a call for each.
func scaleRows(dst, factors, x []float64, width int) {
	dst = dst[:len(x)]
	k := 0
	for _, factor := range factors {
		for end := k + width; k < end; k++ {
			dst[k] = factor * x[k]
		}
	}
}

// rowCurvatures returns the weighted and damped one of each residual of input i.
func (o *Objective) rowCurvatures(t, i int, damping float64) []float64 {
	md, b := o.md, o.md.Data[t]
	curvatures := o.curvatures.Resize(b.X.Rows, 1).Data
	if isClipped(md) {
		o.clipped(t, i).curvatures(curvatures, damping)
		return curvatures
	}
	for r, weight := range b.Weights {
		curvature, reach := o.lossCurvature(t, r, i, o.residuals.At(r, i))
		curvatures[r] = curvature * (weight * md.InputWeights[i] * o.precision[i])
		if curvatures[r] == 0 && reach > 0 {
			curvatures[r] = damping * math.Abs(o.slopes.At(r, i)) / reach
		}
	}
	return curvatures
}

// lossCurvature returns that of one residual's loss, and how far it is from the
// residual to where the slope might vanish.
func (o *Objective) lossCurvature(t, row, i int, residual float64) (curvature, reach float64) {
	switch loss, size, side := &o.md.Loss, math.Abs(residual), o.md.Data[t].Side(row, i); {
	case side != 0:
		_, _, curvature = CensoredLoss(-side*residual, loss.Scales[i])
		return curvature, size
	case loss.Kind == model.Square || loss.Kind == model.Censored:
		return 2, size
	case loss.Kind == model.Student:
		return 2 * studentWeight(residual/loss.Scales[i]), size // that of reweighted least squares
	default:
		return o.smoothCurvature(t, row, i, residual)
	}
}

// typicalLoss is the loss of a residual as large as input i typically is.
func typicalLoss(md *model.Model, i int) float64 {
	size := md.Typical.U[i]
	zero, _ := loss(md, i, 0)
	above, _ := loss(md, i, size)
	below, _ := loss(md, i, -size)
	if rise := (above+below)/2 - zero; rise > 0 {
		return rise
	}
	return size * size // the loss is flat that far out
}

// Unit is the mean weighted loss of a residual as large as a typical input.
func Unit(md *model.Model) (mean float64) {
	weight := 0.0
	for _, b := range md.Data {
		weight += b.Moments.Weight
	}
	for i, inputWeight := range md.InputWeights {
		mean += inputWeight * typicalLoss(md, i) / float64(md.M)
	}
	return mean * weight / md.Count()
}
