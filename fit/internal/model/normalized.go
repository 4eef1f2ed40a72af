package model

import (
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// Normalized returns a model with no horizon in its typical units, with its
// numbers rounded to so many bits. It keeps the ridge and the form of the cost,
// and serves searches alone: its Plant is still the user's.
//
// A change of units alters such a model only in its sixteenth digit, so after
// rounding it is the very same problem, and a long chain of random decisions
// cannot amplify round-off into another answer.
func (md *Model) Normalized(bits int) *Model {
	s, b, out := md.Typical, md.Data[0], *md
	relative := func(m *dense.Matrix) *dense.Matrix {
		for i, v := range m.Data {
			fraction, exponent := math.Frexp(v)
			m.Data[i] = math.Ldexp(math.Round(math.Ldexp(fraction, bits)), exponent-bits)
		}
		return m
	}
	size := 0 // of the entries of the data, as a power of two
	if md.Loss.Kind == Square {
		_, size = math.Frexp(math.Sqrt(b.Moments.Weight))
	}
	absolute := func(m *dense.Matrix, size int) *dense.Matrix {
		for i, v := range m.Data {
			m.Data[i] = math.Ldexp(math.Round(math.Ldexp(v, bits-size)), size-bits)
		}
		return m
	}

	plant := *md.Given
	plant.A, plant.B = []*dense.Matrix{relative(s.A[0].Clone())}, []*dense.Matrix{relative(s.B[0].Clone())}
	for i := range md.N {
		// A slow pole shows only in the later digits of the diagonal.
		plant.A[0].Set(i, i, 1+relative(dense.Column([]float64{md.Given.A[0].At(i, i) - 1})).Data[0])
	}
	out.Given, out.Typical = &plant, &plant

	moments := b.Moments.Snapshot()
	_, root := math.Frexp(math.Sqrt(moments.Weight))
	absolute(moments.Factor.ScaleBy(nil, slices.Concat([]float64{1}, s.InverseX, s.InverseU)), root)
	out.Data = []*Batch{{
		Moments: moments, Weights: b.Weights, Sides: b.Sides,
		X: absolute(b.X.Clone().ScaleBy(nil, dense.Reciprocals(md.ColumnSizes())), size),
		U: absolute(b.U.Clone().ScaleBy(nil, s.InverseU), size),
	}}

	out.DesignEffects = relative(dense.Column(slices.Clone(md.DesignEffects))).Data
	if md.Loss.Scales != nil {
		out.Loss.Scales = relative(dense.Column(slices.Clone(md.Loss.Scales)).ScaleBy(s.InverseU, nil)).Data
	}
	out.Regularizers.Ridge = relative(md.Regularizers.Ridge.Clone().ScaleBy(nil, s.InverseX).ScaleBy(nil, s.InverseX))
	out.Regularizers.Centre = relative(md.Regularizers.Centre.Clone().ScaleBy(s.InverseU, s.X))
	if reference := md.Form.Reference; reference != nil {
		out.Form.Reference = relative(reference.Clone().Scale(1 / reference.Trace()))
	}
	return &out
}

// ColumnSizes returns the typical size of each column of a batch's X.
func (md *Model) ColumnSizes() []float64 { return append(slices.Clone(md.Typical.X), 1)[:md.Width] }
