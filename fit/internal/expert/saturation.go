package expert

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/limit"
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

// withBrief returns f with those of the piles that a transient needs under the flaws of f alone.
// It is clipped in few rows, and a delay or a colour could stand in for that.
func (s *series) withBrief(ctx context.Context, f Flaws, piles []Range) Flaws {
	stages, needed := []*series{s}, slices.Clone(f.Limits)
	plain := s.explain(ctx, f, f.reach(), nil)
	for input, limits := range f.Limits {
		if piles[input] != limits {
			needed[input] = confirm(ctx, stages, plain, input, limits, piles[input])
		}
	}
	return withSure(stages, f, needed, 0)
}

// withoutRest returns the piles of an input, less one at the level where a transient comes to
// rest. Clipping there would hide the logger's errors, and so would pass the test of confirm.
// It stays if the law of the whole clearly misses it, as when an input works only one way.
func (s *series) withoutRest(ctx context.Context, f Flaws, input int, piles Range) Range {
	const deviations = 4
	u, stated := s.inputs.Row(input), f.Limits[input]
	levels := piles.levels(u)
	rest, _ := levels.side(s.rest(input))
	others := piles
	if rest > 0 {
		others.Upper = stated.Upper
	} else if rest < 0 {
		others.Lower = stated.Lower
	}
	if others == piles {
		return piles
	}
	f.Limits = slices.Clone(f.Limits)
	f.Limits[input] = others
	a := s.explain(ctx, f, f.reach(), nil)
	own := slices.IndexFunc(a.laws, func(l *law) bool { return l.input == input })
	if idle := own < 0; idle || s.blurred(ctx, a) != nil {
		return others
	}
	l := a.laws[own]
	s.predict(l)
	clearly, missed := max(limit.Band*(slices.Max(u)-slices.Min(u)), deviations*math.Sqrt(s.floor(s.logger(), l))), 0
	for t, mean := range s.scratch.mean {
		if side, level := levels.side(u[t]); side == rest && s.Age[t] >= l.from && side*(mean-level) > clearly {
			missed++
		}
	}
	if missed >= leastPile {
		return piles
	}
	return others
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
