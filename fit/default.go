package fit

import (
	"context"
	"slices"
	"sync"

	"github.com/lqrfit/lqrfit/fit/internal/descent"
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
	s.ownStarts, s.descents = len(starts), len(starts)+len(further)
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
	landings, approached := make([]*descent.Landing, len(starts)), make([]sync.WaitGroup, len(starts))
	attempts := make([]attempt, len(starts))
	for i, start := range starts {
		approached[i].Add(1)
		attempts[i] = func() (*candidate, error) {
			landed := sync.OnceFunc(approached[i].Done)
			defer landed()
			from, iterations, err := start()
			if err != nil {
				return nil, err
			}
			search := s.following(from, PhaseDescent, earlier+i, s.descents)
			landings[i] = search.Approach(ctx, s.regression)
			landed()
			// Attempts begin in order, so each of these is running or done.
			for j := 0; j < i && landings[i] != nil; j++ {
				approached[j].Wait()
				if landings[i].Same(landings[j]) {
					return nil, nil
				}
			}
			c, err := s.certified(ctx, search.Finish(ctx))
			if err == nil {
				c.iterations = iterations
				if iterations > 0 {
					c.cameFrom(PhaseADMM, earlier+i-s.ownStarts)
				}
				c.cameFrom(PhaseDescent, earlier+i)
			}
			return c, err
		}
	}
	tried, err := s.try(attempts)
	return slices.DeleteFunc(tried, func(o outcome) bool { return o == outcome{} }), err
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
