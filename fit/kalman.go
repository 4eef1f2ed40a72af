package fit

import (
	"cmp"
	"context"
	"fmt"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/riccati"
)

// maxADMMSize bounds states plus inputs, since a step of ADMM costs O(n⁶).
const maxADMMSize = 36

// Kalman minimises the objective over the gains that are LQR-optimal for some
// cost, which is problem (8) of the paper. It is not convex, so the minimum is a local one.
//
// If the error is nil, the policy is the optimal policy of the cost in the
// result, within any bounds, and stable unless it has a horizon: all this has
// been checked. Kalman refuses a plant with more than 36 states and inputs
// together, which [Bayes] takes.
func Kalman(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	s, err := settings.resolved()
	if err != nil {
		return nil, err
	}
	if n, m := p.Plant.Dims(); n+m > maxADMMSize {
		return nil, fmt.Errorf("%w: ADMM takes %d states and inputs together, and this plant has %d; use the Bayesian method (fit.Bayes, or --method bayes)", ErrTooLarge, maxADMMSize, n+m)
	}
	md, err := p.model(ctx)
	if err != nil {
		return nil, err
	}
	if err := stabilizable(ctx, md); err != nil {
		return nil, err
	}

	search := &search{md: md, settings: s}
	recipe := search.byDefault
	if s.Paper {
		recipe = search.byPaper
	} else if p.Ridge == nil {
		search.md = withCappedRidge(md)
	}
	best, err := search.run(ctx, recipe)
	if err != nil {
		// Work that was cut short says nothing about whether a policy exists.
		return nil, cmp.Or(ctx.Err(), err)
	}

	r, err := newResult(md, best.proof)
	if err != nil {
		return nil, err
	}
	r.Objective += regress.GuessTerm(md, best.proof.Estimate.Costs, nil)
	r.Stop, r.Iterations, r.Descended, r.Backend, r.Warnings = Stop(best.stop), best.iterations, best.descended, s.Backend, best.warnings
	if outOfTime(s.BestEffort, ctx.Err()) {
		r.Stop, r.Warnings = Deadline, nil
	}
	return r, nil
}

func stabilizable(ctx context.Context, md *model.Model) error {
	if md.Finite() {
		return nil
	}
	a, b := md.Plant.At(0)
	return riccati.Stabilizable(ctx, a, b)
}
