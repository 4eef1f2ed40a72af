package bayes

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
)

func (s Sample) draws() (all []*draw) {
	for _, c := range s {
		all = append(all, c.draws...)
	}
	return all
}

// Mean returns the sample's mean cost, whose optimal policy has the lowest
// posterior expected cost.
func (p *Posterior) Mean(sample Sample) model.Estimate {
	md, draws := p.given, sample.draws()
	c, g := md.NewCosts(), md.NewGains()
	for _, d := range draws {
		c[0].Add(1/float64(len(draws)), d.cost)
		g[0].Add(1/float64(len(draws)), d.theta)
	}
	return p.InUserTerms(model.Estimate{Costs: c, Gains: g})
}

// entry returns parameter (i, j) of each draw.
func entry(draws []*draw, i, j int) []float64 {
	values := make([]float64, len(draws))
	for k, d := range draws {
		values[k] = d.theta.At(i, j)
	}
	return values
}

// Uncertainty has the fields of fit.Uncertainty.
type Uncertainty struct {
	Low, High  *mat.Dense
	ExcessCost float64
	Noise      []float64
	Draws      int
}

// Uncertainty returns the error bars about the gains g, and the excess cost of those chosen.
func (p *Posterior) Uncertainty(ctx context.Context, sample Sample, g, chosen model.Gains) *Uncertainty {
	md, draws, chains := p.given, sample.draws(), len(sample)
	k := md.Typical.ImportGain(dense.New(md.M, md.N), g[0])
	low, high := k.Clone(), k.Clone()
	u := &Uncertainty{Draws: len(draws), Noise: make([]float64, md.M), ExcessCost: p.excessCost(ctx, draws, md.Typical.ImportGain(k.Clone(), chosen[0]))}
	for i, size := range md.Typical.U {
		for j := range md.N {
			from, to := interval(entry(draws, i, j), float64(chains))
			low.Set(i, j, min(from, k.At(i, j)))
			high.Set(i, j, max(to, k.At(i, j)))
		}
		for _, d := range draws {
			u.Noise[i] += size * d.noise[i] / float64(len(draws))
		}
	}
	u.Low, u.High = low.ScaleBy(md.Typical.U, md.Typical.InverseX).Dense(), high.ScaleBy(md.Typical.U, md.Typical.InverseX).Dense()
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
// optimal cost, less one, for a disturbance of covariance I in the typical scaling.
func (p *Posterior) excessCost(ctx context.Context, draws []*draw, k *dense.Matrix) (mean float64) {
	md := p.given
	loop, lyapunov := md.Typical.NewLoop(0), dare.NewLyapunov(md.N)
	loop.K.Copy(k)
	loop.Update()
	if !lyapunov.Factor(ctx, loop.F) {
		return math.MaxFloat64
	}
	moment := dense.New(md.N+md.M, md.N+md.M).MulT(dense.Product(loop.Lifted, lyapunov.SolveAdjoint(dense.Identity(md.N))), loop.Lifted)
	for _, d := range draws {
		mean += math.Log(floats.Dot(d.cost.Data, moment.Data)/d.value.Trace()) / float64(len(draws))
	}
	return max(0, math.Expm1(mean))
}
