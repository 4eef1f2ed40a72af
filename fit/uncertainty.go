package fit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// certifyMean certifies the policy of the draws' mean cost.
func (p *posterior) certifyMean(ctx context.Context, draws []*draw) (*candidate, error) {
	c, g := p.newCosts(), p.newGains()
	for _, d := range draws {
		c[0].Add(1/float64(len(draws)), d.cost)
		g[0].Add(1/float64(len(draws)), d.theta)
	}
	if p.form.reference != nil {
		c.scale(p.scaleToUnitR(c) / p.scaleToUnitR(costs{p.form.reference}))
	}
	p.inUserUnits(g[0])
	o := newObjective(p.model)
	best, err := o.certifyNear(ctx, c, g, 1e-15)
	if err == nil {
		best.Objective = o.exact(best.gains) // a guess is in the prior, not the objective
	}
	return best, err
}

// entry returns parameter (i, j) of each draw.
func entry(draws []*draw, i, j int) []float64 {
	values := make([]float64, len(draws))
	for k, d := range draws {
		values[k] = d.theta.At(i, j)
	}
	return values
}

func (p *posterior) uncertainty(ctx context.Context, draws []*draw, chains int, best *candidate) *Uncertainty {
	k := p.typical.importGain(dense.New(p.m, p.n), best.gains[0])
	low, high := k.Clone(), k.Clone()
	u := &Uncertainty{Draws: len(draws), Noise: make([]float64, p.m), ExcessCost: p.excessCost(ctx, draws, k)}
	for i, size := range p.typical.su {
		for j := range p.n {
			from, to := interval(entry(draws, i, j), float64(chains))
			low.Set(i, j, min(from, k.At(i, j)))
			high.Set(i, j, max(to, k.At(i, j)))
		}
		for _, d := range draws {
			u.Noise[i] += size * math.Sqrt(d.variance[i]) / float64(len(draws))
		}
	}
	u.Low, u.High = low.ScaleBy(p.typical.su, p.typical.inverseSx).Dense(), high.ScaleBy(p.typical.su, p.typical.inverseSx).Dense()
	return u
}

// interval returns the range in which one more such value would fall nine times
// in ten. Only the chains are sure to be independent, so it is widened as for a
// sample of that size. Too few values for their own quantiles count as normal.
func interval(values []float64, chains float64) (low, high float64) {
	reach := distuv.StudentsT{Sigma: math.Sqrt(1 + 1/chains), Nu: chains - 1}.Quantile(0.95)
	if len(values) < 100 {
		mean, deviation := stat.MeanStdDev(values, nil)
		return mean - reach*deviation, mean + reach*deviation
	}
	slices.Sort(values)
	quantile := func(p float64) float64 { return stat.Quantile(p, stat.LinInterp, values, nil) }
	median, widening := quantile(0.5), reach/distuv.UnitNormal.Quantile(0.95)
	return median + widening*(quantile(0.05)-median), median + widening*(quantile(0.95)-median)
}

// excessCost returns the geometric mean over the draws of the cost of k over the
// optimal cost, less one, for a disturbance of covariance I in the typical frame.
func (p *posterior) excessCost(ctx context.Context, draws []*draw, k *dense.Matrix) (mean float64) {
	loop, lyapunov := newClosedLoop(p.typical.a[0], p.typical.b[0]), dare.NewLyapunov(p.n)
	loop.k.Copy(k)
	if loop.update(); !lyapunov.Factor(ctx, loop.f) {
		return math.MaxFloat64
	}
	moment := dense.New(p.n+p.m, p.n+p.m).MulT(dense.Product(loop.lifted, lyapunov.SolveAdjoint(dense.Identity(p.n))), loop.lifted)
	for _, d := range draws {
		mean += math.Log(floats.Dot(d.cost.Data, moment.Data)/d.value.Trace()) / float64(len(draws))
	}
	return max(0, math.Expm1(mean))
}

// doubt returns a reason to think that the chains have not converged, or "".
func (p *posterior) doubt(chains []chainResult) string {
	unfinished := 0
	for _, c := range chains {
		if !c.converged {
			unfinished++
		}
	}
	switch {
	case len(chains) == 1 && unfinished == 1:
		return "the search for the posterior mode reached its iteration limit, so the policy may be short of the best"
	case 2*unfinished > len(chains):
		return fmt.Sprintf("the sampler has not converged: %d of its %d chains were stuck or still searching, so the error bars are rough", unfinished, len(chains))
	}
	for e := range p.m * p.n {
		if i, j := e/p.n, e%p.n; drifting(chains, i, j, p.m*p.n) {
			return fmt.Sprintf("the sampler has not converged: row %d, column %d of K was still drifting, so the error bars are rough", i+1, j+1)
		}
	}
	return ""
}

// drifting reports whether entry (i, j) moved between the halves of the chains,
// by half its spread, and by more than chance would give in any of so many tests.
func drifting(chains []chainResult, i, j, tests int) bool {
	half := len(chains[0].draws) / 2
	if half == 0 {
		return false
	}
	var all, moves []float64
	for _, c := range chains {
		values := entry(c.draws, i, j)
		all, moves = append(all, values...), append(moves, stat.Mean(values[half:], nil)-stat.Mean(values[:half], nil))
	}
	count := float64(len(chains))
	move, scatter := stat.MeanStdDev(moves, nil)
	chance := distuv.StudentsT{Sigma: scatter / math.Sqrt(count), Nu: count - 1}.Quantile(1 - 0.005/float64(tests))
	return math.Abs(move) > max(chance, stat.StdDev(all, nil)/2)
}
