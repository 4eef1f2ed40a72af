package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// posterior is the distribution of the cost given the demonstrations. It is
// read-only once built, and in the typical frame throughout.
//
// Its numbers are rounded to about seven digits. A change of units alters them
// only in the sixteenth, so the sampler sees the very same problem, and its
// long chain of decisions cannot amplify round-off into another answer.
type posterior struct {
	*model
	plantFrame *frame // the typical frame's plant, rounded, with units of one

	x, u      *dense.Matrix
	rows      float64   // the demonstrations that x and u stand for
	robust    bool      // the noise is Student's t, so each row is a demonstration
	meanInput []float64 // the centre of the prior on the offsets

	known     *dense.Matrix // the part of the cost that is not in a block
	blocks    []*blockPrior
	variables int
}

func newPosterior(ctx context.Context, md *model, s BayesSettings) *posterior {
	ones := dense.Filled(md.n+md.m, 1)
	a, b := md.typical.a[0].Clone(), md.typical.b[0].Clone()
	roundRelative(a.Data)
	roundRelative(b.Data)
	for i := range md.n {
		// A slow pole shows only in the later digits of the diagonal.
		a.Set(i, i, math.Round(md.given.a[0].At(i, i)*0x1p34)/0x1p34)
	}
	p := &posterior{model: md, rows: md.count(), robust: !md.squareLoss(), plantFrame: &frame{
		sx: ones[:md.n], su: ones[md.n:], inverseSx: ones[:md.n], inverseSu: ones[md.n:], a: []*dense.Matrix{a}, b: []*dense.Matrix{b},
	}}
	p.readData()
	p.readPrior(ctx, s)
	return p
}

func roundRelative(x []float64) {
	for i, v := range x {
		fraction, exponent := math.Frexp(v)
		x[i] = math.Ldexp(math.Round(fraction*0x1p24), exponent-24)
	}
}

func roundAbsolute(x []float64, scale float64) {
	for i, v := range x {
		x[i] = math.Round(v/scale*0x1p24) / 0x1p24 * scale
	}
}

// columnScale returns the typical size of each column of a batch's x.
func (p *posterior) columnScale() []float64 { return append(slices.Clone(p.typical.sx), 1)[:p.width] }

func (p *posterior) readData() {
	b := p.data[0]
	p.x, p.u = dense.New(0, p.width), dense.New(0, p.m)
	var rootWeights []float64
	add := func(x, u []float64, weight float64) {
		if weight > 0 {
			p.x.AppendRow(x)
			p.u.AppendRow(u)
			rootWeights = append(rootWeights, math.Sqrt(weight*p.rows/b.weight))
		}
	}
	for r, weight := range b.weights {
		add(b.x.Row(r), b.u.Row(r), weight)
	}
	// A ridge is a demonstration of the prior gain at each unit state.
	for j, weight := range p.ridge.Row(0) {
		add(dense.Identity(p.width).Row(j), p.prior.T().Row(j), weight)
	}
	p.x.ScaleBy(rootWeights, dense.Reciprocals(p.columnScale()))
	p.u.ScaleBy(rootWeights, p.typical.inverseSu)
	quantum := 1.0
	if !p.robust {
		quantum = math.Exp2(math.Ceil(math.Log2(p.rows) / 2))
	}
	roundAbsolute(p.x.Data, quantum)
	roundAbsolute(p.u.Data, quantum)

	p.meanInput = make([]float64, p.m)
	if p.affine() {
		floats.DivTo(p.meanInput, b.factor.Row(0)[1+p.n:], p.typical.su)
		floats.Scale(1/b.factor.At(0, 0), p.meanInput)
		roundAbsolute(p.meanInput, 1)
	}
}
