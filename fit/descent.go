package fit

import (
	"context"
	"math"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/descend"
)

// descent minimises the objective over factors of the costs, in the typical
// frame, and over the offsets of an affine policy.
type descent struct {
	*objective
	lqr     *lqrMap
	factors []*costFactor
	margin  float64 // keeps the costs inside their cones
	// restraint weighs the blocks' eccentricity against the objective.
	restraint float64
	// restoring drops every term but the distance from the bounds.
	restoring bool

	costs, costGrad         costs
	gains, origin, gainGrad gains
}

// costFactor writes a block as WᵀW + margin·I, with W = root + step·metric.
// The variables are the free entries of step. Measuring steps by the block's
// own factor keeps them of order one, however its eigenvalues are spread.
type costFactor struct {
	costBlock
	free                                 [][2]int
	root, metric, step, w, work, inverse *dense.Matrix
}

func newDescent(md *model, start costs, from gains) *descent {
	d := &descent{
		objective: newObjective(md), lqr: newLQRMap(md, md.typical),
		costs: start.clone(), costGrad: md.newCosts(), gains: from.clone(), gainGrad: md.newGains(),
	}
	for _, b := range md.form.blocks {
		square := func() *dense.Matrix { return dense.New(b.order, b.order) }
		d.factors = append(d.factors, &costFactor{costBlock: b, free: b.positions(), step: square(), w: square(), work: square(), inverse: square()})
	}
	return d
}

// rebase makes the current costs the origin, and returns the variables there.
// A positive lift moves the origin inside the cones, away from the saddle
// points that a singular factor has.
func (d *descent) rebase(lift float64) []float64 {
	d.margin, d.origin = 1e-9*d.size(d.costs), d.gains.clone()
	count := len(d.gains) * d.m * (d.width - d.n)
	for _, f := range d.factors {
		block := f.get(d.costs).AddDiagonal(-d.margin)
		mean := max(block.Trace()/float64(f.order), 0) + d.margin
		f.root = block.RaiseEigenvalues((lift + 1e-12) * mean)
		f.metric = f.root.Clone().AddDiagonal(mean / 100)
		f.root.Cholesky()
		f.metric.Cholesky()
		count += len(f.free)
	}
	return make([]float64, count)
}

// evaluate moves the costs and gains to x. It returns the objective there, and
// writes its gradient.
func (d *descent) evaluate(ctx context.Context, grad, x []float64) (value float64) {
	for _, f := range d.factors {
		f.step.Zero()
		for k, at := range f.free {
			f.step.Set(at[1], at[0], x[k])
		}
		x = x[len(f.free):]
		f.w.Copy(f.root).AddMul(1, f.step, f.metric)
		f.set(d.costs, f.work.TMul(f.w, f.w).AddDiagonal(d.margin))
	}
	if !d.lqr.solve(ctx, d.costs, d.gains) {
		return math.Inf(1)
	}
	offsetGrad := grad[len(grad)-len(x):]
	for t, theta := range d.gains {
		for i := 0; d.affine() && i < d.m; i++ {
			theta.Set(i, d.n, d.origin[t].At(i, d.n)+x[t*d.m+i]*d.typical.su[i])
		}
		if d.gainGrad[t].Zero(); !d.restoring {
			value += d.smooth(t, theta, d.gainGrad[t])
		}
		value += d.roundedEntries(t, theta, d.gainGrad[t])
		for i := 0; d.affine() && i < d.m; i++ {
			offsetGrad[t*d.m+i] = d.gainGrad[t].At(i, d.n) * d.typical.su[i]
		}
	}
	if d.lqr.pullBack(d.costGrad, d.gainGrad); !d.restoring {
		value += d.guessTerm(d.costs, d.costGrad)
	}
	for _, f := range d.factors {
		f.work.CopyBlock(d.costGrad[f.matrix], f.corner, f.corner)
		if d.restraint > 0 {
			value += f.eccentricity(d.costs, d.restraint)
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

// eccentricity returns weight·log(det(mean eigenvalue·I) / det(block)), which is
// zero for a multiple of I and infinite for a singular block. It adds the
// gradient to work.
func (f *costFactor) eccentricity(c costs, weight float64) float64 {
	mean := f.step.CopyBlock(c[f.matrix], f.corner, f.corner).Trace() / float64(f.order)
	if !f.step.Scale(1 / mean).Cholesky() {
		return math.Inf(1)
	}
	f.work.AddDiagonal(weight/mean).Add(-weight/mean, f.step.CholeskySolve(f.inverse.Zero().AddDiagonal(1)))
	return -weight * f.step.CholeskyLogDet()
}

// round descends from the current costs, and returns the objective it reached.
func (d *descent) round(ctx context.Context, lift float64) float64 {
	x := d.rebase(lift)
	grad := make([]float64, len(x))
	scale := 1 / max(math.Abs(d.evaluate(ctx, grad, x)), 1e-200)
	descend.Minimize(ctx, func(grad, x []float64) float64 {
		value := d.evaluate(ctx, grad, x)
		dense.Column(grad).Scale(scale)
		return value * scale
	}, x, descend.Stop{Iterations: 200, Relative: 1e-7})
	return d.evaluate(context.WithoutCancel(ctx), grad, x)
}

// run descends in rounds until they stop helping, or ctx ends. In each, the
// restraint is the fraction share of the objective so far.
func (d *descent) run(ctx context.Context, lift, share float64, report func(round int, objective float64)) Stop {
	const maxRounds = 25
	first := d.exact(d.gains) + d.guessTerm(d.costs, nil)
	last, lastGap, stop := first, math.Inf(1), IterationLimit
	for round := 1; round <= maxRounds && ctx.Err() == nil; round++ {
		d.restraint = share * last
		if math.IsInf(d.round(ctx, lift), 1) {
			return Stalled
		}
		value, gap := d.exact(d.gains)+d.guessTerm(d.costs, nil), 0.0
		report(round, value)
		for t, theta := range d.gains {
			gap = max(gap, d.tighten(t, theta), d.tightenEntries(t, theta))
		}
		if lift == 0 && gap < 1e-4 && math.Abs(last-value) <= 1e-4*math.Abs(value)+1e-14*math.Abs(first) {
			stop = Converged
			break
		}
		if gap > lastGap/4 {
			d.softness = max(d.softness/5, 1e-8)
		}
		last, lastGap, lift = value, gap, 0
	}
	if d.bounded {
		d.restore(ctx)
	}
	return stop
}

// restore closes what is left of the distance to the bounds. With no other term
// to compete, that can be done to round-off.
func (d *descent) restore(ctx context.Context) {
	boundsOnly := *d.model
	boundsOnly.lasso = 0
	defer func(o *objective) { d.objective, d.restoring = o, false }(d.objective)
	d.objective, d.restoring, d.restraint = newObjective(&boundsOnly), true, 0
	// A factor that has collapsed cannot grow again unless it is lifted.
	for _, lift := range []float64{0, 1e-2} {
		for last, round := math.Inf(1), 0; round < 10 && ctx.Err() == nil; round++ {
			value := d.round(ctx, lift)
			if !(value > 0 && value < last/2) {
				break
			}
			last, lift = value, 0
		}
		if d.checkBounds(d.gains) == nil {
			return
		}
	}
}
