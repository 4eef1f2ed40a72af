package fit

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/fit/internal/certify"
	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/internal/winner"
	"github.com/lqrfit/lqrfit/lti"
)

// Robustness demands more of the closed loop than stability on one model. What it
// states holds in the returned gain, and is verified with the certificate. A demand
// that the fit meets anyway changes nothing. If no policy is found that meets them
// all, the error is an [ErrInfeasible] that gives the best values reached.
//
// It serves [Bayes] and the default preset of [Kalman], on a plant with no horizon.
type Robustness struct {
	// MinMargin, below 2, is the least disk margin at each input, as in
	// [lti.InputMargins]. Zero means none.
	MinMargin float64
	// MaxRadius, at most 1, is the largest spectral radius of A + BK. Zero means 1.
	MaxRadius float64
	// AlsoStableOn lists other versions of the plant, such as one with another payload.
	// The loop must be stable on each. The two limits above are for Problem.Plant alone.
	AlsoStableOn []*lti.Plant
}

func (r Robustness) read(md *model.Model) (model.Demands, error) {
	d := model.Demands{MinMargin: r.MinMargin, MaxRadius: r.MaxRadius, Others: slices.Clone(r.AlsoStableOn)}
	if !(r.MinMargin >= 0 && r.MinMargin < 2) {
		return d, valid.Errorf("MinMargin", "is %g, but a disk margin lies from 0 to below 2", r.MinMargin)
	}
	if !(r.MaxRadius >= 0 && r.MaxRadius <= 1) {
		return d, valid.Errorf("MaxRadius", "is %g, but must be above 0 and at most 1", r.MaxRadius)
	}
	if d.MaxRadius == 1 {
		d.MaxRadius = 0
	}
	for i, other := range d.Others {
		if n, m := other.Dims(); n != md.N || m != md.M || other.Horizon() > 0 {
			return d, valid.Errorf("AlsoStableOn", "must have plants of %d states and %d inputs with no horizon, and number %d is not one", md.N, md.M, i+1)
		}
	}
	if d.Any() && md.Finite() {
		return d, unsupported("a demand for robustness", "a horizon")
	}
	return d, nil
}

// comply returns free, which was fitted without some constraints of the search's
// model, if it meets them all. Otherwise it searches again under them, from that fit
// and from afar, since the best gain that meets them may be nothing like it.
func (s *search) comply(ctx context.Context, free *candidate, prior *descent.Prior) (*candidate, error) {
	md := s.md
	if err := certify.Constraints(finishing(ctx, s.settings.BestEffort), md, free.proof); !errors.Is(err, ErrInfeasible) {
		return free, err
	}
	var attempts []attempt
	from := func(point *descent.Point, grip float64) {
		start := len(attempts)
		attempts = append(attempts, func() (*candidate, error) {
			c, err := s.certified(ctx, s.following(point, PhaseConstraints, start, len(attempts)).Comply(ctx, s.regression, free.proof.Estimate.Gains, grip))
			if err == nil {
				own := winner.Start{Phase: string(PhaseConstraints), Number: start, Objective: regress.Value(md, c.mode.Estimate.Gains)}
				c.origin = append(slices.Clip(free.origin), own)
			}
			return c, err
		})
	}
	// One demand can bar the way to where another alone would lead, and both are met.
	for _, demand := range md.Demands.Singly() {
		alone, single := *s, *md
		alone.md, single.Demands = &single, demand
		c, err := alone.comply(ctx, free, prior)
		if err != nil {
			return nil, err
		}
		attempts = append(attempts, func() (*candidate, error) {
			return c, certify.Constraints(finishing(ctx, s.settings.BestEffort), md, c.proof)
		})
	}
	for _, grip := range []float64{descent.FromTheData, descent.FromTheDemands} {
		from(descent.NewPoint(md, prior).MoveTo(free.proof.Estimate.Costs, exactLift), grip)
	}
	for _, point := range append(descent.Starts(md, prior), descent.FastStart(ctx, md, prior)) {
		if point != nil {
			from(point, descent.FromTheDemands)
		}
	}
	best, err := s.bestOf(descent.ScoreTolerance, attempts...)
	const draws = 12
	if foundNothing(err) {
		first := err
		attempts = []attempt{func() (*candidate, error) { return nil, first }}
		for i := range draws {
			from(descent.WideStart(md, prior, s.settings.Seed, i), descent.FromTheDemands)
		}
		best, err = s.bestOf(descent.ScoreTolerance, attempts...)
	}
	if _, unmet := errors.AsType[*certify.Unmet](err); unmet && md.Bounds.Any {
		err = fmt.Errorf("%w; the bounds on K may be what is in the way", err)
	}
	if err != nil {
		return nil, err
	}

	// The doubts about the expert are those of the free fit.
	best.findings, best.iterations = free.findings, free.iterations
	e, g := best.mode.Evidence, best.proof.Estimate.Gains
	if e.FarWorse(g) && !e.FarWorse(free.proof.Estimate.Gains) {
		best.findings.warnings = append(slices.Clip(best.findings.warnings), Warning{Constrained, fmt.Sprintf(
			"the constraints take the policy far from the expert's: it misses %.3g%% of the demonstrated inputs, and would miss %.3g%% without them",
			100*(1-stat.Mean(e.Explained(g), nil)), 100*(1-stat.Mean(e.Explained(free.proof.Estimate.Gains), nil)))})
	}
	return best, nil
}
