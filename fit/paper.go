package fit

import (
	"context"
	"errors"

	"github.com/lqrfit/lqrfit/fit/internal/admm"
	"github.com/lqrfit/lqrfit/fit/internal/certify"
	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// byPaper is the published recipe for problem (8): ADMM in the user's units from
// zero and from random starts, which are compared on their certified gains.
func (s *search) byPaper(ctx context.Context) (*candidate, error) {
	md := s.md
	program, err := admm.NewProgram(md)
	if err != nil {
		return nil, err
	}
	s.descents, s.settings.Workers = s.settings.Starts, admm.Workers(md, s.settings.Workers)
	attempts := make([]attempt, s.settings.Starts)
	for start := range attempts {
		attempts[start] = func() (*candidate, error) {
			end, err := s.runADMM(ctx, program, s.admmSettings(start), start)
			if err != nil {
				return nil, err
			}
			c := &candidate{stop: end.stop}
			c.proof, err = certify.Near(finishing(ctx, s.settings.BestEffort), md, end.estimate, admmMargin)
			if errors.Is(err, ErrInfeasible) {
				c, err = s.restoreBounds(ctx, end.estimate.Costs, start)
			}
			if err != nil {
				return nil, err
			}
			c.iterations, c.score = end.iterations, objective(md, c.proof.Estimate)
			c.cameFrom(PhaseADMM, start)
			if c.mode != nil {
				c.cameFrom(PhaseDescent, start)
			}
			return c, nil
		}
	}
	return s.bestOf(0, attempts...)
}

// restoreBounds descends from costs whose Riccati solve took K out of its bounds.
// The paper has no prior, so the noise is taken as so small that this one only
// keeps the cost from turning singular.
func (s *search) restoreBounds(ctx context.Context, from model.Costs, start int) (*candidate, error) {
	const faint = 0.01
	md := *s.md
	md.Pooled = true
	r := &regress.Regression{Gains: s.regression.Gains, Noise: s.regression.Noise.Scaled(dense.Filled(md.M, faint))}
	point := descent.NewPoint(&md, descent.NewPrior(ctx, &md, s.regression, nil, nil)).MoveTo(from, admmLift)
	return s.certified(ctx, s.following(point, PhaseDescent, start, s.descents).Run(ctx, r))
}
