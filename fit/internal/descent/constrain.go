package descent

import (
	"context"
	"math"

	"github.com/lqrfit/lqrfit/fit/internal/regress"
)

// multiplierGap ends the method of multipliers. It is in typical units, and Restore closes the rest.
const multiplierGap = 1e-4

// polish minimises the energy under the likelihood itself, with its kinks and
// bounds, by the method of multipliers.
func (s *Search) polish(ctx context.Context, l *regress.Likelihood, directions int) (converged bool) {
	// A round need not be finished while the multipliers are about to move its minimum.
	// It may leave so many nats for each direction of the data, times the last gap.
	const maxRounds, leftOver = 25, 0.05
	for round, gap := 0, 1.0; round < maxRounds && ctx.Err() == nil; round++ {
		tolerance := modeTolerance
		if gap > multiplierGap {
			tolerance = max(tolerance, leftOver*float64(directions)*min(gap, 1))
		}
		converged = s.minimize(ctx, l, tolerance, true)
		if gap = l.Tighten(s.point.Gains); gap < multiplierGap && tolerance == modeTolerance {
			return converged
		}
	}
	return false
}

// Restore closes what is left of the distance to the bounds, by the least move.
// With no other term to compete, that can be done to round-off. It reports
// whether the point has a gain at all.
func (s *Search) Restore(ctx context.Context) bool {
	trespass := &regress.Trespass{Model: s.point.md}
	return s.restore(ctx, trespass, trespass)
}

// restore is Restore under a term that holds the trespass, and any demands to be kept.
func (s *Search) restore(ctx context.Context, term Term, trespass *regress.Trespass) bool {
	const (
		maxRounds, roundOff = 30, 1e-13
		closing             = 30  // each round asks for this share of the distance
		progress            = 0.9 // and one that leaves more than this has met an obstacle
	)
	p := s.point
	if !p.Solve(ctx) {
		return false
	}
	p.guess = 0
	defer clear(p.Centre)
	for round, last := 0, math.Inf(1); round < maxRounds && ctx.Err() == nil; round++ {
		trespass.Width = 1
		distance := math.Sqrt(2 * trespass.Eval(p.gainGrad, p.Gains))
		if distance <= roundOff*p.md.GainScale(p.Gains) || distance > progress*last {
			break
		}
		last, trespass.Width = distance, distance/closing
		copy(p.Centre, p.X)
		(&minimizer{point: p, stiff: true}).minimize(ctx, term, modeTolerance, true)
	}
	return true
}
