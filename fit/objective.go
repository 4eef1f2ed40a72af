package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// objective evaluates a model's loss and regularisers. Each goroutine has its own.
type objective struct {
	*model
	kinks

	// One entry a residual, from the last call of smooth.
	residuals, slopes dense.Matrix
	weighted          dense.Matrix
	block             *dense.Matrix
}

func newObjective(md *model) *objective {
	rows := 0
	for _, b := range md.data {
		rows = max(rows, b.x.Rows)
	}
	return &objective{
		model: md, kinks: newKinks(md), residuals: *dense.New(rows, md.m), slopes: *dense.New(rows, md.m),
		weighted: *dense.New(rows, md.width), block: dense.New(md.width, md.width),
	}
}

// predict sets the residuals of stage t, and returns its data.
func (o *objective) predict(t int, theta *dense.Matrix) *batch {
	b := o.data[t]
	for _, scratch := range []*dense.Matrix{&o.residuals, &o.slopes, &o.weighted} {
		scratch.Rows, scratch.Data = b.x.Rows, scratch.Data[:b.x.Rows*scratch.Cols]
	}
	o.residuals.Copy(b.u).Scale(-1).AddMulT(1, b.x, theta)
	return b
}

// gain returns a copy of the K in theta.
func (md *model) gain(theta *dense.Matrix) *dense.Matrix {
	return dense.New(md.m, md.n).CopyBlock(theta, 0, 0)
}

// exact returns the objective as the user stated it, less any pull of a guess.
func (o *objective) exact(g gains) (sum float64) {
	for t, theta := range g {
		b := o.predict(t, theta)
		for r, weight := range b.weights {
			for i, residual := range o.residuals.Row(r) {
				value, _ := o.loss.Eval(residual)
				sum += weight * o.inputWeights[i] * value
			}
		}
		if sum += o.ridgeTerm(theta, nil) + o.lassoTerm(theta); o.custom != nil {
			sum += o.custom.Value(o.gain(theta).Dense())
		}
	}
	return sum
}

// smooth returns the objective of stage t with its kinks rounded, and writes
// its gradient. It leaves out the lasso and the bounds.
func (o *objective) smooth(t int, theta, grad *dense.Matrix) (sum float64) {
	b := o.predict(t, theta)
	for r, weight := range b.weights {
		for i, residual := range o.residuals.Row(r) {
			var value, slope float64
			if o.lossMultipliers == nil {
				value, slope = o.loss.Eval(residual)
			} else {
				value, slope = o.roundedLoss(t, r, i, residual)
			}
			sum += weight * o.inputWeights[i] * value
			o.slopes.Set(r, i, weight*o.inputWeights[i]*slope)
		}
	}
	return sum + o.ridgeTerm(theta, grad.TMul(&o.slopes, b.x)) + o.roundedCustom(t, theta, grad)
}

// hessian writes the Hessian of smooth at theta, which must be the point of its
// last call.
//
// A robust loss is flat almost everywhere, so its curvature is raised to the
// fraction caution of slope/residual. At 1 that bounds the loss from above, as
// in reweighted least squares; near 0 it gives Newton's method.
func (o *objective) hessian(t int, theta, dst *dense.Matrix, caution float64) {
	b := o.data[t]
	loss, _ := o.loss.(smoothLoss)
	dst.Zero()
	for i := range o.m {
		for r, weight := range b.weights {
			var curvature, reach float64
			if residual := o.residuals.At(r, i); loss != nil {
				curvature, reach = loss.curvature(residual), math.Abs(residual)
			} else {
				curvature, reach = o.roundedCurvature(t, r, i, residual)
			}
			if curvature *= weight * o.inputWeights[i]; curvature == 0 && reach > 0 {
				curvature = caution * math.Abs(o.slopes.At(r, i)) / reach
			}
			floats.ScaleTo(o.weighted.Row(r), curvature, b.x.Row(r))
		}
		o.block.TMul(&o.weighted, b.x)
		for j, weight := range o.ridge.Row(i) {
			o.block.Row(j)[j] += 2 * weight
		}
		dst.SetBlock(i*o.width, i*o.width, o.block)
	}
	o.addCustomCurvature(t, theta, dst)
}

// rmsError returns the root mean square residual of each input.
func (o *objective) rmsError(g gains) []float64 {
	sums, total := make([]float64, o.m), 0.0
	for t, theta := range g {
		b := o.predict(t, theta)
		total += b.weight
		for r, weight := range b.weights {
			for i, residual := range o.residuals.Row(r) {
				sums[i] += weight * residual * residual
			}
		}
	}
	for i, sum := range sums {
		sums[i] = math.Sqrt(sum / total)
	}
	return sums
}

// typicalLoss is the loss of a residual as large as input i typically is.
func (md *model) typicalLoss(i int) float64 {
	size := md.typical.su[i]
	zero, _ := md.loss.Eval(0)
	above, _ := md.loss.Eval(size)
	below, _ := md.loss.Eval(-size)
	if rise := (above+below)/2 - zero; rise > 0 {
		return rise
	}
	return size * size // the loss is flat that far out
}

// unit is the mean weighted loss of a residual as large as a typical input.
func (md *model) unit() (mean float64) {
	weight := 0.0
	for _, b := range md.data {
		weight += b.weight
	}
	for i, inputWeight := range md.inputWeights {
		mean += inputWeight * md.typicalLoss(i) / float64(md.m)
	}
	return mean * weight / md.count()
}
