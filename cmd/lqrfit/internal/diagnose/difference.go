package diagnose

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// differences guesses that each rate is a plain difference over several rows, which no
// first-order filter can match. It offers only the number of rows that does best.
func (s *sample) differences(a *advice) []habit {
	const widest = 16
	sources := make([]string, len(s.rates))
	for i, j := range s.rates {
		_, arguments, whole := call(a.Signals[a.States[j]])
		if sources[i] = firstArgument(arguments); !whole {
			return nil
		}
	}
	// The advice spells the time step out, so a doubt about that comes first.
	if len(sources) == 0 || a.Dt == 0 && a.TimeColumn == "" || s.doubtStep(a.Description) != "" {
		return nil
	}
	in := s.inputs[0]
	_, rows := s.late(widest)
	free := slices.DeleteFunc(slices.Clone(rows), func(t int) bool { return in.side[t] != 0 })
	if len(free) < len(s.x)+len(sources)+leastSpare {
		return nil
	}
	// Whatever its time constant, a rate gives the difference over k rows as its own
	// mean over them, plus some multiple of its own difference over them.
	best, width, least := s, 0, math.Inf(1)
	sums, past := make([][]float64, len(s.x)), slices.Clone(s.x)
	for _, j := range s.rates {
		sums[j] = make([]float64, s.len())
	}
	for k := 1; k <= widest; k++ {
		mended := s.with()
		for _, j := range s.rates {
			floats.Add(sums[j], past[j])
			past[j] = s.previous(past[j])
			mended.x[j] = floats.ScaleTo(make([]float64, s.len()), 1/float64(k), sums[j])
			mended.x = append(mended.x, minus(s.x[j], past[j]))
		}
		if _, loss := leastSquares(gram(append(mended.regressors(), in.values), free)); loss < least {
			best, width, least = mended, k, loss
		}
	}
	// A difference over one row is a rate without a filter.
	if width < 2 {
		return nil
	}
	over := func(expr string) string { return fmt.Sprintf("(%[1]s - prev(%[1]s, %d))", expr, width) }
	elapsed := fmt.Sprintf("(%d*%s)", width, decimal(a.Dt))
	if a.TimeColumn != "" {
		elapsed = over(a.definition(a.TimeColumn))
	}
	var flags []string
	for i, j := range s.rates {
		flags = append(flags, signalFlag(a.States[j], over(sources[i])+" / "+elapsed))
	}
	return []habit{{
		mended: best, rows: rows, factor: exactly,
		message: says(fmt.Sprintf("the inputs are explained far better if each rate is a plain difference over %d rows; use %s", width, strings.Join(flags, " "))),
	}}
}
