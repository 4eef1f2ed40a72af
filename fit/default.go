package fit

import (
	"context"
	"slices"

	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/internal/parallel"
)

// byDefault is the default recipe. It descends to the most probable cost from
// the prior's own starts, from any warm start, and from further starts for as
// long as the answer is in doubt.
func (s *search) byDefault(ctx context.Context) (*candidate, error) {
	md, warm := s.md, s.settings.Warm != nil
	prior := descent.NewPrior(ctx, md, s.regression, nil, nil)
	points := descent.Starts(md, prior)
	if warm {
		costs, err := readWarm(md, s.settings.Warm)
		if err != nil {
			return nil, err
		}
		points = append(points, descent.NewPoint(md, prior).MoveTo(costs, exactLift))
	}
	var starts []start
	for _, point := range points {
		starts = append(starts, func() (*descent.Point, int, error) { return point, 0, nil })
	}
	plan := s.planStarts()
	further := s.furtherStarts(ctx, plan, prior)
	s.descents = len(starts) + len(further)
	tried, err := s.descendFrom(ctx, append(starts, further[:plan.first]...), 0)
	if err != nil {
		return nil, err
	}
	if tried.inDoubt(warm) {
		more, err := s.descendFrom(ctx, further[plan.first:], len(starts)+plan.first)
		if err != nil {
			return nil, err
		}
		tried = append(tried, more...)
	}
	best, err := tried.best(descent.ScoreTolerance)
	if err != nil {
		return nil, err
	}
	best.findings = diagnose(finishing(ctx, s.settings.BestEffort), md, prior, best.mode)
	return best, nil
}

// start returns a point to descend from, and the iterations of ADMM that it took.
type start func() (from *descent.Point, iterations int, err error)

// descendFrom descends from the starts, which are numbered after the earlier ones.
// Of those that approach one mode, it finishes only the first.
func (s *search) descendFrom(ctx context.Context, starts []start, earlier int) (outcomes, error) {
	type approach struct {
		*descent.Search
		iterations int
		err        error
	}
	approaches, _ := parallel.Map(len(starts), s.settings.Workers, func(i int) (a approach, _ error) { // each keeps its error
		var from *descent.Point
		if from, a.iterations, a.err = starts[i](); a.err == nil {
			a.Search = s.following(from, PhaseDescent, earlier+i, s.descents)
			a.Approach(ctx, s.regression)
		}
		return a, nil
	})
	var attempts []attempt
	for i, a := range approaches {
		if a.err == nil && slices.ContainsFunc(approaches[:i], func(b approach) bool { return b.err == nil && a.Joined(b.Search) }) {
			continue
		}
		attempts = append(attempts, func() (*candidate, error) {
			if a.err != nil {
				return nil, a.err
			}
			c, err := s.certified(ctx, a.Finish(ctx))
			if err == nil {
				c.iterations = a.iterations
			}
			return c, err
		})
	}
	return s.try(attempts)
}

// inDoubt reports whether more starts might do better: if the best descent leaves
// the data unexplained, or another ended elsewhere. A warm start may lie anywhere,
// so in a refit the second is no sign.
func (o outcomes) inDoubt(warm bool) bool {
	best, err := o.best(descent.ScoreTolerance)
	if err != nil || best.mode.Unexplained() {
		return true
	}
	return !warm && !best.mode.Exact() && slices.ContainsFunc(o, func(other outcome) bool {
		return other.candidate == nil || other.score > best.score+descent.ScoreTolerance
	})
}
