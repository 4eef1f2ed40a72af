package expert

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// delayTiers are the delays tried. Each tier is judged on the rows that its longest
// delay leaves, so that a short one is not judged without the start of each run.
var delayTiers = [][]int{{1, 2, 3}, {4, 6, 8, 10, 12}, {15, 18, 22, 26, 31, 37, 43, maxDelay}}

const maxDelay = 50

// likeliestDelay returns the one at which the changes of the inputs correlate best
// with those of the states, or 0 if none stands out. It is a hint, and quick.
func (s *series) likeliestDelay() int {
	// The peak is sharp, so this many rows show it.
	const enough = 5000
	rows := min(len(s.Age), enough)
	changes := func(of *dense.Matrix) *dense.Matrix {
		out := dense.New(rows, of.Cols)
		for t, age := range s.Age[:rows] {
			if age > 0 {
				floats.SubTo(out.Row(t), of.Row(t), of.Row(t-1))
			}
		}
		q, _ := orthonormalize(out)
		return q
	}
	x, u := changes(s.states), changes(s.U)
	// Unrelated changes give about this sum, or twice it if their rows were independent.
	byChance := float64(x.Cols*u.Cols) / float64(rows)
	const standsOut = 3
	best, most := 0, 0.0
	for delay := range min(maxDelay+1, rows/4) {
		earlier, later := &dense.Matrix{Rows: rows - delay, Cols: x.Cols, Data: x.Data}, &dense.Matrix{Rows: rows - delay, Cols: u.Cols, Data: u.Data[delay*u.Cols:]}
		if sum := dense.New(x.Cols, u.Cols).TMul(earlier, later).SumSquares(); sum > max(most, standsOut*byChance) {
			best, most = delay, sum
		}
	}
	return best
}

// bestDelay returns the account with the noise of a, which has no delay, and the
// best one. It tries longer ones while they keep improving, and as far as the hint.
func (s *search) bestDelay(ctx context.Context, a *account, hint int) *account {
	best, reached := a, 0
	for _, tier := range delayTiers {
		tier = slices.DeleteFunc(slices.Clone(tier), func(delay int) bool { return !s.affords(a.Flaws, delay+a.reach()) })
		if !s.wanted.Delay || len(tier) == 0 || best.Delay < reached && hint <= reached || ctx.Err() != nil {
			break
		}
		reached = slices.Max(tier)
		incumbent, rival := s.climb(ctx, best, append(tier, hint), reached)
		// A longer delay has only to be better. To have one at all takes evidence.
		if best.Delay > 0 || incumbent.deviance()-rival.deviance() > rival.dispersion()*threshold(1, chance) {
			best = rival
		} else if rival.Delay == reached {
			hint = max(hint, reached+1) // the evidence may yet grow
		}
	}
	if best.Delay > a.Delay && !s.standsOut(ctx, best) {
		return a
	}
	return best
}

// standsOut reports whether the delay of a beats a placebo that is far longer, about
// as clearly as it beats no delay.
//
// Where nothing disturbs the loop, each state fixes all later ones, so every delay
// has a gain that fits. The likelihood then merely favours the gains that pass on
// least of the log's round-off, and a longer delay does that better still.
func (s *search) standsOut(ctx context.Context, a *account) bool {
	const further = 10
	noise, placebo := a.reach()-a.Delay, 2*a.Delay+further
	for placebo > a.Delay && !s.affords(a.Flaws, placebo+noise) {
		placebo--
	}
	deviance := func(delay int) float64 {
		f := a.Flaws
		f.Delay = delay
		return s.explain(ctx, f, placebo+noise, a).deviance()
	}
	own := deviance(a.Delay)
	overNone, overPlacebo := deviance(0)-own, deviance(placebo)-own
	// A placebo that is nearer than no delay has less to lose.
	share := min(1, float64(placebo-a.Delay)/float64(a.Delay)) / 2
	return overPlacebo > max(share*overNone, a.dispersion()*threshold(1, chance))
}

// climb tries the delays, and then the neighbours of the best, up to the longest.
// It returns a and the best account, on the same rows.
func (s *search) climb(ctx context.Context, a *account, delays []int, longest int) (incumbent, best *account) {
	from := longest + a.reach() - a.Delay
	incumbent = s.explain(ctx, a.Flaws, from, a)
	best, near, tried := incumbent, incumbent, map[int]bool{a.Delay: true}
	try := func(delay int) {
		if tried[delay] || delay < 0 || delay > longest {
			return
		}
		f := a.Flaws
		f.Delay, tried[delay] = delay, true
		near = s.explain(ctx, f, from, near)
		if near.deviance() < best.deviance() {
			best = near
		}
	}
	for _, delay := range delays {
		try(delay)
	}
	for top := incumbent; top != best; {
		top, near = best, best
		try(top.Delay - 1)
		try(top.Delay + 1)
	}
	return incumbent, best
}
