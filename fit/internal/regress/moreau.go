package regress

import (
	"math"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// moreau lets smooth methods minimise the terms that are not smooth, by the
// method of multipliers. A term h(z) gives way to its Moreau envelope of width
// μ at z + μy, and after each minimisation the multiplier y becomes the slope
// there. At a fixed point the minimum is exact, whatever μ is.
type moreau struct {
	// The μ of each input's loss, of each entry of K, and of the custom
	// regulariser, for a smoothing of 1.
	lossWidths  []float64
	entryWidths *dense.Matrix
	customWidth float64

	// For each stage, or nil where there is no such term.
	lossMultipliers, entryMultipliers, customMultipliers []*dense.Matrix
}

// initialSmoothing is about the size of the noise, so that a fair share of the
// residuals start in the rounded part and give Newton's method some curvature.
const initialSmoothing = 0.1

func newMoreau(md *model.Model) moreau {
	e := moreau{entryWidths: dense.New(md.M, md.N)}
	// At these widths a term is about as stiff as the data.
	rows, meanWeight := max(1, md.Count()/float64(len(md.Data))), md.MeanWeight()
	stiffness := Unit(md) * rows
	for i, su := range md.Typical.U {
		e.lossWidths = append(e.lossWidths, su*su/typicalLoss(md, i))
		for j, sx := range md.Typical.X {
			e.entryWidths.Set(i, j, e.lossWidths[i]/(sx*sx*rows*meanWeight*md.InputWeights[i]))
			e.customWidth += math.Log(su*su/(sx*sx*stiffness)) / float64(md.M*md.N)
		}
	}
	e.customWidth = math.Exp(e.customWidth)
	for _, b := range md.Data {
		if md.Loss.Kind == model.L1 || md.Loss.Kind == model.Custom {
			e.lossMultipliers = append(e.lossMultipliers, dense.New(b.X.Rows, md.M))
		}
		if entrywise(md) {
			e.entryMultipliers = append(e.entryMultipliers, dense.New(md.M, md.N))
		}
		if md.Regularizers.Custom != nil {
			e.customMultipliers = append(e.customMultipliers, dense.New(md.M, md.N))
		}
	}
	return e
}

// envelopeSlope returns the slope at v of the loss's Moreau envelope, which
// rounds any kink over a width of about mu. It is the g with g = loss'(v - mu·g).
func envelopeSlope(loss *model.Loss, v, mu float64) float64 {
	// Convexity puts g between zero and the slope at v.
	_, far := loss.Function.Eval(v)
	if _, slope := loss.Function.Eval(v - mu*far); slope == far {
		return far
	}
	const bisections = 60 // past the last bit
	low, high := min(0, far), max(0, far)
	for range bisections {
		middle := (low + high) / 2
		if _, slope := loss.Function.Eval(v - mu*middle); slope > middle {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}

// smoothLoss returns the envelope of the loss of one residual, and its slope.
func (o *Objective) smoothLoss(t, row, i int, residual float64) (value, slope float64) {
	mu, y := o.Smoothing*o.moreau.lossWidths[i], o.moreau.lossMultipliers[t].At(row, i)
	v := residual + mu*y
	slope = envelopeSlope(&o.md.Loss, v, mu)
	value, _ = o.md.Loss.Function.Eval(v - mu*slope)
	return value + mu*(slope*slope-y*y)/2, slope
}

// smoothCurvature is lossCurvature for the envelope, by central differences.
func (o *Objective) smoothCurvature(t, row, i int, residual float64) (curvature, reach float64) {
	const step = 1e-5 // about the cube root of round-off
	loss, mu, width := &o.md.Loss, o.Smoothing*o.moreau.lossWidths[i], o.Smoothing*o.md.Typical.U[i]
	v, h := residual+mu*o.moreau.lossMultipliers[t].At(row, i), step*width
	return max(0, envelopeSlope(loss, v+h, mu)-envelopeSlope(loss, v-h, mu)) / (2 * h), max(math.Abs(v), width)
}

// SmoothEntries returns the envelope of the lasso and the bounds, and adds its
// gradient to grad.
func (o *Objective) SmoothEntries(t int, theta, grad *dense.Matrix) (sum float64) {
	md := o.md
	for i := 0; entrywise(md) && i < md.M; i++ {
		for j, y := range o.moreau.entryMultipliers[t].Row(i) {
			mu := o.Smoothing * o.moreau.entryWidths.At(i, j)
			v := theta.At(i, j) + mu*y
			z := entryProx(md, i, j, v, mu)
			slope := (v - z) / mu
			sum += o.precision[i] * (md.Regularizers.Lasso*math.Abs(z) + mu*(slope*slope-y*y)/2)
			grad.Row(i)[j] += o.precision[i] * slope
		}
	}
	return sum
}

// addEntryCurvature adds the Hessian of SmoothEntries, which is diagonal.
func (o *Objective) addEntryCurvature(t int, theta, hessian *dense.Matrix) {
	md := o.md
	for i := 0; entrywise(md) && i < md.M; i++ {
		for j, y := range o.moreau.entryMultipliers[t].Row(i) {
			mu := o.Smoothing * o.moreau.entryWidths.At(i, j)
			z := entryProx(md, i, j, theta.At(i, j)+mu*y, mu)
			if z == md.Bounds.Lower.At(i, j) || z == md.Bounds.Upper.At(i, j) || z == 0 && md.Regularizers.Lasso > 0 {
				hessian.Row(i*md.Width + j)[i*md.Width+j] += o.precision[i] / mu
			}
		}
	}
}

// customSlope returns the proximal point of the custom regulariser, and the
// gradient of its envelope.
func (o *Objective) customSlope(t int, theta *dense.Matrix) (z, slope *dense.Matrix) {
	mu := o.Smoothing * o.moreau.customWidth
	v := o.md.Gain(theta).Add(mu, o.moreau.customMultipliers[t])
	z = v.Clone()
	point := z.Dense()
	o.md.Regularizers.Custom.Prox(point, mu)
	z.Dense().Copy(point) // in case Prox replaced the storage
	return z, v.Add(-1, z).Scale(1 / mu)
}

// smoothCustom returns the envelope of the custom regulariser, and adds its
// gradient to grad.
func (o *Objective) smoothCustom(t int, theta, grad *dense.Matrix) float64 {
	custom := o.md.Regularizers.Custom
	if custom == nil {
		return 0
	}
	z, slope := o.customSlope(t, theta)
	precision := o.precision[0] // such a term makes the inputs share one
	grad.SetBlock(0, 0, o.md.Gain(grad).Add(precision, slope))
	return precision * (custom.Value(z.Dense()) + o.Smoothing*o.moreau.customWidth*(slope.SumSquares()-o.moreau.customMultipliers[t].SumSquares())/2)
}

// addCustomCurvature adds the envelope's Hessian, by forward differences.
func (o *Objective) addCustomCurvature(t int, theta, hessian *dense.Matrix) {
	md := o.md
	if md.Regularizers.Custom == nil {
		return
	}
	const step = 1e-6 // of the rounded width: few steps then straddle its edge
	_, slope := o.customSlope(t, theta)
	for i, su := range md.Typical.U {
		for j, sx := range md.Typical.X {
			moved, h := theta.Clone(), step*o.Smoothing*su/sx
			moved.Row(i)[j] += h
			_, changed := o.customSlope(t, moved)
			for k, v := range changed.Add(-1, slope).Data {
				hessian.Row(i*md.Width + j)[k/md.N*md.Width+k%md.N] += o.precision[0] * v / h
			}
		}
	}
	hessian.Symmetrize()
}

// UpdateMultipliers updates those of Smooth's terms at theta. It returns how far
// that is from a fixed point, in typical units.
func (o *Objective) UpdateMultipliers(t int, theta *dense.Matrix) (gap float64) {
	md, e := o.md, &o.moreau
	if e.lossMultipliers != nil {
		o.last.holds = false
	}
	if md.Loss.Kind == model.L1 {
		md.Data[t].Residuals(&o.residuals, theta)
		for i, size := range md.Typical.U {
			gap = max(gap, o.clipped(t, i).updateMultipliers()/size)
		}
	} else if e.lossMultipliers != nil {
		for r := range md.Data[t].Residuals(&o.residuals, theta).Rows {
			for i, y := range e.lossMultipliers[t].Row(r) {
				_, slope := o.smoothLoss(t, r, i, o.residuals.At(r, i))
				gap = max(gap, math.Abs(slope-y)*o.Smoothing*e.lossWidths[i]/md.Typical.U[i])
				e.lossMultipliers[t].Set(r, i, slope)
			}
		}
	}
	if md.Regularizers.Custom != nil {
		z, slope := o.customSlope(t, theta)
		gap = max(gap, z.Add(-1, md.Gain(theta)).ScaleBy(md.Typical.InverseU, md.Typical.X).Norm())
		e.customMultipliers[t] = slope
	}
	return gap
}

// UpdateEntryMultipliers is UpdateMultipliers for the lasso and the bounds.
func (o *Objective) UpdateEntryMultipliers(t int, theta *dense.Matrix) float64 {
	md, e := o.md, &o.moreau
	if !entrywise(md) {
		return 0
	}
	slope := dense.New(md.M, md.N)
	o.SmoothEntries(t, theta, slope)
	change := e.entryMultipliers[t].Add(-1, slope.ScaleBy(dense.Reciprocals(o.precision), nil))
	e.entryMultipliers[t] = slope
	for k, width := range e.entryWidths.Data {
		change.Data[k] *= o.Smoothing * width
	}
	return change.ScaleBy(md.Typical.InverseU, md.Typical.X).Norm()
}
