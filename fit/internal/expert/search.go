package expert

import (
	"context"
	"math"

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
	if !s.wanted.Delay && !s.wanted.Colour && !s.wanted.NoisyStates || !s.affords(s.stated, s.stated.reach()) {
		return plain
	}
	s.wanted.NoisyStates = s.wanted.NoisyStates && !s.immune(plain)
	best, sensors := s.beyond(ctx, plain), s.stated.NoisyStates || s.wanted.NoisyStates
	if best == plain && sensors == plain.NoisyStates {
		return plain
	}
	// Only an expert who acted on the logged values can do far better than their errors allow.
	const exact = 0.02 // of the floor
	if b := s.blurred(ctx, plain); b != nil && !(s.overFloor(b.logger, best) < exact) {
		plain.NoisyStates = sensors
		return plain
	}
	// With sensor noise too, the gain is not fitted by whitening.
	if best.Order > plain.Order && !best.NoisyStates && s.hidesMiss(plain, best) {
		return plain
	}
	return best
}

// beyond returns the best account with more flaws than the plain one, or else that one.
func (s *search) beyond(ctx context.Context, plain *account) *account {
	if s.sorted() {
		return plain
	}
	hint := 0
	if s.wanted.Delay {
		hint = s.likeliestDelay()
	}
	if hint == 0 && !s.suspect(ctx, plain) {
		return plain
	}

	// Either kind of noise can pass for a delay, or hide one, so delays are tried with each.
	jittery, noises := s.jittery(), s.noises()
	var starts []*account
	for _, f := range noises {
		coloured := f.Order > 0 || !s.wanted.Colour
		if f.NoisyStates == s.stated.NoisyStates && coloured || jittery && f.NoisyStates && f.Order == s.stated.Order || len(noises) == 1 {
			a := s.bestDelay(ctx, s.explain(ctx, f, f.reach(), plain), hint)
			if starts == nil || starts[0].Delay != a.Delay {
				starts = append(starts, a)
			}
		}
	}
	if starts == nil {
		return plain
	}
	best := s.bestOf(ctx, starts, noises, jittery)
	if s.undisturbed(ctx, plain, best.Delay) {
		return plain
	}
	best = s.explain(ctx, best.Flaws, best.reach(), best)
	if both := best.Flaws; s.wanted.NoisyStates && !both.NoisyStates && both.Order > 0 && s.misledByWhitening(ctx, best) {
		both.NoisyStates = true
		return s.explain(ctx, both, both.reach(), best)
	}
	return best
}

// noises returns the stated flaws with each model of the noise that is to be
// tried, the simplest first.
//
// Orders above one are not among them. They shift the weight to the quickest changes
// of the states, and in real logs those say more of the logger than of the expert.
func (s *search) noises() []Flaws {
	all := []Flaws{s.stated}
	add := func(change func(*Flaws)) {
		for _, f := range all {
			change(&f)
			if s.affords(f, f.reach()) {
				all = append(all, f)
			}
		}
	}
	if s.wanted.Colour {
		add(func(f *Flaws) { f.Order = 1 })
	}
	if s.wanted.NoisyStates {
		add(func(f *Flaws) { f.NoisyStates = true })
	}
	return all
}

// affords reports whether the rows of the given age and over are enough to judge f.
func (s *series) affords(f Flaws, from int) bool {
	parameters := s.states.Cols + f.Order + 1
	if f.NoisyStates {
		parameters += (f.Order + 1) * s.states.Cols
	}
	rows := s.rowsFrom(from)
	for i, limits := range f.Limits {
		if limits.Limited() && limits.free(s.inputs.Row(i)) < 2*parameters {
			return false
		}
	}
	return s.states.Cols > 0 && rows >= rowsPerParameter*parameters && 3*rows >= len(s.Age) // or too much of the log would go unheard
}

// suspect is a quick test that spares most sound logs the search: every flaw lets
// the previous row help to predict an input.
func (s *search) suspect(ctx context.Context, plain *account) bool {
	const lenient = 0.05
	if plain.NoisyStates {
		return true
	}
	previous, fall := s.history(1), 0.0
	for _, l := range plain.laws {
		wider := l.controlledBy(previous, 1)
		s.maximize(ctx, wider)
		fall += l.deviance - wider.deviance
	}
	return fall > threshold(len(plain.laws)*previous.Cols, lenient) || math.IsInf(fall, -1)
}

// bestOf returns the best account with the delay of one of the starts and one of the noises.
func (s *search) bestOf(ctx context.Context, starts []*account, noises []Flaws, jittery bool) (best *account) {
	// To miss sensor noise does far more harm than to imagine it, so where the
	// states plainly have some, little evidence is asked that the expert was spared it.
	sensors := chance
	if jittery {
		sensors = 0.05
	}
	from := 0
	for _, start := range starts {
		from = max(from, start.Delay-s.stated.Delay+noises[len(noises)-1].reach())
	}
	for _, f := range noises {
		for _, start := range starts {
			f.Delay = start.Delay
			rival := s.explain(ctx, f, from, start)
			if best == nil || best.deviance()-rival.deviance() > rival.dispersion()*(price(rival, sensors)-price(best, sensors)) {
				best = rival
			}
		}
	}
	return best
}

// price is the fall in deviance that an account must earn. Each flaw pays for
// itself, so that a strong one cannot carry an idle one.
func price(a *account, sensors float64) float64 {
	var coloured, slopes int
	for _, l := range a.laws {
		coloured, slopes = coloured+l.order, slopes+len(l.slopes())
	}
	return threshold(min(a.Delay, 1), chance) + threshold(coloured, chance) + threshold(slopes, sensors)
}
