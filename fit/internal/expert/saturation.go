package expert

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/regress"
)

// Saturation is the finding that an input was clipped.
type Saturation struct {
	Input  int
	Limits Range
	Share  float64 // of the rows
	// Sure reports whether enough rows are left to fit. With too few, any clipped law fits them closely.
	Sure bool
}

// saturation returns the finding that an input of the stages has these limits.
func saturation(stages []*series, input int, limits Range) Saturation {
	const rowsPerState = 3
	u := inputOf(stages, input)
	free := limits.free(u)
	unknowns := (stages[0].X.Cols + 1) * len(stages)
	sure := free >= rowsPerState*unknowns || free > unknowns && len(u)-free >= manyRows*len(stages)
	// An actuator with a few positions piles up at its ends too, but is no clipped linear law.
	const leastValues = 3
	slices.Sort(u)
	sure = sure && limits.free(slices.Compact(slices.Clone(u))) >= leastValues
	return Saturation{input, limits, 1 - float64(free)/float64(len(u)), sure}
}

func inputOf(stages []*series, input int) (u []float64) {
	for _, s := range stages {
		u = append(u, s.inputs.Row(input)...)
	}
	return u
}

// confirm returns those of the limits in piles that the input needs beyond the
// stated ones, given the other flaws in a. A sine wave or a slow transient crowds at
// an extreme too. What settles it, for each side, is that a law clipped there
// predicts the input far better than one that is not.
func confirm(ctx context.Context, stages []*series, a *account, input int, stated, piles Range) Range {
	// Twice the log of the ratio of the likelihoods. Chance gives about one.
	const evidence = 25
	u, f := inputOf(stages, input), a.Flaws
	f.Limits, f.Order = slices.Clone(f.Limits), min(f.Order, 1)
	misses := func(limits Range) float64 {
		f.Limits[input] = limits
		// An exact log that is not clipped leaves round-off either way, which is no evidence.
		sum := 1e-12 * floats.Dot(u, u)
		for _, s := range stages {
			sum += s.squaredError(ctx, f, input, a)
		}
		return sum
	}
	best, needed := misses(piles), stated
	if piles.Lower != stated.Lower && float64(len(u))*math.Log(misses(Range{stated.Lower, piles.Upper})/best) > evidence {
		needed.Lower = piles.Lower
	}
	if piles.Upper != stated.Upper && float64(len(u))*math.Log(misses(Range{piles.Lower, stated.Upper})/best) > evidence {
		needed.Upper = piles.Upper
	}
	return needed
}

// squaredError returns that of the best law's expected input, clipping included.
func (s *series) squaredError(ctx context.Context, f Flaws, input int, near *account) (sum float64) {
	if s.sizes[input] == 0 {
		return 0
	}
	l := s.newLaw(f, input, f.reach()).startFrom(near)
	s.maximize(ctx, l)
	if math.IsInf(l.deviance, 0) {
		// Some clipped law fits so few free rows exactly, which tells only if many are not free.
		if !l.limits.Limited() || float64(s.rowsFrom(l.from))-l.free >= manyRows {
			return 0
		}
		f.Limits = slices.Clone(f.Limits)
		f.Limits[input] = Range{math.Inf(-1), math.Inf(1)}
		return s.squaredError(ctx, f, input, near)
	}
	for t, deviation := range s.scratch.deviation {
		if deviation > 0 {
			mean := s.scratch.mean[t]
			miss := mean - overshoot(l.limits.Upper-mean, deviation) + overshoot(mean-l.limits.Lower, deviation) - s.U.At(t, input)
			sum += s.counts[t] * miss * miss
		}
	}
	return sum
}

// overshoot is the mean by which a normal error of the given deviation passes a
// limit that lies so far above zero.
func overshoot(room, deviation float64) float64 {
	if math.IsInf(room, 1) {
		return 0
	}
	loss, slope, _ := regress.CensoredLoss(room/deviation, 1)
	return math.Exp(-loss/2) * (deviation*slope/2 - room)
}
