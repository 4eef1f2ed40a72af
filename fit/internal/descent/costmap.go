package descent

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/kernel"
)

// blockMap evaluates a blockPrior's map from variables to a block of the cost.
type blockMap struct {
	prior   *blockPrior
	weights []float64
	// The slope in g of the logarithms of the states' weights.
	levelSlope                 float64
	scaled, w, product, metric *dense.Matrix
}

func (p *blockPrior) newMap() *blockMap {
	order := p.block.Order
	square := func() *dense.Matrix { return dense.New(order, order) }
	return &blockMap{prior: p, weights: make([]float64, order), scaled: square(), w: square(), product: square()}
}

// mixer returns the Z among the variables x, and its factor.
func (p *blockPrior) mixer(x []float64) (z *dense.Matrix, factor float64) {
	order := p.block.Order
	return &dense.Matrix{Rows: order, Cols: order, Data: x[1+order:][:order*order]}, p.mixingFactor()
}

func (p *blockPrior) mixingFactor() float64 { return p.mixing / math.Sqrt(float64(p.block.Order)) }

// write sets the block of c from the variables x.
func (v *blockMap) write(c model.Costs, x []float64) {
	p := v.prior
	level, slope := skew(x[0])
	v.levelSlope = p.level * slope
	for i, spread := range p.spreads {
		logWeight := spread * x[1+i]
		if i < p.states {
			logWeight += p.level * level
		}
		v.weights[i] = math.Exp(logWeight)
	}
	v.w.Copy(v.scaled.Copy(p.root).ScaleBy(nil, v.weights))
	if !p.block.Diagonal {
		z, factor := p.mixer(x)
		v.w.AddMul(factor, z, v.scaled)
	}
	p.block.Set(c, v.product.TMul(v.w, v.w))
}

// pullBack takes a gradient with respect to the costs c of the last write, and
// writes that with respect to the variables.
func (v *blockMap) pullBack(dst []float64, c, grad model.Costs) {
	b := v.prior.block
	g, joint := v.product.CopyBlock(grad[b.Matrix], b.Corner, b.Corner), c[b.Matrix]
	dst[0] = 0
	for i := range b.Order {
		stretch := 2 * kernel.Dot(g.Row(i), joint.Row(b.Corner + i)[b.Corner:][:b.Order])
		dst[1+i] = v.prior.spreads[i] * stretch
		if i < v.prior.states {
			dst[0] += v.levelSlope * stretch
		}
	}
	if !b.Diagonal {
		z, factor := v.prior.mixer(dst)
		g.Copy(z.Mul(v.w, g))
		z.Zero().AddMulT(2*factor, g, v.scaled)
	}
}

// measure sets the metric for Z, given the gradient with respect to the costs
// of the last write.
//
// The block is quadratic in Z, which adds the curvature tr(dZ·M·dZᵀ) to the
// prior's own. Gauss-Newton steps omit M, yet it is all that holds Z where the
// data press the block against the edge of its cone.
func (v *blockMap) measure(grad model.Costs) {
	b := v.prior.block
	if b.Diagonal {
		return
	}
	factor := v.prior.mixingFactor()
	g := v.product.CopyBlock(grad[b.Matrix], b.Corner, b.Corner)
	values, vectors := dense.New(b.Order, b.Order).AddMulT(2*factor*factor, dense.Product(v.scaled, g), v.scaled).Symmetrize().SymEigen()
	for i, value := range values {
		values[i] = 1
		if value > 0 {
			values[i] = 1 / math.Sqrt(1+value)
		}
	}
	v.metric = dense.New(b.Order, b.Order).MulT(vectors.Clone().ScaleBy(nil, values), vectors)
}

// precondition multiplies the Z among x by (I + M)^(-1/2).
func (v *blockMap) precondition(x []float64) {
	if !v.prior.block.Diagonal {
		z, _ := v.prior.mixer(x)
		z.Copy(v.product.Mul(z, v.metric))
	}
}

// logWeights returns the logarithms of the weights that give the diagonal of c's block.
func (p *blockPrior) logWeights(c model.Costs) []float64 {
	block, logs := p.block.Get(c), make([]float64, p.block.Order)
	centre := dense.New(block.Rows, block.Rows).TMul(p.root, p.root)
	for i := range logs {
		logs[i] = math.Log(block.At(i, i)/centre.At(i, i)) / 2
	}
	return logs
}

// invert writes variables that give the positive definite block of c. Many do:
// these put the diagonal in the weights, and the rest in a symmetric Z.
func (p *blockPrior) invert(x []float64, c model.Costs) {
	logs, level := p.logWeights(c), 0.0
	if p.states > 0 {
		level = floats.Sum(logs[:p.states]) / float64(p.states)
	}
	x[0] = unskew(level / p.level)
	weights := make([]float64, len(logs))
	for i, logWeight := range logs {
		weights[i] = math.Exp(logWeight)
		if i < p.states {
			logWeight -= level
		}
		x[1+i] = logWeight / p.spreads[i]
	}
	if p.block.Diagonal {
		return
	}
	inverse := dense.Identity(len(logs))
	p.root.Clone().ScaleBy(nil, weights).Solve(inverse)
	values, vectors := dense.Product(inverse.T(), dense.Product(p.block.Get(c), inverse)).Symmetrize().SymEigen()
	for i, v := range values {
		values[i] = math.Sqrt(max(v, 0))
	}
	z, factor := p.mixer(x)
	z.MulT(vectors.Clone().ScaleBy(nil, values), vectors).AddDiagonal(-1).Scale(1 / factor)
}
