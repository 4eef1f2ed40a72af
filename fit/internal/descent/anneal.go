package descent

import (
	"context"
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/fit/internal/regress"
)

// Anneal minimises the energy under data, whose blur it lowers tenfold at a
// time. The prior thus settles all that it has a say in before the data grow
// stiff. It stops early, unconverged, if they ask for a gain that no cost has.
func (s *Search) Anneal(ctx context.Context, data *regress.Gaussian, tolerance float64) (converged bool) {
	const (
		cooling = 10
		// For each direction of the data, in nats: a misfit that one stage can take up,
		// and what a stage may leave to the next.
		reachable, leftOver = 5, 0.03
		// A misfit that holds out against this has no way down. Less is not enough
		// to pull a cost out of the regions where the gain hardly depends on it.
		hopeless = 1e7
	)
	p := s.point
	count, sharpest := data.Directions()
	directions, data := float64(count), data.Blurred(regress.LeastBlur)
	misfit := func() float64 { return data.Eval(p.gainGrad, p.Gains) }
	if !p.Solve(ctx) {
		return false
	}
	for misfit() > reachable*directions && data.Blur < math.Inf(1) {
		data.Blur *= 2
	}
	beforeStall, stalled := slices.Clone(p.X), false
	for ; data.Blur > max(sharpest, regress.LeastBlur) && ctx.Err() == nil; data.Blur /= cooling {
		before, wasStalled := misfit(), stalled
		s.minimize(ctx, data, leftOver*directions, false)
		after := misfit()
		stalled = after > before/2 && after > cooling*reachable*directions
		if stalled && after > hopeless {
			copy(p.X, beforeStall) // such pressure only drives the cost to extremes
			p.settle(ctx)
			return false
		}
		if !stalled || !wasStalled {
			copy(beforeStall, p.X)
		}
	}
	data.Blur = regress.LeastBlur
	if sharpest < regress.LeastBlur && data.Matches(p.md, p.Gains) {
		// Exact data have the gain already, and leave no room to improve the cost.
		return s.minimize(ctx, data, leftOver*directions, false)
	}
	return s.minimize(ctx, data, tolerance, true)
}

// Refine minimises the energy under data from a point that is already near.
func (s *Search) Refine(ctx context.Context, data *regress.Gaussian, tolerance float64) (converged bool) {
	return s.minimize(ctx, data, tolerance, true)
}
