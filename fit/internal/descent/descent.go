// Package descent searches over costs. Every positive definite cost has a
// stabilising optimal gain, so such a search meets the Kalman constraint at
// every step. Here are the map from cost to gain, its adjoint, the prior on the
// cost, and the search.
package descent

import (
	"context"
	"math"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/descend"
)

// Search minimises the objective over factors of the costs, in the typical
// scaling, and over the offsets of an affine policy.
type Search struct {
	md        *model.Model
	objective *regress.Objective
	lqr       *LQRMap
	factors   []*factor
	margin    float64 // keeps the costs inside their cones
	// logDetWeight weighs the blocks' log-det penalty against the objective.
	logDetWeight float64
	// restoring drops every term but the distance from the bounds.
	restoring bool

	costs, costGrad         model.Costs
	gains, origin, gainGrad model.Gains
}

// factor writes a block as WᵀW + margin·I, with W = root + step·metric.
// The variables are the free entries of step. Measuring steps by the block's
// own factor keeps them of order one, however its eigenvalues are spread.
type factor struct {
	block                                model.Block
	free                                 [][2]int
	root, metric, step, w, work, inverse *dense.Matrix
}

// NewSearch returns a search from start.
func NewSearch(md *model.Model, start model.Estimate) *Search {
	d := &Search{
		md: md, objective: regress.NewObjective(md), lqr: NewLQRMap(md, md.Typical),
		costs: start.Costs.Clone(), costGrad: md.NewCosts(), gains: start.Gains.Clone(), gainGrad: md.NewGains(),
	}
	for _, b := range md.Form.Blocks {
		square := func() *dense.Matrix { return dense.New(b.Order, b.Order) }
		d.factors = append(d.factors, &factor{block: b, free: b.Positions(), step: square(), w: square(), work: square(), inverse: square()})
	}
	return d
}

// Estimate returns the current costs and gains.
func (d *Search) Estimate() model.Estimate { return model.Estimate{Costs: d.costs, Gains: d.gains} }

// HoldBounds makes the bounds stiff from the outset, for a start within them:
// once outside, there may be no way back.
func (d *Search) HoldBounds() { d.objective.Smoothing = 1e-4 }

// rebase makes the current costs the origin, and returns the variables there.
// A positive lift moves the origin inside the cones, away from the saddle
// points that a singular factor has.
func (d *Search) rebase(lift float64) []float64 {
	const (
		margin, roundOff = 1e-9, 1e-12
		leastMetric      = 100 // a collapsed direction still moves by this fraction of the mean
	)
	md := d.md
	d.margin, d.origin = margin*md.Form.Size(d.costs), d.gains.Clone()
	count := len(d.gains) * md.M * (md.Width - md.N)
	for _, f := range d.factors {
		block := f.block.Get(d.costs).AddDiagonal(-d.margin)
		mean := max(block.Trace()/float64(f.block.Order), 0) + d.margin
		f.root = block.RaiseEigenvalues((lift + roundOff) * mean)
		f.metric = f.root.Clone().AddDiagonal(mean / leastMetric)
		f.root.Cholesky()
		f.metric.Cholesky()
		count += len(f.free)
	}
	return make([]float64, count)
}

// evaluate moves the costs and gains to x. It returns the objective there, and
// writes its gradient.
func (d *Search) evaluate(ctx context.Context, grad, x []float64) (value float64) {
	md := d.md
	for _, f := range d.factors {
		f.step.Zero()
		for k, at := range f.free {
			f.step.Set(at[1], at[0], x[k])
		}
		x = x[len(f.free):]
		f.w.Copy(f.root).AddMul(1, f.step, f.metric)
		f.block.Set(d.costs, f.work.TMul(f.w, f.w).AddDiagonal(d.margin))
	}
	if !d.lqr.Solve(ctx, d.costs, d.gains) {
		return math.Inf(1)
	}
	offsetGrad := grad[len(grad)-len(x):]
	for t, theta := range d.gains {
		for i := 0; md.Affine() && i < md.M; i++ {
			theta.Set(i, md.N, d.origin[t].At(i, md.N)+x[t*md.M+i]*md.Typical.U[i])
		}
		d.gainGrad[t].Zero()
		if !d.restoring {
			value += d.objective.Smooth(t, theta, d.gainGrad[t])
		}
		value += d.objective.SmoothEntries(t, theta, d.gainGrad[t])
		for i := 0; md.Affine() && i < md.M; i++ {
			offsetGrad[t*md.M+i] = d.gainGrad[t].At(i, md.N) * md.Typical.U[i]
		}
	}
	d.lqr.PullBack(d.costGrad, d.gainGrad)
	if !d.restoring {
		value += regress.GuessTerm(md, d.costs, d.costGrad)
	}
	for _, f := range d.factors {
		f.work.CopyBlock(d.costGrad[f.block.Matrix], f.block.Corner, f.block.Corner)
		if d.logDetWeight > 0 {
			value += f.logDetPenalty(d.costs, d.logDetWeight)
		}
		f.step.Mul(f.w, f.work)
		f.work.MulT(f.step, f.metric)
		for k, at := range f.free {
			grad[k] = 2 * f.work.At(at[1], at[0])
		}
		grad = grad[len(f.free):]
	}
	return value
}

// logDetPenalty returns weight·log(det(mean eigenvalue·I) / det(block)), which is
// zero for a multiple of I and infinite for a singular block. It adds the
// gradient to work.
func (f *factor) logDetPenalty(c model.Costs, weight float64) float64 {
	b := f.block
	mean := f.step.CopyBlock(c[b.Matrix], b.Corner, b.Corner).Trace() / float64(b.Order)
	if !f.step.Scale(1 / mean).Cholesky() {
		return math.Inf(1)
	}
	f.work.AddDiagonal(weight/mean).Add(-weight/mean, f.step.CholeskySolve(f.inverse.Zero().AddDiagonal(1)))
	return -weight * f.step.CholeskyLogDet()
}

// round descends from the current costs, and returns the objective it reached.
func (d *Search) round(ctx context.Context, lift float64) float64 {
	x := d.rebase(lift)
	grad := make([]float64, len(x))
	scale := 1 / max(math.Abs(d.evaluate(ctx, grad, x)), 1e-200)
	descend.Minimize(ctx, func(grad, x []float64) float64 {
		value := d.evaluate(ctx, grad, x)
		dense.Column(grad).Scale(scale)
		return value * scale
	}, x, descend.Stop{Iterations: 200, Relative: 1e-7}) // past 200 steps the metric is stale
	return d.evaluate(context.WithoutCancel(ctx), grad, x)
}

func (d *Search) exact() float64 {
	return regress.Value(d.md, d.gains) + regress.GuessTerm(d.md, d.costs, nil)
}

// Run descends in rounds until they stop helping, or ctx ends. In each, the
// log-det penalty weighs the fraction share of the objective so far.
func (d *Search) Run(ctx context.Context, lift, share float64, report func(round int, objective float64)) model.Stop {
	const (
		maxRounds           = 25
		tolerance, roundOff = 1e-4, 1e-14
		// The usual rule of the method of multipliers: stiffen unless the gap fell fourfold.
		enough, stiffening, minSmoothing = 4, 5, 1e-8
	)
	o, first := d.objective, d.exact()
	last, lastGap, stop := first, math.Inf(1), model.IterationLimit
	for round := 1; round <= maxRounds && ctx.Err() == nil; round++ {
		d.logDetWeight = share * last
		if math.IsInf(d.round(ctx, lift), 1) {
			return model.Stalled
		}
		value, gap := d.exact(), 0.0
		report(round, value)
		for t, theta := range d.gains {
			gap = max(gap, o.UpdateMultipliers(t, theta), o.UpdateEntryMultipliers(t, theta))
		}
		if lift == 0 && gap < tolerance && math.Abs(last-value) <= tolerance*math.Abs(value)+roundOff*math.Abs(first) {
			stop = model.Converged
			break
		}
		if gap > lastGap/enough {
			o.Smoothing = max(o.Smoothing/stiffening, minSmoothing)
		}
		last, lastGap, lift = value, gap, 0
	}
	if d.md.Bounds.Any {
		d.Restore(ctx)
	}
	return stop
}

// Restore closes what is left of the distance to the bounds. With no other term
// to compete, that can be done to round-off.
func (d *Search) Restore(ctx context.Context) {
	boundsOnly := *d.md
	boundsOnly.Regularizers.Lasso = 0
	defer func(o *regress.Objective) { d.objective, d.restoring = o, false }(d.objective)
	d.objective, d.restoring, d.logDetWeight = regress.NewObjective(&boundsOnly), true, 0
	// A factor that has collapsed cannot grow again unless it is lifted.
	for _, lift := range []float64{0, 1e-2} {
		for last, round := math.Inf(1), 0; round < 10 && ctx.Err() == nil; round++ {
			value := d.round(ctx, lift)
			if !(value > 0 && value < last/2) {
				break
			}
			last, lift = value, 0
		}
		if d.md.Bounds.Hold(d.gains) {
			return
		}
	}
}
