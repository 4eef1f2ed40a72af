package fit

import (
	"math"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// kinks lets smooth methods minimise the terms that are not smooth, by the
// method of multipliers. A term h(z) gives way to its Moreau envelope of width
// μ at z + μy, and after each minimisation the multiplier y becomes the slope
// there. At a fixed point the minimum is exact, whatever μ is.
type kinks struct {
	// softness is μ in typical units.
	softness float64
	// The μ of each input's loss, of each entry of K, and of the custom
	// regulariser, for a softness of 1.
	lossWidths  []float64
	entryWidths *dense.Matrix
	customWidth float64

	// For each stage, or nil where there is no such term.
	lossMultipliers, entryMultipliers, customMultipliers []*dense.Matrix
}

const initialSoftness = 0.1

func newKinks(md *model) kinks {
	k := kinks{softness: initialSoftness, entryWidths: dense.New(md.m, md.n)}
	stiffness := md.unit() * max(1, md.count()/float64(len(md.data)))
	for i, su := range md.typical.su {
		k.lossWidths = append(k.lossWidths, su*su/md.typicalLoss(i))
		for j, sx := range md.typical.sx {
			k.entryWidths.Set(i, j, su*su/(sx*sx*stiffness))
			k.customWidth += math.Log(k.entryWidths.At(i, j)) / float64(md.m*md.n)
		}
	}
	k.customWidth = math.Exp(k.customWidth)
	for _, b := range md.data {
		if _, smooth := md.loss.(smoothLoss); !smooth {
			k.lossMultipliers = append(k.lossMultipliers, dense.New(b.x.Rows, md.m))
		}
		if md.entrywise() {
			k.entryMultipliers = append(k.entryMultipliers, dense.New(md.m, md.n))
		}
		if md.custom != nil {
			k.customMultipliers = append(k.customMultipliers, dense.New(md.m, md.n))
		}
	}
	return k
}

// roundedLoss returns the envelope of the loss of one residual, and its slope.
func (o *objective) roundedLoss(t, row, i int, residual float64) (value, slope float64) {
	mu, y := o.softness*o.lossWidths[i], o.lossMultipliers[t].At(row, i)
	v := residual + mu*y
	slope = envelopeSlope(o.loss, v, mu)
	value, _ = o.loss.Eval(v - mu*slope)
	return value + mu*(slope*slope-y*y)/2, slope
}

// roundedCurvature returns the envelope's curvature, and how far it is from the
// residual to where the slope might vanish.
func (o *objective) roundedCurvature(t, row, i int, residual float64) (curvature, reach float64) {
	mu, width := o.softness*o.lossWidths[i], o.softness*o.typical.su[i]
	v, h := residual+mu*o.lossMultipliers[t].At(row, i), 1e-5*width
	return max(0, envelopeSlope(o.loss, v+h, mu)-envelopeSlope(o.loss, v-h, mu)) / (2 * h), max(math.Abs(v), width)
}

// roundedEntries returns the envelope of the lasso and the bounds, and adds its
// gradient to grad.
func (o *objective) roundedEntries(t int, theta, grad *dense.Matrix) (sum float64) {
	for i := 0; o.entrywise() && i < o.m; i++ {
		for j, y := range o.entryMultipliers[t].Row(i) {
			mu := o.softness * o.entryWidths.At(i, j)
			v := theta.At(i, j) + mu*y
			z := o.entryProx(i, j, v, mu)
			slope := (v - z) / mu
			sum += o.lasso*math.Abs(z) + mu*(slope*slope-y*y)/2
			grad.Row(i)[j] += slope
		}
	}
	return sum
}

// customSlope returns the proximal point of the custom regulariser, and the
// gradient of its envelope.
func (o *objective) customSlope(t int, theta *dense.Matrix) (z, slope *dense.Matrix) {
	mu := o.softness * o.customWidth
	v := o.gain(theta).Add(mu, o.customMultipliers[t])
	z = v.Clone()
	point := z.Dense()
	o.custom.Prox(point, mu)
	z.Dense().Copy(point) // in case Prox replaced the storage
	return z, v.Add(-1, z).Scale(1 / mu)
}

// roundedCustom returns the envelope of the custom regulariser, and adds its
// gradient to grad.
func (o *objective) roundedCustom(t int, theta, grad *dense.Matrix) float64 {
	if o.custom == nil {
		return 0
	}
	z, slope := o.customSlope(t, theta)
	grad.SetBlock(0, 0, o.gain(grad).Add(1, slope))
	return o.custom.Value(z.Dense()) + o.softness*o.customWidth*(slope.SumSquares()-o.customMultipliers[t].SumSquares())/2
}

// addCustomCurvature adds the envelope's Hessian, by finite differences.
func (o *objective) addCustomCurvature(t int, theta, hessian *dense.Matrix) {
	if o.custom == nil {
		return
	}
	_, slope := o.customSlope(t, theta)
	for i, su := range o.typical.su {
		for j, sx := range o.typical.sx {
			moved, h := theta.Clone(), 1e-6*o.softness*su/sx
			moved.Row(i)[j] += h
			_, changed := o.customSlope(t, moved)
			for k, v := range changed.Add(-1, slope).Data {
				hessian.Row(i*o.width + j)[k/o.n*o.width+k%o.n] += v / h
			}
		}
	}
	hessian.Symmetrize()
}

// tighten updates the multipliers of smooth's terms at theta. It returns how far
// that is from a fixed point, in typical units.
func (o *objective) tighten(t int, theta *dense.Matrix) (gap float64) {
	if o.lossMultipliers != nil {
		for r := range o.predict(t, theta).weights {
			for i, y := range o.lossMultipliers[t].Row(r) {
				_, slope := o.roundedLoss(t, r, i, o.residuals.At(r, i))
				gap = max(gap, math.Abs(slope-y)*o.softness*o.lossWidths[i]/o.typical.su[i])
				o.lossMultipliers[t].Set(r, i, slope)
			}
		}
	}
	if o.custom != nil {
		z, slope := o.customSlope(t, theta)
		gap = max(gap, z.Add(-1, o.gain(theta)).ScaleBy(o.typical.inverseSu, o.typical.sx).Norm())
		o.customMultipliers[t] = slope
	}
	return gap
}

// tightenEntries is tighten for the lasso and the bounds.
func (o *objective) tightenEntries(t int, theta *dense.Matrix) float64 {
	if !o.entrywise() {
		return 0
	}
	slope := dense.New(o.m, o.n)
	o.roundedEntries(t, theta, slope)
	change := o.entryMultipliers[t].Add(-1, slope)
	o.entryMultipliers[t] = slope
	for k, width := range o.entryWidths.Data {
		change.Data[k] *= o.softness * width
	}
	return change.ScaleBy(o.typical.inverseSu, o.typical.sx).Norm()
}
