package diagnose

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// scaledReferences guesses that a column named like a reference reaches the only
// input through a gain of its own, as a precompensator or another unit makes it.
func (s *sample) scaledReferences(a *advice) (habits []habit) {
	const (
		copies     = 0.95 // a correlation beyond which it may be the input's own set point
		maxColumns = 6    // bounds the time
	)
	in := s.inputs[0]
	for _, c := range s.others {
		if !referenceLike().MatchString(c.name) || math.Abs(stat.Correlation(c.values, in.values, nil)) > copies || len(habits) == maxColumns {
			continue
		}
		habits = append(habits, habit{
			mended: s.with(c.values), rows: s.rowsWhere(everyRow), factor: exactly,
			message: func(k []float64) string {
				size, u := roughly(k[0]), a.definition(in.name)
				return fmt.Sprintf("%s seems to include %s times %s, as from a gain on the reference or a reference in another unit: the rest is explained far better by the states; use %s",
					in.name, decimal(size), spell(c.name), in.redefine(less(u, size)+"*"+spell(c.name), a))
			},
		})
	}
	return habits
}

// otherRates guesses that a rate of an error should be that of the measurement, or
// the reverse. The choice is first made with the reference, when other faults may hide it.
func (s *sample) otherRates(ctx context.Context, a *advice) (habits []habit) {
	for _, j := range s.rates {
		_, arguments, _ := call(a.Signals[a.States[j]])
		source := firstArgument(arguments)
		for _, c := range s.others {
			reference := " - " + spell(c.name)
			other, sign, kind := source+reference, -1.0, "error, not of the measurement"
			if without, found := strings.CutSuffix(source, reference); found {
				other, sign, kind = without, 1, "measurement, not of the error"
			} else if !slices.ContainsFunc(a.States, func(state string) bool { return mentions(a.Signals[state], other) }) {
				continue
			}
			mended, rows := s.with(s.smoothings(s.changes(c.values))...), s.rowsWhere(everyRow)
			habits = append(habits, habit{
				mended: mended, rows: rows, factor: exactly,
				message: func([]float64) string {
					// The rate of the reference must have the same gain as the rate that it joins.
					const tolerance = 0.3
					loose := mended.with(s.smoothings(s.previous(s.x[j]))...)
					k := loose.fit(ctx, rows, true, nil)[0].k
					ofReference, ofRate := floats.Sum(k[len(s.x):len(mended.x)])*a.Dt, k[j]+floats.Sum(k[len(mended.x):len(loose.x)])
					if !(math.Abs(sign*ofReference/ofRate-1) < tolerance) || s.dropsIntegral(k, a) {
						return ""
					}
					return fmt.Sprintf("%s seems to be the rate of the %s; use %s",
						a.States[j], kind, signalFlag(a.States[j], strings.Replace(a.Signals[a.States[j]], "("+source, "("+other, 1)))
				},
			})
		}
	}
	return habits
}
