package jsonfile

import "gonum.org/v1/gonum/mat"

// PolicyFormat is the version of the policy file. Every earlier one must stay readable.
const PolicyFormat = 1

// PolicyKeys are those that hold the control law itself.
var PolicyKeys = []string{"format", "law", "K", "offset"}

// policy is an lti.Policy, which this package lies below.
type policy[P any] interface {
	Horizon() int
	At(t int) P
	Gain() *mat.Dense
	Offset() []float64
}

// Policy returns the members for a control law, which must have a gain. If only some
// steps of a schedule have an offset, the others get zeros.
func Policy[P policy[P]](p P) Object {
	o := Object{"format": PolicyFormat, "law": "u = Kx", "K": PerStep(p.Horizon(), func(t int) mat.Matrix { return p.At(t).Gain() })}
	m, _ := p.At(0).Gain().Dims()
	offsets, affine := mat.NewDense(max(1, p.Horizon()), m, nil), false
	for t := range max(1, p.Horizon()) {
		affine = copy(offsets.RawRowView(t), p.At(t).Offset()) > 0 || affine
	}
	if affine {
		o["law"], o["offset"] = "u = Kx + offset", Rows(offsets)
		if p.Horizon() == 0 {
			o["offset"] = p.Offset()
		}
	}
	return o
}
