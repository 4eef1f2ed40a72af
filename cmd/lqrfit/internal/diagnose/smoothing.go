package diagnose

import (
	"context"
	"fmt"
	"slices"
)

// smoothed guesses that the command passes through a first-order lag.
func (s *sample) smoothed(ctx context.Context, name, u string, a *advice) []habit {
	const leastPole, mostPole = 0.05, 0.995
	in := s.inputs[0]
	return []habit{{
		mended: s.with(s.previous(in.values)), rows: s.rowsWhere(everyRow), factor: exactly,
		message: func(k []float64) string {
			if k[0] < leastPole || k[0] > mostPole || !s.beatsFlaws(ctx) {
				return ""
			}
			pole := roughly(k[0])
			flags := in.redefine(fmt.Sprintf("(%[1]s - %[2]s*prev(%[1]s, 1)) / (1 - %[2]s)", u, decimal(pole)), a)
			return fmt.Sprintf("%s seems to be smoothed, keeping %s of its last value: the rest is explained far better by the states; use %s", name, decimal(pole), flags)
		},
	}}
}

// beatsFlaws reports whether the last input explains this one clearly better than slow noise,
// a delay or noisy sensors would. Where nothing disturbs the plant, they are all the same.
func (s *sample) beatsFlaws(ctx context.Context) bool {
	const factor, longestDelay = 3, 8
	in := s.inputs[0]
	last, lastSide := s.previous(in.values), s.previous(in.side)
	rows := s.rowsWhere(func(t int) bool { return in.side[t] == 0 && lastSide[t] == 0 && t > longestDelay })
	loose := s.with(s.slack()...)
	if len(rows) < len(loose.x)+leastSpare {
		return false
	}
	loss := func(x [][]float64, u []float64) float64 {
		_, loss := leastSquares(gram(slices.Concat(x, [][]float64{s.ones, u}), rows))
		return loss
	}
	bound := factor * loss(loose.with(last).x, in.values)
	for _, colour := range []float64{0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 1} {
		whiten := func(v []float64) []float64 { return filter{now: 1, last: -colour}.run(v, s.starts) }
		if ctx.Err() != nil || loss(each(loose.x, whiten), whiten(in.values)) <= bound {
			return false
		}
	}
	late, past := loose.x, [][]float64{last}
	for range longestDelay {
		late, past = each(late, s.previous), append(past, s.previous(past[len(past)-1]))
		if ctx.Err() != nil || loss(late, in.values) <= bound {
			return false
		}
	}
	// An input that owes nothing to the noise of the logged states follows from its own past.
	return loss(past, in.values) > bound
}

func each(columns [][]float64, change func([]float64) []float64) (changed [][]float64) {
	for _, c := range columns {
		changed = append(changed, change(c))
	}
	return changed
}
