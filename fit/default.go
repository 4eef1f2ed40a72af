package fit

import (
	"context"

	"github.com/lqrfit/lqrfit/fit/internal/admm"
	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
)

// scoreTolerance is by how many nats a later start must beat an earlier one. Less
// is no evidence, and would only let the backend and the seed choose among equals.
const scoreTolerance = 0.5

// byDefault is the default recipe. It descends to the most probable cost from
// the centre of the prior, from any warm start, and from each of ADMM's.
func (s *search) byDefault(ctx context.Context) (best *candidate, err error) {
	md, prior := s.md, descent.NewPrior(ctx, s.md, s.regression, nil, nil)
	attempts := []attempt{func() (*candidate, error) { return s.descend(ctx, descent.NewPoint(md, prior), s.regression, 0) }}
	if s.settings.Warm != nil {
		costs, err := readWarm(md, s.settings.Warm)
		if err != nil {
			return nil, err
		}
		best, err = s.bestOf(scoreTolerance, attempts[0], func() (*candidate, error) {
			return s.descend(ctx, descent.NewPoint(md, prior).MoveTo(costs, exactLift), s.regression, 1)
		})
		attempts[0] = func() (*candidate, error) { return best, err }
	}
	// Once a refit explains the data, more starts would add nothing but time.
	if best == nil || best.mode.Unexplained() {
		more, err := s.fromADMM(ctx, prior)
		if err != nil {
			return nil, err
		}
		if best, err = s.bestOf(scoreTolerance, append(attempts, more...)...); err != nil {
			return nil, err
		}
	}
	best.findings = diagnose(finishing(ctx, s.settings.BestEffort), md, prior, best.mode)
	return best, nil
}

// fromADMM returns a descent from the end of each of ADMM's starts. They run in
// the typical scaling, with the inputs weighed by their noise, so that none
// depends on the units.
func (s *search) fromADMM(ctx context.Context, prior *descent.Prior) (attempts []attempt, err error) {
	weighted := regress.Weighted(s.md, s.regression.Noise)
	program, err := admm.NewProgram(weighted)
	if err != nil {
		return nil, err
	}
	for start := range s.settings.Starts {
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
			c, err := s.descend(ctx, descent.NewPoint(s.md, prior).MoveTo(end.estimate.Costs, admmLift), s.regression, 2+start)
			if err == nil {
				c.iterations = end.iterations
			}
			return c, err
		})
	}
	return attempts, nil
}
