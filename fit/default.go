package fit

import (
	"context"

	"github.com/lqrfit/lqrfit/fit/internal/admm"
	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
)

// byDefault is the default recipe. It descends to the most probable cost from
// the prior's own starts, from any warm start, and from each of ADMM's.
func (s *search) byDefault(ctx context.Context) (best *candidate, err error) {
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
	s.descents = len(points) + s.settings.Starts
	var attempts []attempt
	for i, point := range points {
		attempts = append(attempts, func() (*candidate, error) { return s.descend(ctx, point, s.regression, i) })
	}

	// Once a refit explains the data, ADMM would add nothing but time.
	if warm {
		refit, err := s.bestOf(descent.ScoreTolerance, attempts...)
		best, attempts = refit, []attempt{func() (*candidate, error) { return refit, err }}
	}
	if best == nil || best.mode.Unexplained() {
		more, err := s.fromADMM(ctx, prior, len(points))
		if err != nil {
			return nil, err
		}
		if best, err = s.bestOf(descent.ScoreTolerance, append(attempts, more...)...); err != nil {
			return nil, err
		}
	}
	best.findings = diagnose(finishing(ctx, s.settings.BestEffort), md, prior, best.mode)
	return best, nil
}

// fromADMM returns a descent from the end of each of ADMM's starts. They run in
// the typical scaling, with the inputs weighed by their noise, so that none
// depends on the units. Their descents are numbered after the earlier ones.
func (s *search) fromADMM(ctx context.Context, prior *descent.Prior, earlier int) (attempts []attempt, err error) {
	weighted := regress.Weighted(s.md, s.regression.Noise)
	program, err := admm.NewProgram(weighted)
	if err != nil {
		return nil, err
	}
	s.settings.Workers = program.Workers(s.settings.Workers)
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
			c, err := s.descend(ctx, descent.NewPoint(s.md, prior).MoveTo(end.estimate.Costs, admmLift), s.regression, earlier+start)
			if err == nil {
				c.iterations = end.iterations
			}
			return c, err
		})
	}
	return attempts, nil
}
