package expert

import (
	"context"
	"slices"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// Wanted says which flaws to look for.
type Wanted struct{ Saturation, Delay, Colour, NoisyStates, Inconsistency bool }

// Findings are what a log shows of its expert.
type Findings struct {
	// Flaws holds the stated ones and those found. A stated limit stays as it is.
	Flaws
	Saturated []Saturation
	Colour    *dense.Matrix // each input's autoregression, or nil
	// Inconsistent reports whether blocks of the log disagree about the gain even so.
	Inconsistent bool
	// Deviance is twice the negative log likelihood of a row, up to a constant.
	Deviance float64
}

// Infer looks for the wanted flaws, in a log for each stage that has rows. With
// several stages it looks only for saturation.
func Infer(ctx context.Context, logs []*Log, stated Flaws, wanted Wanted) (*Findings, error) {
	var stages []*series
	for _, log := range logs {
		stages = append(stages, newSeries(log))
	}
	explain := func(f Flaws) *account {
		if len(stages) > 1 {
			return &account{Flaws: f}
		}
		return (&search{stages[0], f, wanted}).run(ctx)
	}

	// The other flaws are sought as if every pile were saturation, which loses little if it is not.
	piles := slices.Clone(stated.Limits)
	for input := 0; wanted.Saturation && input < len(piles); input++ {
		piles[input] = piles[input].withPiles(inputOf(stages, input))
	}
	assumed := withSure(stages, stated, piles)
	a, found := explain(assumed), new(Findings)
	for input, limits := range stated.Limits {
		if piles[input] != limits {
			piles[input] = confirm(ctx, stages, a.Flaws, input, limits, piles[input])
		}
		if piles[input] != limits {
			found.Saturated = append(found.Saturated, saturation(stages, input, piles[input]))
		}
	}
	if confirmed := withSure(stages, stated, piles); !slices.Equal(confirmed.Limits, assumed.Limits) {
		a = explain(confirmed)
	}

	found.Flaws, found.Colour, found.Deviance = a.Flaws, a.colour(len(piles)), a.deviance()/float64(stages[0].rowsFrom(a.reach()))
	found.Inconsistent = wanted.Inconsistency && stages[0].inconsistent(a)
	return found, ctx.Err()
}

// withSure returns f with those of the limits that it did not state, and that leave enough rows.
func withSure(stages []*series, f Flaws, limits []Range) Flaws {
	f.Limits = slices.Clone(f.Limits)
	for input, r := range limits {
		if r.Limited() && !f.Limits[input].Limited() && saturation(stages, input, r).Sure {
			f.Limits[input] = r
		}
	}
	return f
}
