package fit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/kernel"
)

// blockPrior makes one block of the cost from standard normal variables:
//
//	block = WᵀW,  W = (I + mixing·Z/√order)·root·diag(exp(spread·z + level·g)).
//
// Here rootᵀroot is the centre of the prior, z moves each weight on its own, g
// moves them all, and the square Z correlates them. A diagonal block has no Z.
type blockPrior struct {
	costBlock
	root                  *dense.Matrix
	spread, level, mixing float64
}

// variables counts g, z and Z.
func (p *blockPrior) variables() int {
	if p.diagonal {
		return 1 + p.order
	}
	return 1 + p.order + p.order*p.order
}

// blockValue is a blockPrior at one value of its variables.
type blockValue struct {
	*blockPrior
	weights            []float64
	scaled, w, product *dense.Matrix
}

func (p *blockPrior) newValue() *blockValue {
	square := func() *dense.Matrix { return dense.New(p.order, p.order) }
	return &blockValue{blockPrior: p, weights: make([]float64, p.order), scaled: square(), w: square(), product: square()}
}

func (v *blockValue) mixer(x []float64) (z *dense.Matrix, factor float64) {
	return &dense.Matrix{Rows: v.order, Cols: v.order, Data: x[1+v.order:]}, v.mixing / math.Sqrt(float64(v.order))
}

// write sets the block of c from the variables x.
func (v *blockValue) write(c costs, x []float64) {
	for i := range v.weights {
		v.weights[i] = math.Exp(v.level*x[0] + v.spread*x[1+i])
	}
	if v.w.Copy(v.scaled.Copy(v.root).ScaleBy(nil, v.weights)); !v.diagonal {
		z, factor := v.mixer(x)
		v.w.AddMul(factor, z, v.scaled)
	}
	v.set(c, v.product.TMul(v.w, v.w))
}

// pullBack takes a gradient with respect to the costs c of the last write, and
// writes that with respect to the variables.
func (v *blockValue) pullBack(dst []float64, c, grad costs) {
	g, joint := v.product.CopyBlock(grad[v.matrix], v.corner, v.corner), c[v.matrix]
	dst[0] = 0
	for i := range v.order {
		stretch := 2 * kernel.Dot(g.Row(i), joint.Row(v.corner + i)[v.corner:][:v.order])
		dst[0], dst[1+i] = dst[0]+v.level*stretch, v.spread*stretch
	}
	if !v.diagonal {
		z, factor := v.mixer(dst)
		g.Copy(z.Mul(v.w, g))
		z.Zero().AddMulT(2*factor, g, v.scaled)
	}
}

// The deviations of the prior. The first three are of the logarithm of a
// weight's square root, so each weight is open by a factor of about five either way.
const (
	stateSpread  = 0.8
	inputSpread  = 0.7
	levelSpread  = 1.0 // of Q against R
	mixing       = 0.3 // of the correlations, times √order
	offsetSpread = 3   // in typical inputs
)

// readPrior centres the prior on a guess, or else on the cost that weighs every
// state and input alike at its typical size.
func (p *posterior) readPrior(ctx context.Context, s BayesSettings) {
	n, m, form := p.n, p.m, p.form
	sizes := p.serviceMagnitudes(ctx)
	if s.TypicalState != nil {
		floats.DivTo(sizes[:n], s.TypicalState, p.typical.sx)
	}
	if s.TypicalInput != nil {
		floats.DivTo(sizes[n:], s.TypicalInput, p.typical.su)
	}
	roundRelative(sizes)
	centre, confidence := dense.Identity(n+m).ScaleBy(dense.Reciprocals(sizes), dense.Reciprocals(sizes)), 1.0
	if p.known = dense.New(n+m, n+m); form.reference != nil {
		reference := form.reference.Clone()
		r := dense.New(m, m).CopyBlock(reference, n, n)
		reference.Scale(dense.New(m, m).CopyBlock(centre, n, n).Trace() / r.Trace())
		roundRelative(reference.Data)
		if form.pull != nil {
			centre, confidence = reference, 2
		}
		if form.knownR != nil {
			p.known.SetBlock(n, n, r.CopyBlock(reference, n, n))
		}
	}
	for _, b := range form.blocks {
		root := b.get(costs{centre})
		for i := range b.order {
			// A guess of zero must not rule a weight out.
			if root.Row(i)[i] *= 1.001; root.At(i, i) == 0 {
				root.Set(i, i, 1e-4*centre.Trace()/float64(n+m))
			}
			if b.diagonal {
				clear(root.Row(i)[i+1:])
			}
		}
		root.Cholesky()
		prior := &blockPrior{costBlock: b, root: root, spread: stateSpread / confidence, level: levelSpread / confidence, mixing: mixing / confidence}
		if b.definite {
			prior.spread, prior.level = inputSpread/confidence, 0
		}
		p.blocks, p.variables = append(p.blocks, prior), p.variables+prior.variables()
	}
	p.variables += m * (p.width - n)
}

// serviceMagnitudes estimates how large the states and inputs are in service,
// relative to the demonstrations. Those may be typical, or taken near rest, in
// which case the states grow as if disturbances of that size kept coming. The
// estimate lies between the two.
func (p *posterior) serviceMagnitudes(ctx context.Context) []float64 {
	const towardsGrown, passes = 0.6, 3
	n, m := p.n, p.m
	sizes, x := dense.Filled(n+m, 1), dense.New(p.x.Rows, n).CopyBlock(p.x, 0, 0)
	// A little in every direction makes up for those that a few rows miss.
	disturbance := dense.New(n, n).AddTMul(1/p.rows, x, x).AddDiagonal(0.05)
	solver := dare.NewSolver(p.plantFrame.a[0], p.plantFrame.b[0])
	for range passes {
		inverse := dense.Reciprocals(sizes[:n])
		if !solver.Track(ctx, dare.Cost{Q: dense.Identity(n).ScaleBy(inverse, inverse), R: dense.Identity(m)}) {
			break
		}
		grown := solver.Loop.SolveAdjoint(disturbance.Clone())
		for i := range n {
			sizes[i] = math.Pow(grown.At(i, i), towardsGrown/2)
		}
	}
	return sizes
}
