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
}

// Infer looks for the wanted flaws, in a log for each stage that has rows. With
// several stages it looks only for saturation.
func Infer(ctx context.Context, logs []*Log, stated Flaws, wanted Wanted) (*Findings, error) {
	var stages []*series
	for _, log := range logs {
		stages = append(stages, newSeries(log.moving()))
	}
	explain := func(f Flaws) *account {
		if len(stages) > 1 {
			return &account{Flaws: f}
		}
		return (&search{stages[0], f, wanted}).run(ctx)
	}

	// The other flaws are sought as if every large pile were saturation, which loses little if it is not.
	piles := stated.Limits
	if wanted.Saturation {
		piles = withPiles(stages, piles)
	}
	assumed := stated
	if s := stages[0]; s.Plant != nil && !slices.Equal(piles, stated.Limits) {
		for input := range piles {
			piles[input] = s.withoutRest(ctx, stated, input, piles[input])
		}
		if s.settles() {
			assumed = s.withBrief(ctx, stated, piles)
		}
	}
	assumed = withSure(stages, assumed, piles, manyRows)
	a, found := explain(assumed), new(Findings)
	for input, limits := range stated.Limits {
		if piles[input] != limits {
			piles[input] = confirm(ctx, stages, a, input, limits, piles[input])
		}
		if piles[input] != limits {
			found.Saturated = append(found.Saturated, saturation(stages, input, piles[input]))
		}
	}
	if confirmed := withSure(stages, stated, piles, 0); !slices.Equal(confirmed.Limits, assumed.Limits) {
		a = explain(confirmed)
	}

	found.Flaws, found.Colour = a.Flaws, a.colour(len(piles))
	found.Inconsistent = wanted.Inconsistency && !stages[0].sorted() && stages[0].inconsistent(a)
	return found, ctx.Err()
}

// withPiles returns the limits narrowed to where each input piles up.
func withPiles(stages []*series, limits []Range) []Range {
	narrowed := make([]Range, len(limits))
	for input, r := range limits {
		narrowed[input] = r.withPiles(inputOf(stages, input))
	}
	return narrowed
}

// withSure returns f with those of the limits that it did not state, that at least so
// many rows reach, and that leave enough others.
func withSure(stages []*series, f Flaws, limits []Range, reached int) Flaws {
	f.Limits = slices.Clone(f.Limits)
	for input, r := range limits {
		if !r.Limited() || f.Limits[input].Limited() {
			continue
		}
		if u := inputOf(stages, input); len(u)-r.free(u) >= reached && saturation(stages, input, r).Sure {
			f.Limits[input] = r
		}
	}
	return f
}
