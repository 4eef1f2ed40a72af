package fit

import (
	"cmp"
	"context"
	"slices"

	"github.com/lqrfit/lqrfit/fit/internal/admm"
	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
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
	var attempts []attempt
	for i, point := range points {
		attempts = append(attempts, func() (*candidate, error) { return s.descend(ctx, point, s.regression, i) })
	}

	plan := s.planStarts()
	s.descents = len(points) + plan.starts
	further, err := s.furtherAttempts(ctx, plan, prior, len(points), 0, plan.first)
	if err != nil {
		return nil, err
	}
	tried, err := s.try(append(attempts, further...))
	if err != nil {
		return nil, err
	}
	if tried.inDoubt(warm) {
		if further, err = s.furtherAttempts(ctx, plan, prior, len(points), plan.first, plan.starts); err != nil {
			return nil, err
		}
		more, err := s.try(further)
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

// plan says which starts the default has beyond the prior's own.
type plan struct {
	byADMM        bool // or else they are draws from the prior
	starts, first int  // in all, and before there is any doubt
}

// planStarts turns to ADMM where it pays. About one fit in thirty ends better for
// it, and its first two starts find nearly all of those. But a step costs O(n⁶),
// where one of the descent costs O(n³).
func (s *search) planStarts() plan {
	const (
		leading = 2
		// At these limits, a start costs ten descents. The first is on the states and inputs
		// together, and the second on the square of that, times the steps of a horizon.
		largest, longest = 16, 1000
	)
	md, given := s.md, s.given
	size, asked := md.N+md.M, given.Starts != 0 || given.Rho != 0 || given.Iterations != 0 || given.Tolerance != 0
	p := plan{starts: cmp.Or(given.Starts, descent.SpareStarts)}
	if asked && checkADMMSize(md.Plant) == nil || size <= largest && size*size*len(md.Data) <= longest {
		p = plan{byADMM: true, starts: s.settings.Starts, first: leading}
	}
	if asked {
		p.first = p.starts
	}
	if given.Warm != nil {
		p.first = 0
	}
	return p
}

// furtherAttempts returns a descent from each of the plan's starts in [from, to).
// They are numbered after the earlier descents.
func (s *search) furtherAttempts(ctx context.Context, p plan, prior *descent.Prior, earlier, from, to int) (attempts []attempt, err error) {
	if p.byADMM && from < to {
		return s.fromADMM(ctx, prior, earlier, from, to)
	}
	for start := from; start < to; start++ {
		attempts = append(attempts, func() (*candidate, error) {
			return s.descend(ctx, descent.RandomStart(s.md, prior, s.settings.Seed, start), s.regression, earlier+start)
		})
	}
	return attempts, nil
}

// fromADMM is furtherAttempts from where ADMM's starts end. They run in the typical
// scaling, with the inputs weighed by their noise, so that none depends on the units.
func (s *search) fromADMM(ctx context.Context, prior *descent.Prior, earlier, from, to int) (attempts []attempt, err error) {
	weighted := regress.Weighted(s.md, s.regression.Noise)
	program, err := admm.NewProgram(weighted)
	if err != nil {
		return nil, err
	}
	s.settings.Workers = program.Workers(s.settings.Workers)
	for start := from; start < to; start++ {
		settings := s.admmSettings(start)
		// A violation of one then costs a quarter as much as a residual of a typical input.
		settings.Scaling, settings.Rho = s.md.Typical, settings.Rho*regress.Unit(weighted)/2
		if settings.Tolerance == 0 {
			settings.RelativeTolerance = 1e-3 // the descent finishes what is left
		}
		attempts = append(attempts, func() (*candidate, error) {
			end, err := s.runADMM(ctx, program, settings, start)
			if err != nil {
				return nil, err
			}
			c, err := s.descend(ctx, descent.NewPoint(s.md, prior).MoveTo(end.estimate.Costs, admmLift), s.regression, earlier+start)
			if err == nil {
				c.iterations = end.iterations
			}
			return c, err
		})
	}
	return attempts, nil
}
