package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// objective evaluates a model's loss and regularisers. Each goroutine has its own.
type objective struct {
	*model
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
		model: md, residuals: *dense.New(rows, md.m), slopes: *dense.New(rows, md.m),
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

// exact returns the objective as the user stated it.
func (o *objective) exact(g gains) (sum float64) {
	for t, theta := range g {
		b := o.predict(t, theta)
		for r, weight := range b.weights {
			for i, residual := range o.residuals.Row(r) {
				value, _ := o.loss.Eval(residual)
				sum += weight * o.inputWeights[i] * value
			}
		}
		sum += o.ridgeTerm(theta, nil)
	}
	return sum
}

// smooth returns the objective of stage t, and writes its gradient.
func (o *objective) smooth(t int, theta, grad *dense.Matrix) (sum float64) {
	b := o.predict(t, theta)
	for r, weight := range b.weights {
		for i, residual := range o.residuals.Row(r) {
			value, slope := o.loss.Eval(residual)
			sum += weight * o.inputWeights[i] * value
			o.slopes.Set(r, i, weight*o.inputWeights[i]*slope)
		}
	}
	return sum + o.ridgeTerm(theta, grad.TMul(&o.slopes, b.x))
}

// ridgeTerm returns the ridge, and adds its gradient to grad unless that is nil.
func (o *objective) ridgeTerm(theta, grad *dense.Matrix) (sum float64) {
	for i := range o.m {
		for j, v := range theta.Row(i)[:o.n] {
			if sum += o.ridge[j] * v * v; grad != nil {
				grad.Row(i)[j] += 2 * o.ridge[j] * v
			}
		}
	}
	return sum
}

// hessian writes the Hessian at the last point given to smooth.
//
// A robust loss is flat almost everywhere, so its curvature is raised to the
// fraction caution of slope/residual. At 1 that bounds the loss from above, as
// in reweighted least squares; near 0 it gives Newton's method.
func (o *objective) hessian(t int, dst *dense.Matrix, caution float64) {
	b, loss := o.data[t], o.loss.(smoothLoss)
	dst.Zero()
	for i := range o.m {
		for r, weight := range b.weights {
			residual := o.residuals.At(r, i)
			curvature := weight * o.inputWeights[i] * loss.curvature(residual)
			if curvature == 0 && residual != 0 {
				curvature = caution * math.Abs(o.slopes.At(r, i)/residual)
			}
			floats.ScaleTo(o.weighted.Row(r), curvature, b.x.Row(r))
		}
		o.block.TMul(&o.weighted, b.x)
		for j := range o.n {
			o.block.Row(j)[j] += 2 * o.ridge[j]
		}
		dst.SetBlock(i*o.width, i*o.width, o.block)
	}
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

// unit is the mean loss of a residual as large as a typical input.
func (md *model) unit() (mean float64) {
	zero, _ := md.loss.Eval(0)
	for i, size := range md.typical.su {
		above, _ := md.loss.Eval(size)
		below, _ := md.loss.Eval(-size)
		mean += md.inputWeights[i] * ((above+below)/2 - zero) / float64(md.m)
	}
	return mean
}
