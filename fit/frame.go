package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// frame is a choice of units, x = diag(sx)·x̃ and u = diag(su)·ũ. Costs and the
// Kalman constraint live in a frame. The objective always keeps the user's units.
type frame struct {
	sx, su, inverseSx, inverseSu []float64
	a, b                         []*dense.Matrix // for each stage
}

func (md *model) newFrame(sx, su []float64) *frame {
	f := &frame{sx: sx, su: su, inverseSx: dense.Reciprocals(sx), inverseSu: dense.Reciprocals(su)}
	for t := range md.data {
		a, b := md.plant.At(t)
		f.a = append(f.a, dense.From(a).ScaleBy(f.inverseSx, sx))
		f.b = append(f.b, dense.From(b).ScaleBy(f.inverseSx, su))
	}
	return f
}

// importGain sets k to the gain in the user's parameters, in this frame.
func (f *frame) importGain(k, parameters *dense.Matrix) *dense.Matrix {
	return k.CopyBlock(parameters, 0, 0).ScaleBy(f.inverseSu, f.sx)
}

// exportGain writes the gain k of this frame into the user's parameters.
func (f *frame) exportGain(parameters, k *dense.Matrix) {
	for i := range k.Rows {
		floats.Scale(f.su[i], floats.MulTo(parameters.Row(i)[:k.Cols], k.Row(i), f.inverseSx))
	}
}

// convert returns the costs c of this frame in the frame to.
func (f *frame) convert(c costs, to *frame) costs {
	ratio := slices.Concat(to.sx, to.su)
	floats.Div(ratio, slices.Concat(f.sx, f.su))
	c = c.clone()
	for _, matrix := range c {
		matrix.ScaleBy(ratio, ratio[:matrix.Cols]).Symmetrize()
	}
	return c
}

// typicalMagnitudes returns the root mean square of each state and input, about
// its mean for an affine policy.
func (md *model) typicalMagnitudes() (sx, su []float64) {
	size, spread, weight := make([]float64, md.n+md.m), make([]float64, md.n+md.m), 0.0
	for _, b := range md.data {
		weight += b.weight
		for r := range b.factor.Rows {
			for j, v := range b.factor.Row(r)[1:] {
				// The first row holds the means.
				if size[j] += v * v; r > 0 {
					spread[j] += v * v
				}
			}
		}
	}
	for j, v := range size {
		if md.affine() && spread[j] > 1e-24*v {
			v = spread[j]
		}
		size[j] = math.Sqrt(v / weight)
	}
	return md.completeMagnitudes(size)
}

// completeMagnitudes fills the zeros of size, which lists the states and then
// the inputs, with the magnitudes that the dynamics imply.
func (md *model) completeMagnitudes(size []float64) (sx, su []float64) {
	coupling := dense.New(md.n, md.n+md.m).SetBlock(0, 0, md.given.a[0]).SetBlock(0, md.n, md.given.b[0])
	for unknown := slices.Index(size, 0); unknown >= 0; unknown = slices.Index(size, 0) {
		if !inferMagnitude(size, coupling) {
			size[unknown] = 1
		}
	}
	return size[:md.n:md.n], size[md.n:]
}

// inferMagnitude fills one zero of size, and reports whether it could: a state
// is as large as one step makes it, and failing that a variable is as large as
// it takes to move a known state by that state's size.
func inferMagnitude(size []float64, coupling *dense.Matrix) bool {
	for i := range coupling.Rows {
		if size[i] == 0 {
			if size[i] = floats.Norm(floats.MulTo(make([]float64, len(size)), coupling.Row(i), size), 2); size[i] > 0 {
				return true
			}
		}
	}
	for j, known := range size {
		effect := 0.0
		for i := range coupling.Rows {
			if size[i] > 0 {
				effect = math.Hypot(effect, coupling.At(i, j)/size[i])
			}
		}
		if known == 0 && effect > 1e-100 {
			size[j] = 1 / effect
			return true
		}
	}
	return false
}
