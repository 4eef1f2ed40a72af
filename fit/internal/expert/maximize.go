package expert

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// leastNoise is the scale, relative to an input's size, below which a law counts
// as exact. What remains there is the round-off of printing, and no evidence.
const leastNoise = 1e-7

// maximize moves l to the peak of its likelihood, and leaves the workspace at that
// point. The deviance is +Inf if the rows are too few, or the numbers overflow.
func (s *series) maximize(ctx context.Context, l *law) {
	const (
		maxSteps, maxHalvings = 60, 6
		tolerance             = 0.01 // in deviance: a tenth of a standard error
	)
	s.predict(l)
	for range maxSteps {
		step, ratio, promise := s.newtonStep(l)
		if step == nil || ctx.Err() != nil || math.IsNaN(l.deviance) {
			l.deviance = math.Inf(1)
			return
		}
		if promise < tolerance {
			return
		}
		start := *l
		for halving, length := 0, 1.0; ; halving, length = halving+1, length/2 {
			if halving > maxHalvings {
				*l = start
				s.predict(l)
				return
			}
			shrink := 1 + length*(ratio-1)
			l.params, l.scale = slices.Clone(start.params), start.scale/shrink
			floats.AddScaled(l.params, length/shrink, step)
			s.predict(l)
			if l.deviance < start.deviance {
				break
			}
		}
		if start.deviance-l.deviance < tolerance {
			return
		}
	}
}

// newtonStep returns a Newton step in Olsen's variables, the parameters over
// the scale and one over the scale, in which a censored likelihood is concave. The
// scale is to shrink by ratio, and the parameters to move by step/ratio. The
// promise is about the fall in deviance. The step is nil if there is none.
func (s *series) newtonStep(l *law) (step []float64, ratio, promise float64) {
	w, last := &s.scratch, len(l.params)
	design := s.design(l)
	gram := dense.New(last+1, last+1).MulT(design, design)
	root := factor(s.withCurvature(gram.Clone(), l))
	if root == nil {
		root = factor(gram)
	}
	if root == nil || l.free <= float64(last) {
		return nil, 0, 0
	}
	// With v = (-step, ratio), minimise vᵀ·gram·v/2 + linear·v - free·log(ratio).
	linear, unit := make([]float64, last+1), make([]float64, last+1)
	for j := range linear {
		linear[j] = floats.Dot(design.Row(j), w.pull) - gram.At(last, j)
	}
	unit[last] = 1
	root.CholeskySolveVec(linear)
	root.CholeskySolveVec(unit)
	ratio = (math.Sqrt(linear[last]*linear[last]+4*l.free*unit[last]) - linear[last]) / 2
	ratio = min(ratio, l.scale/(leastNoise*s.sizes[l.input]))
	floats.AddScaled(linear, -(ratio+linear[last])/unit[last], unit)

	linear[last] = 1 - ratio
	moved := dense.Product(root, dense.Column(linear)).SumSquares()
	return linear[:last], ratio, moved + l.free*math.Pow(math.Log(ratio), 2)
}

// withCurvature adds to gram the term that Gauss and Newton leave out, and returns
// it. The prediction holds products of the colour and the gain, and where those
// two can stand in for each other, steps that ignore this crawl.
func (s *series) withCurvature(gram *dense.Matrix, l *law) *dense.Matrix {
	w, first, rows := &s.scratch, l.nuisances(), len(s.Age)
	for k := range l.order {
		for t, root := range w.root {
			w.moved[t] = 0
			if root > 0 && w.known[t] > k {
				w.moved[t] = w.pull[t] * root / w.deviation[t] * (1 - w.unseen[t-1-k])
			}
		}
		late, at := min(rows, l.delay+1+k), first-l.order+k
		for j := range l.gain() {
			sum := gram.At(at, first+j) + floats.Dot(w.moved[late:], s.columns.Row(j)[:rows-late])
			gram.Set(at, first+j, sum)
			gram.Set(first+j, at, sum)
		}
	}
	return gram
}
