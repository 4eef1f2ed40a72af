// Package descent searches over costs. Every positive definite cost has a
// stabilising optimal gain, so such a search meets the Kalman constraint at
// every step. Here are the map from cost to gain, its adjoint, the prior on the
// cost, and the search for the most probable one.
package descent

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Term is what the data say of the gains, as a negative log likelihood.
type Term interface {
	// Eval returns the value at g, and writes the gradient.
	Eval(grad, g model.Gains) float64
	// Linearize returns the residuals of each input of stage t about theta.
	Linearize(t int, theta *dense.Matrix) []regress.Residuals
}

// Point is a value of the prior's variables, with the costs and gains that it
// stands for. Each goroutine has its own.
type Point struct {
	X []float64
	// Centre is the prior's mean, which is zero unless perturbed.
	Centre []float64
	// These are as of the last Energy.
	Costs model.Costs
	Gains model.Gains
	LQR   *LQRMap

	md     *model.Model
	prior  *Prior
	blocks []*blockMap
	// guess multiplies the pull of a guess. It is zero for none.
	guess float64

	costGrad model.Costs
	gainGrad model.Gains
}

// NewPoint returns the centre of the prior.
func NewPoint(md *model.Model, prior *Prior) *Point {
	p := &Point{
		X: make([]float64, prior.Variables), Centre: make([]float64, prior.Variables),
		Costs: prior.known.Clone(), Gains: md.NewGains(), LQR: NewLQRMap(md),
		md: md, prior: prior, costGrad: md.NewCosts(), gainGrad: md.NewGains(),
	}
	for _, b := range prior.blocks {
		p.blocks = append(p.blocks, b.newMap())
	}
	return p
}

// Starts returns the points from which to seek the mode: the prior's centre, and
// the same with far cheaper control. With few demonstrations a weak gain and a
// strong one can each be a local mode.
func Starts(md *model.Model, prior *Prior) []*Point {
	const deviations = 3
	cheap, at := NewPoint(md, prior), 0
	for _, b := range prior.blocks {
		cheap.X[at] = deviations
		at += b.variables()
	}
	return []*Point{NewPoint(md, prior), cheap}
}

// SpareStarts is how many random starts follow those, if the answer is in doubt.
const SpareStarts = 2

// RandomStart returns the draw from the prior that the seed and the number select.
func RandomStart(md *model.Model, prior *Prior, seed uint64, number int) *Point {
	p := NewPoint(md, prior)
	dense.FillNormal(p.X, rand.New(rand.NewPCG(seed, uint64(number))))
	return p
}

// MoveTo sets X to the costs c of the typical scaling, moved inside their cones
// by the fraction lift. The offsets stay as they are. It returns p.
func (p *Point) MoveTo(c model.Costs, lift float64) *Point {
	c = c.Clone()
	size, logScale, count := p.md.Form.Size(c), 0.0, 0
	for _, b := range p.prior.blocks {
		block := b.block.Get(c)
		for i := range block.Rows {
			block.Row(i)[i] += lift * (block.At(i, i) + lift*size)
		}
		b.block.Set(c, block)
		inputs := b.logWeights(c)[b.states:]
		logScale, count = logScale+floats.Sum(inputs), count+len(inputs)
	}
	if p.md.Form.KnownR == nil {
		c.Scale(math.Exp(-2 * logScale / float64(count))) // the gain ignores the scale, but the prior does not
	}
	x := p.X
	for _, b := range p.prior.blocks {
		b.invert(x, c)
		x = x[b.variables():]
	}
	return p
}

// Estimate returns a copy of the costs and gains.
func (p *Point) Estimate() model.Estimate {
	return model.Estimate{Costs: p.Costs.Clone(), Gains: p.Gains.Clone()}
}

// Solve moves the costs and gains to X, and reports whether it could.
func (p *Point) Solve(ctx context.Context) bool { return p.solve(ctx, p.X) }

// settle is Solve at the end of some work. It outlives a deadline, after which
// the work may still be wanted, but not a cancellation.
func (p *Point) settle(ctx context.Context) bool {
	if !errors.Is(ctx.Err(), context.Canceled) {
		ctx = context.WithoutCancel(ctx)
	}
	return p.Solve(ctx)
}

// solve moves the costs and gains to x, and reports whether it could.
func (p *Point) solve(ctx context.Context, x []float64) bool {
	for _, b := range p.blocks {
		b.write(p.Costs, x)
		x = x[b.prior.variables():]
	}
	m, n := p.md.M, p.md.N
	for k, v := range x {
		p.Gains[k/m].Set(k%m, n, (p.prior.offsets[k]+offsetSpread*v)*p.md.Typical.U[k%m])
	}
	return p.LQR.Solve(ctx, p.Costs, p.Gains)
}

// Energy moves the costs and gains to x, and returns the negative log posterior
// there: the one objective of every search. Unless grad is nil, it writes the
// gradient. Where the Riccati equation fails it returns +Inf.
func (p *Point) Energy(ctx context.Context, term Term, grad, x []float64) float64 {
	if !p.solve(ctx, x) {
		return math.Inf(1)
	}
	sum := term.Eval(p.gainGrad, p.Gains)
	if grad != nil {
		p.LQR.PullBack(p.costGrad, p.gainGrad)
	}
	if p.guess > 0 {
		sum += regress.GuessTerm(p.md, p.guess, p.Costs, p.costGrad)
	}
	if grad != nil {
		p.pullBack(grad)
	}
	for i, v := range x {
		sum += (v - p.Centre[i]) * (v - p.Centre[i]) / 2
		if grad != nil {
			grad[i] += v - p.Centre[i]
		}
	}
	if math.IsNaN(sum) {
		return math.Inf(1)
	}
	return sum
}

// EnergyAt is Energy at a mode, whose gains are known, for a model with no guess.
// The point stays where it is.
func (p *Point) EnergyAt(term Term, m *Mode) float64 {
	distance := floats.Distance(m.X, p.Centre, 2)
	return term.Eval(p.gainGrad, m.Estimate.Gains) + distance*distance/2
}

// pullBack takes costGrad and the offsets' part of gainGrad back to the variables.
func (p *Point) pullBack(dst []float64) {
	for _, b := range p.blocks {
		b.pullBack(dst[:b.prior.variables()], p.Costs, p.costGrad)
		dst = dst[b.prior.variables():]
	}
	m, n := p.md.M, p.md.N
	for k := range dst {
		dst[k] = offsetSpread * p.md.Typical.U[k%m] * p.gainGrad[k/m].At(k%m, n)
	}
}

// measure sets the metric at the point of the last Energy.
func (p *Point) measure(term Term) {
	term.Eval(p.gainGrad, p.Gains)
	p.LQR.PullBack(p.costGrad, p.gainGrad)
	for _, b := range p.blocks {
		b.measure(p.costGrad)
	}
}

// precondition multiplies x by the inverse root of the metric, and returns x.
func (p *Point) precondition(x []float64) []float64 {
	rest := x
	for _, b := range p.blocks {
		b.precondition(rest[:b.prior.variables()])
		rest = rest[b.prior.variables():]
	}
	return x
}
