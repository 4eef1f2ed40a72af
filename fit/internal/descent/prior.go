package descent

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Prior is the prior on the cost and on any offsets, as a map from standard
// normal variables. It is in the typical scaling, and read-only once built.
type Prior struct {
	Variables int // those of the blocks, then the offsets
	// Reach is how large each state may grow in service.
	Reach []float64

	known   model.Costs // the part of the costs that is not in a block
	blocks  []*blockPrior
	offsets []float64 // their centre: the mean input of each stage
}

// blockPrior makes one block of the cost from standard normal variables:
//
//	block = WᵀW,  W = (I + mixing·Z/√order)·root·diag(exp(spreads·z + level·skew(g))).
//
// Here rootᵀroot is the centre of the prior, z moves each weight on its own, g
// moves those of the states together, and the square Z correlates them. A
// diagonal block has no Z.
type blockPrior struct {
	block   model.Block
	states  int // the block's first rows, which g moves
	root    *dense.Matrix
	spreads []float64
	level   float64
	mixing  float64
}

// variables counts g, z and Z.
func (p *blockPrior) variables() int {
	order := p.block.Order
	if p.block.Diagonal {
		return 1 + order
	}
	return 1 + order + order*order
}

// The deviations of the prior, chosen for the lowest cost on simulated experts.
// The first three are of the logarithm of a weight's square root, so that a
// state's weight is open by a factor of five either way.
const (
	stateSpread  = 0.8
	inputSpread  = 0.35 // an input's size says more of its weight than a state's does
	levelSpread  = 0.6  // of Q against R
	mixing       = 0.3  // of the correlations, times √order
	offsetSpread = 3    // in typical inputs: one demonstration outweighs it
	// A guess of the cost divides the first four by this.
	guessConfidence = 2
)

// levelTail stretches the upper tail of Q against R, so that five deviations
// reach a factor of 10¹³. Control can be as cheap as that, whereas however dear
// it is, the inputs shrink to match and the typical scaling takes it out.
const levelTail = 0.7

// skew is the identity near zero, and exponential far above it.
func skew(g float64) (value, slope float64) {
	tail := math.Expm1(levelTail * g)
	return (g + tail/levelTail) / 2, 1 + tail/2
}

// unskew inverts skew by Newton's method, from above, where it cannot overshoot.
func unskew(value float64) float64 {
	g := math.Log1p(2*levelTail*max(value, 0)) / levelTail
	for range 20 {
		at, slope := skew(g)
		g -= (at - value) / slope
	}
	return g
}

// NewPrior centres the prior on a guess, or else on the cost that weighs every
// state and input alike at its size in service. Those sizes, in the typical
// scaling, may be nil.
func NewPrior(ctx context.Context, md *model.Model, r *regress.Regression, stateSizes, inputSizes []float64) *Prior {
	n, m, form := md.N, md.M, &md.Form
	sizes, reach := serviceSizes(ctx, md, r)
	copy(reach, stateSizes)
	p := &Prior{Reach: reach, known: md.NewCosts()}
	copy(sizes[:n], stateSizes)
	copy(sizes[n:], inputSizes)
	inverse := dense.Reciprocals(sizes)
	centre, confidence := dense.Identity(n+m).ScaleBy(inverse, inverse), 1.0
	if form.Reference != nil {
		r := dense.New(m, m).CopyBlock(form.Reference, n, n)
		centre.Scale(r.Trace() / floats.Dot(inverse[n:], inverse[n:]))
		if form.Guessed {
			centre, confidence = withFactor(form.Reference), guessConfidence
		}
		for t := 0; form.KnownR != nil && t < form.StageCosts; t++ {
			p.known[t].SetBlock(n, n, r)
		}
	}
	for _, b := range form.Blocks {
		prior := &blockPrior{
			block: b, states: max(0, min(b.Order, n-b.Corner)), root: dense.New(b.Order, b.Order).CopyBlock(centre, b.Corner, b.Corner),
			spreads: dense.Filled(b.Order, inputSpread/confidence), level: levelSpread / confidence, mixing: mixing / confidence,
		}
		copy(prior.spreads, dense.Filled(prior.states, stateSpread/confidence))
		for i := 0; b.Diagonal && i < b.Order; i++ {
			clear(prior.root.Row(i)[i+1:])
		}
		prior.root.Cholesky()
		p.blocks, p.Variables = append(p.blocks, prior), p.Variables+prior.variables()
	}
	for t := 0; md.Affine() && t < len(md.Data); t++ {
		means, offsets := md.Data[t].Moments.Factor.Row(0), make([]float64, m)
		if means[0] != 0 {
			floats.Scale(1/means[0], floats.MulTo(offsets, means[1+n:], md.Typical.InverseU))
		}
		p.offsets, p.Variables = append(p.offsets, offsets...), p.Variables+m
	}
	return p
}

// withFactor returns a positive definite matrix near the semidefinite guess. A
// weight guessed as zero becomes merely small, so that it is not ruled out.
func withFactor(guess *dense.Matrix) *dense.Matrix {
	const inside, small = 1e-3, 1e-4
	out := guess.Clone()
	for i := range out.Rows {
		out.Row(i)[i] *= 1 + inside
		if !(out.At(i, i) > 0) {
			out.Set(i, i, small*guess.Trace()/float64(out.Rows))
		}
	}
	return out
}
