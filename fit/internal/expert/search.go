package expert

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// chance is the share of sound logs in which each flaw may be found.
const chance = 1e-3

// rowsPerParameter is the least for which a difference in deviance is near enough
// to chi-squared.
const rowsPerParameter = 5

// threshold returns the fall in deviance that so many idle parameters give by chance.
func threshold(parameters int, chance float64) float64 {
	if parameters == 0 {
		return 0
	}
	return distuv.ChiSquared{K: float64(parameters)}.Quantile(1 - chance)
}

// search looks for the flaws of a log, beyond those that are stated.
type search struct {
	*series
	stated Flaws
	wanted Wanted
}

// run returns the account that the evidence supports best.
func (s *search) run(ctx context.Context) *account {
	plain := s.explain(ctx, s.stated, s.stated.reach(), nil)
	if !s.wanted.Delay && !s.wanted.Colour && !s.wanted.NoisyStates || !s.affords(s.stated, s.stated.reach()) || !s.suspect(ctx, plain) {
		return plain
	}
	// Colour can pass for a delay, so each delay is tried with some.
	best := plain
	if probe := s.stated; s.wanted.Colour && probe.Order == 0 {
		probe.Order = 1
		best = s.explain(ctx, probe, probe.reach(), plain)
	}
	probed := s.bestDelay(ctx, best)
	best = s.bestNoise(ctx, probed)
	if best.Order != probed.Order || best.NoisyStates != probed.NoisyStates {
		if again := s.bestDelay(ctx, best); again.Delay != best.Delay {
			best = s.bestNoise(ctx, again)
		}
	}
	best = s.explain(ctx, best.Flaws, best.reach(), best)
	if both := best.Flaws; s.wanted.NoisyStates && !both.NoisyStates && both.Order > 0 && s.misledByWhitening(ctx, best) {
		both.NoisyStates, both.Order = true, max(1, s.stated.Order)
		return s.explain(ctx, both, both.reach(), best)
	}
	return best
}

// affords reports whether the rows of the given age and over are enough to judge f.
func (s *search) affords(f Flaws, from int) bool {
	parameters := s.states.Cols + f.Order + 1
	if f.NoisyStates {
		parameters += (f.Order + 1) * s.states.Cols
	}
	rows := s.rowsFrom(from)
	return rows >= rowsPerParameter*parameters && 4*rows >= 3*len(s.Age) // or too much of the log would go unheard
}

// suspect is a quick test that spares most sound logs the search. Every flaw lets
// the previous row help to predict an input, but for a delay behind states that
// are themselves unpredictable, and that leaves the input unexplained.
func (s *search) suspect(ctx context.Context, plain *account) bool {
	const lenient, unexplained = 0.05, 0.7
	previous, fall := s.history(1), 0.0
	for _, l := range plain.laws {
		if l.scale > unexplained*s.sizes[l.input] || plain.NoisyStates {
			return true
		}
		wider := l.controlledBy(previous, 1)
		s.maximize(ctx, wider)
		fall += l.deviance - wider.deviance
	}
	return !(fall < threshold(len(plain.laws)*previous.Cols, lenient)) && fall > math.Inf(-1)
}

// delayTiers are the delays tried. Each tier is judged on the rows that its longest
// delay leaves, so that a short one is not judged without the start of each run.
var delayTiers = [][]int{{1, 2, 3}, {4, 5, 6, 8, 10, 12}, {15, 18, 22, 26, 31, 37, 43, 50}}

// bestDelay returns the account with the noise of a and the best delay.
func (s *search) bestDelay(ctx context.Context, a *account) *account {
	if !s.wanted.Delay {
		return a
	}
	at := func(delay, from int, near *account) *account {
		f := a.Flaws
		f.Delay = delay
		return s.explain(ctx, f, from, near)
	}
	best, noise := at(0, a.reach()-a.Delay, a), a.reach()-a.Delay
	for _, tier := range delayTiers {
		tier = slices.DeleteFunc(slices.Clone(tier), func(delay int) bool { return !s.affords(a.Flaws, delay+noise) })
		if len(tier) == 0 || ctx.Err() != nil {
			break
		}
		longest := slices.Max(tier)
		from := longest + noise
		incumbent := at(best.Delay, from, best)
		tried := map[int]*account{best.Delay: incumbent}
		rival, near := incumbent, incumbent
		try := func(delay int) {
			if tried[delay] == nil && delay <= longest && delay >= 0 {
				near = at(delay, from, near)
				tried[delay] = near
				if near.deviance() < rival.deviance() {
					rival = near
				}
			}
		}
		for _, delay := range tier {
			try(delay)
		}
		for climbed := incumbent; climbed != rival; {
			climbed, near = rival, rival
			try(climbed.Delay - 1)
			try(climbed.Delay + 1)
		}
		// A longer delay has only to be better. To have one at all takes evidence,
		// though less if a has shown one already.
		needed := threshold(1, chance)
		if a.Delay == 0 {
			needed *= rival.dispersion()
		}
		if best.Delay > 0 || incumbent.deviance()-rival.deviance() > needed {
			best = rival
		}
	}
	return best
}

// orders are those tried for the noise. Four lags follow a slow error with a
// ripple on it, as a differenced speed has.
var orders = []int{0, 1, 2, 4}

// bestNoise returns the account with the delay of a and the best model of the noise.
func (s *search) bestNoise(ctx context.Context, a *account) *account {
	var candidates []Flaws
	from := 0
	for _, noisy := range []bool{false, true} {
		for _, order := range orders {
			f := a.Flaws
			f.Order, f.NoisyStates = order, noisy
			if !s.wanted.Colour {
				f.Order = s.stated.Order
			}
			if !s.wanted.NoisyStates {
				f.NoisyStates = s.stated.NoisyStates
			}
			same := func(g Flaws) bool { return g.Order == f.Order && g.NoisyStates == f.NoisyStates }
			if !slices.ContainsFunc(candidates, same) && (candidates == nil || (!noisy || order <= 1) && s.affords(f, f.reach())) {
				candidates, from = append(candidates, f), max(from, f.reach())
			}
		}
	}
	// To miss sensor noise does far more harm than to imagine it, so where the
	// states plainly have some, little evidence is asked that the expert was spared it.
	sensors := chance
	if s.jittery() {
		sensors = 0.05
	}
	var best *account
	for _, f := range candidates {
		near := a
		if best != nil && f.Order > 1 && best.Order > 0 {
			near = best
		}
		rival := s.explain(ctx, f, from, near)
		if best == nil || best.deviance()-rival.deviance() > rival.dispersion()*(price(rival, sensors)-price(best, sensors)) {
			best = rival
		}
	}
	return best
}

// price is the fall in deviance that an account's noise model must earn. Each part
// pays for itself, so that a strong one cannot carry an idle one.
func price(a *account, sensors float64) float64 {
	var first, further, slopes int
	for _, l := range a.laws {
		first, further, slopes = first+min(l.order, 1), further+max(l.order-1, 0), slopes+len(l.slopes())
	}
	return threshold(first, chance) + threshold(further, chance) + threshold(slopes, sensors)
}
