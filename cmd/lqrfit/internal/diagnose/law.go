package diagnose

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// A law has a line for each input of a sample.
type law []line

// line is a fit of one input. A saturated row asks only for at least its value,
// which keeps the problem convex and needs no model of the noise.
type line struct {
	// k has a coefficient for each state, and then the offset.
	k []float64
	misfit
}

// misfit says how a line does on some rows.
type misfit struct {
	// loss is the sum of the squared residuals, and energy that of the input
	// about its mean.
	loss, energy float64
	// free counts those of the rows that are not saturated.
	rows, free, coefficients float64
	// correlation is that of each residual with the next.
	correlation float64
	// blocks splits the loss among equal parts of the rows.
	blocks [10]float64
}

// resolution is the share of an input's energy below which a loss does not
// matter, so that one close fit is no better than another.
const resolution = 1e-3

// fit returns the law on the given rows. The search starts from near, if that is not nil.
func (s *sample) fit(ctx context.Context, rows []int, affine bool, near law) law {
	regressors := s.regressors()
	if !affine {
		regressors[len(s.x)] = make([]float64, s.len())
	}
	l := make(law, len(s.inputs))
	for i, in := range s.inputs {
		k := make([]float64, len(regressors))
		if near != nil && affine {
			k = near[i].k
		}
		l[i].k = in.regress(ctx, regressors, rows, k)
	}
	return s.judge(l, rows)
}

func (s *sample) regressors() [][]float64 { return append(slices.Clone(s.x), s.ones) }

// judge returns l with its misfit on the given rows.
func (s *sample) judge(l law, rows []int) law {
	l = slices.Clone(l)
	for i, in := range s.inputs {
		e, u := in.residuals(s.regressors(), rows, l[i].k), pick(in.values, rows)
		energy := stat.PopVariance(u, nil) * float64(len(u))
		m := misfit{loss: floats.Dot(e, e), energy: energy, rows: float64(len(rows)), coefficients: float64(len(l[i].k))}
		m.free = m.rows - floats.Norm(pick(in.side, rows), 1)
		if m.loss > 0 {
			m.correlation = max(0, floats.Dot(e[1:], e[:len(e)-1])/m.loss)
		}
		for t, v := range e {
			m.blocks[t*len(m.blocks)/len(e)] += v * v
		}
		m.loss += resolution * energy
		l[i].misfit = m
	}
	return l
}

// residuals are zero where the input is saturated and k asks for more.
func (in input) residuals(regressors [][]float64, rows []int, k []float64) []float64 {
	e := pick(in.values, rows)
	for j, x := range regressors {
		for i, t := range rows {
			e[i] -= k[j] * x[t]
		}
	}
	for i, t := range rows {
		if in.side[t]*e[i] < 0 {
			e[i] = 0
		}
	}
	return e
}

// active returns the rows that bear on a fit with the residuals e.
func (in input) active(rows []int, e []float64) []int {
	active := make([]int, 0, len(rows))
	for i, t := range rows {
		if in.side[t] == 0 || e[i] != 0 {
			active = append(active, t)
		}
	}
	return active
}

// regress minimises the loss by Newton's method, from k.
func (in input) regress(ctx context.Context, regressors [][]float64, rows []int, k []float64) []float64 {
	const (
		maxSteps    = 30 // the heaviest saturation takes about a dozen
		maxHalvings = 8
		tolerance   = 1e-3 // of the loss, which is only compared coarsely
	)
	columns := append(slices.Clip(regressors), in.values)
	e := in.residuals(regressors, rows, k)
	loss, active := floats.Dot(e, e), in.active(rows, e)
	for step := 0; step < maxSteps && ctx.Err() == nil; step++ {
		next, _ := leastSquares(gram(columns, active))
		e = in.residuals(regressors, rows, next)
		for h := 0; h < maxHalvings && floats.Dot(e, e) > loss*(1+tolerance); h++ {
			floats.Add(next, k)
			floats.Scale(0.5, next)
			e = in.residuals(regressors, rows, next)
		}
		lastLoss, lastActive := loss, active
		k, loss, active = next, floats.Dot(e, e), in.active(rows, e)
		if !(loss < lastLoss*(1-tolerance)) || slices.Equal(active, lastActive) {
			break
		}
	}
	return k
}

// gram returns the inner products of the columns over the given rows.
func gram(columns [][]float64, rows []int) *dense.Matrix {
	g := dense.New(len(columns), len(columns))
	if len(rows) == 0 {
		return g
	}
	z := gather(columns, rows)
	return g.MulT(z, z)
}

// leastSquares regresses the last column of a Gram matrix on the others.
func leastSquares(g *dense.Matrix) (k []float64, loss float64) {
	// Just above round-off, so that states which move together have a solution.
	const ridge = 1e-12
	p := g.Rows - 1
	normal, moments := dense.New(p, p).CopyBlock(g, 0, 0), g.Row(p)[:p]
	for j := range p {
		if d := normal.At(j, j); d > 0 {
			normal.Set(j, j, d*(1+ridge))
		} else {
			normal.Set(j, j, 1)
		}
	}
	k = make([]float64, p)
	if normal.Cholesky() {
		copy(k, moments)
		normal.CholeskySolveVec(k)
	}
	return k, max(0, g.At(p, p)-floats.Dot(k, moments))
}
