package descent

import (
	"context"
	"math"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/kernel"
)

// Prior is the prior on the cost, as a map from standard normal variables. It is
// read-only once built.
type Prior struct {
	Variables int
	Known     *dense.Matrix // the part of the cost that is not in a block
	blocks    []*blockPrior
}

// The deviations of the prior, chosen for the lowest cost on simulated experts.
// The first three are of the logarithm of a weight's square root, so each weight
// is open by a factor of about five either way.
const (
	stateSpread = 0.8
	inputSpread = 0.7
	levelSpread = 1.0 // of Q against R
	mixing      = 0.3 // of the correlations, times √order
)

// NewPrior centres the prior on a guess, or else on the cost that weighs every
// state and input alike at the given sizes, which are in the typical scaling.
func NewPrior(md *model.Model, sizes []float64) *Prior {
	n, m, form := md.N, md.M, &md.Form
	centre, confidence := dense.Identity(n+m).ScaleBy(dense.Reciprocals(sizes), dense.Reciprocals(sizes)), 1.0
	p := &Prior{Known: dense.New(n+m, n+m)}
	if form.Reference != nil {
		reference := form.Reference.Clone()
		r := dense.New(m, m).CopyBlock(reference, n, n)
		reference.Scale(dense.New(m, m).CopyBlock(centre, n, n).Trace() / r.Trace())
		model.RoundRelative(reference.Data)
		if form.Pull != nil {
			centre, confidence = reference, 2
		}
		if form.KnownR != nil {
			p.Known.SetBlock(n, n, r.CopyBlock(reference, n, n))
		}
	}
	for _, b := range form.Blocks {
		root := b.Get(model.Costs{centre})
		for i := range b.Order {
			// A singular guess must have a factor, and a zero must not rule a weight out.
			root.Row(i)[i] *= 1.001
			if root.At(i, i) == 0 {
				root.Set(i, i, 1e-4*centre.Trace()/float64(n+m))
			}
			if b.Diagonal {
				clear(root.Row(i)[i+1:])
			}
		}
		root.Cholesky()
		prior := &blockPrior{block: b, root: root, spread: stateSpread / confidence, level: levelSpread / confidence, mixing: mixing / confidence}
		if b.Definite {
			prior.spread, prior.level = inputSpread/confidence, 0
		}
		p.blocks, p.Variables = append(p.blocks, prior), p.Variables+prior.variables()
	}
	return p
}

// ServiceMagnitudes estimates how large the states and inputs are in service,
// relative to the demonstrations, whose states have the given second moment.
// Those may be typical, or taken near rest, in which case the states grow as if
// disturbances of that size kept coming. The estimate lies between the two.
func ServiceMagnitudes(ctx context.Context, plant *model.Scaling, moment *dense.Matrix) []float64 {
	const towardsGrown, passes = 0.6, 3
	n, m := len(plant.X), len(plant.U)
	// A little in every direction makes up for those that a few rows miss.
	sizes, disturbance := dense.Filled(n+m, 1), moment.Clone().AddDiagonal(0.05)
	solver := dare.NewSolver(plant.A[0], plant.B[0])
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

// CostMap evaluates a Prior's map. Each goroutine has its own.
type CostMap []*blockValue

// NewMap returns a workspace for p.
func (p *Prior) NewMap() (values CostMap) {
	for _, b := range p.blocks {
		values = append(values, b.newValue())
	}
	return values
}

// Write sets the blocks of c from the variables x.
func (values CostMap) Write(c model.Costs, x []float64) {
	for _, v := range values {
		v.write(c, x[:v.prior.variables()])
		x = x[v.prior.variables():]
	}
}

// PullBack takes a gradient with respect to the costs c of the last Write, and
// writes that with respect to the variables.
func (values CostMap) PullBack(dst []float64, c, grad model.Costs) {
	for _, v := range values {
		v.pullBack(dst[:v.prior.variables()], c, grad)
		dst = dst[v.prior.variables():]
	}
}

// blockPrior makes one block of the cost from standard normal variables:
//
//	block = WᵀW,  W = (I + mixing·Z/√order)·root·diag(exp(spread·z + level·g)).
//
// Here rootᵀroot is the centre of the prior, z moves each weight on its own, g
// moves them all, and the square Z correlates them. A diagonal block has no Z.
type blockPrior struct {
	block                 model.Block
	root                  *dense.Matrix
	spread, level, mixing float64
}

// variables counts g, z and Z.
func (p *blockPrior) variables() int {
	if p.block.Diagonal {
		return 1 + p.block.Order
	}
	return 1 + p.block.Order + p.block.Order*p.block.Order
}

// blockValue is a blockPrior at one value of its variables.
type blockValue struct {
	prior              *blockPrior
	weights            []float64
	scaled, w, product *dense.Matrix
}

func (p *blockPrior) newValue() *blockValue {
	square := func() *dense.Matrix { return dense.New(p.block.Order, p.block.Order) }
	return &blockValue{prior: p, weights: make([]float64, p.block.Order), scaled: square(), w: square(), product: square()}
}

func (v *blockValue) mixer(x []float64) (z *dense.Matrix, factor float64) {
	return &dense.Matrix{Rows: v.prior.block.Order, Cols: v.prior.block.Order, Data: x[1+v.prior.block.Order:]}, v.prior.mixing / math.Sqrt(float64(v.prior.block.Order))
}

// write sets the block of c from the variables x.
func (v *blockValue) write(c model.Costs, x []float64) {
	for i := range v.weights {
		v.weights[i] = math.Exp(v.prior.level*x[0] + v.prior.spread*x[1+i])
	}
	v.w.Copy(v.scaled.Copy(v.prior.root).ScaleBy(nil, v.weights))
	if !v.prior.block.Diagonal {
		z, factor := v.mixer(x)
		v.w.AddMul(factor, z, v.scaled)
	}
	v.prior.block.Set(c, v.product.TMul(v.w, v.w))
}

// pullBack takes a gradient with respect to the costs c of the last write, and
// writes that with respect to the variables.
func (v *blockValue) pullBack(dst []float64, c, grad model.Costs) {
	b := v.prior.block
	g, joint := v.product.CopyBlock(grad[b.Matrix], b.Corner, b.Corner), c[b.Matrix]
	dst[0] = 0
	for i := range v.prior.block.Order {
		stretch := 2 * kernel.Dot(g.Row(i), joint.Row(b.Corner + i)[b.Corner:][:v.prior.block.Order])
		dst[0], dst[1+i] = dst[0]+v.prior.level*stretch, v.prior.spread*stretch
	}
	if !v.prior.block.Diagonal {
		z, factor := v.mixer(dst)
		g.Copy(z.Mul(v.w, g))
		z.Zero().AddMulT(2*factor, g, v.scaled)
	}
}
