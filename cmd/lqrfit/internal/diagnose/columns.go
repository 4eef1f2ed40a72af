package diagnose

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// term is something to subtract from a state or, counting on from those, an input.
type term struct {
	target int
	values []float64
}

// part is the guess that another column is a state's reference or an input's
// feedforward. Its first term is the column itself.
type part struct {
	name  string
	terms []term
	// sparesRates says that the controller takes the rate of the measurement, not of the error.
	sparesRates bool
}

// reference returns the terms that subtract r from a state.
func (s *sample) reference(state int, r []float64, sparesRates bool) []term {
	terms := []term{{state, r}}
	for _, f := range s.filters {
		if f.from == state && (!f.rate || !sparesRates) {
			terms = append(terms, term{f.to, f.run(r, s.starts)})
		}
	}
	return terms
}

func (s *sample) apply(terms []term) *sample {
	out := *s
	out.x, out.inputs = slices.Clone(s.x), slices.Clone(s.inputs)
	for _, t := range terms {
		if i := t.target - len(s.x); i >= 0 {
			out.inputs[i].values = minus(out.inputs[i].values, t.values)
		} else {
			out.x[t.target] = minus(out.x[t.target], t.values)
		}
	}
	return &out
}

// leastStep is about the improvement that the first of several references gives.
const leastStep = 1.1

// subtractColumns subtracts the most promising part for as long as that helps,
// and keeps those steps that are convincing together: while one reference is
// missing, the residuals are too slow to vouch for another. It returns the
// mended sample, its affine law and the parts.
//
// A column gets no coefficient of its own. With one, any twin of a state or
// copy of an input would explain a lag or the noise.
func (s *sample) subtractColumns(ctx context.Context, rows []int) (_ *sample, l law, found []part) {
	const (
		unnamed  = 1.5 // the factor asked of a column that is not named like a reference
		maxParts = 8   // bounds the time; the next fit finds more
	)
	factor := leastStep
	better := func(a, b misfit) bool { return a.beats(b, factor, leastEvidence) || a.sharper(b, factor) }
	l = s.fit(ctx, rows, true, nil)
	all := s.guessParts()
	trial, last, guesses := s, l, slices.Clone(all)
	var tried []part
	for len(guesses) > 0 && len(tried) < maxParts {
		best := trial.mostPromising(ctx, rows, last, guesses)
		trial, tried = trial.apply(best.terms), append(tried, best)
		next := trial.fit(ctx, rows, true, last)
		if !next.beats(last, leastStep, 0) {
			break
		}
		if !referenceLike().MatchString(best.name) {
			factor = unnamed
		}
		last = next
		if trial.matters(rows, l, next, better) {
			l, found = next, tried
		}
		guesses = slices.DeleteFunc(guesses, func(p part) bool { return p.name == best.name })
	}
	if found == nil {
		return s, l, nil
	}
	found = s.spareRates(ctx, rows, found, all)
	s = s.less(found)
	return s, s.fit(ctx, rows, true, l), found
}

func (s *sample) less(parts []part) *sample {
	for _, p := range parts {
		s = s.apply(p.terms)
	}
	return s
}

// spareRates returns the parts, changed to spare each rate unless it clearly has
// to follow the reference. All that moves after a step resembles that step through
// a filter, so the rate of a reference can stand in for any other fault, or for a
// filter that was fitted without the reference.
func (s *sample) spareRates(ctx context.Context, rows []int, parts, guesses []part) []part {
	const clearly = 1.5
	for i, p := range parts {
		at := slices.IndexFunc(guesses, func(q part) bool {
			return q.sparesRates && q.name == p.name && q.terms[0].target == p.terms[0].target
		})
		if at < 0 || p.sparesRates {
			continue
		}
		others := slices.Replace(slices.Clone(parts), i, i+1, guesses[at])
		spared := s.less(others)
		if !s.less(parts).fit(ctx, rows, true, nil).beats(spared.with(spared.slack()...).fit(ctx, rows, true, nil), clearly, 0) {
			parts = others
		}
	}
	return parts
}

// mostPromising returns the guess that does best in one Newton step from l.
// That step needs only inner products, which the guesses share.
func (s *sample) mostPromising(ctx context.Context, rows []int, l law, guesses []part) part {
	n := len(s.x)
	columns, places := append(s.regressors(), nil), map[*float64]int{}
	for _, p := range guesses {
		for _, t := range p.terms {
			if places[&t.values[0]] == 0 {
				places[&t.values[0]], columns = len(columns), append(columns, t.values)
			}
		}
	}
	scores := make([]float64, len(guesses))
	for i, in := range s.inputs {
		columns[n+1] = in.values
		g := gram(columns, in.active(rows, in.residuals(s.regressors(), rows, l[i].k)))
		before := misfitAfter(g, n, nil)
		for at := 0; at < len(guesses) && ctx.Err() == nil; at++ {
			var moves []move
			for _, t := range guesses[at].terms {
				if source := places[&t.values[0]]; t.target < n {
					moves = append(moves, move{t.target, source})
				} else if t.target == n+i {
					moves = append(moves, move{n + 1, source})
				}
			}
			// A feedforward takes energy with it, which must not count against it here.
			after := misfitAfter(g, n, moves)
			ratio := after.improvement(before)
			if ratio > leastStep {
				ratio = before.loss / after.loss
			}
			if !math.IsNaN(ratio) {
				scores[at] += math.Log(ratio)
			}
		}
	}
	return guesses[floats.MaxIdx(scores)]
}

// move subtracts one column of a Gram matrix from another.
type move struct{ target, source int }

// misfitAfter returns the misfit of least squares after the moves. The columns
// of g are the n states, the ones, the input and then the sources.
func misfitAfter(g *dense.Matrix, n int, moves []move) misfit {
	h := dense.New(n+2, n+2).CopyBlock(g, 0, 0)
	add := func(i, j int, v float64) { h.Set(i, j, h.At(i, j)+v) }
	for _, a := range moves {
		for j := range n + 2 {
			add(a.target, j, -g.At(a.source, j))
			add(j, a.target, -g.At(a.source, j))
		}
		for _, b := range moves {
			add(a.target, b.target, g.At(a.source, b.source))
		}
	}
	_, loss := leastSquares(h)
	energy := h.At(n+1, n+1) - h.At(n, n+1)*h.At(n, n+1)/h.At(n, n)
	return misfit{loss: loss + resolution*g.At(n+1, n+1), energy: energy}
}
