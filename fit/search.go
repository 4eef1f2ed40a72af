package fit

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"

	"github.com/lqrfit/lqrfit/fit/internal/admm"
	"github.com/lqrfit/lqrfit/fit/internal/certify"
	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/parallel"
)

// search holds the steps that Kalman's recipes share.
type search struct {
	md       *model.Model
	settings Settings
	// The plain fit bounds what any policy can reach, and is a start of its own.
	plain model.Gains
}

// candidate is a verified policy, with how it was found.
type candidate struct {
	proof      *certify.Proof
	objective  float64
	stop       model.Stop
	iterations int
	descended  bool
	warnings   []Warning
}

// How far inside their cones certification first moves each search's costs:
// by about the accuracy with which that search knows them.
const admmMargin, matchMargin, descentMargin = 1e-9, 1e-12, 1e-15

// run follows a recipe, unless the plain fit settles the matter.
func (s *search) run(ctx context.Context, recipe func(context.Context) (*candidate, error)) (best *candidate, err error) {
	if s.plain, _, err = regress.Plain(ctx, s.md, s.settings.Backend.solver()); err != nil {
		return nil, err
	}
	if s.md.Form.CrossTerm {
		if proof, err := certify.Stabilizing(ctx, s.md, s.plain); err == nil {
			return &candidate{proof: proof, stop: model.Converged}, nil
		}
	}
	best, err = recipe(ctx)
	if errors.Is(err, ErrInfeasible) {
		return s.descendFromPlain(ctx, s.boundedShare())
	}
	return best, err
}

// certify verifies work that is done, which under best effort outlives the deadline.
func (s *search) certify(ctx context.Context, e model.Estimate, margin float64) (*candidate, error) {
	proof, err := certify.Near(finishing(ctx, s.settings.BestEffort), s.md, e, margin)
	if err != nil {
		return nil, err
	}
	return &candidate{proof: proof, objective: regress.Value(s.md, proof.Estimate.Gains) + regress.GuessTerm(s.md, proof.Estimate.Costs, nil)}, nil
}

// bestOf runs the attempts in parallel, and returns the candidate with the
// lowest objective. It fails to find a policy only if they all do.
func (s *search) bestOf(attempts int, attempt func(i int) (*candidate, error)) (*candidate, error) {
	failures := make([]error, attempts)
	candidates, err := parallel.Map(attempts, s.settings.Workers, func(i int) (*candidate, error) {
		c, err := attempt(i)
		if foundNothing(err) || outOfTime(s.settings.BestEffort, err) {
			failures[i] = err
			return nil, nil
		}
		return c, err
	})
	if err != nil {
		return nil, err
	}
	var best *candidate
	for _, c := range candidates {
		if c != nil && (best == nil || c.objective < best.objective) {
			best = c
		}
	}
	if best == nil {
		return nil, cmp.Or(failures...)
	}
	return best, nil
}

// admmSettings are those of one start in the user's units.
func (s *search) admmSettings(start int) admm.Settings {
	given := s.settings
	out := admm.Settings{Scaling: s.md.Given, Rho: given.Rho, Backend: given.Backend.solver(), Iterations: given.Iterations, Tolerance: given.Tolerance}
	if !given.Paper && given.Tolerance == 0 {
		out.RelativeTolerance = 1e-3 // far below the error that noise leaves in K
	}
	if given.Progress != nil {
		out.Progress = func(iteration int, objective, violation float64) {
			given.Progress(Progress{Phase: PhaseADMM, Start: start, Iteration: iteration, Objective: objective, Violation: violation})
		}
	}
	return out
}

// bestStart runs ADMM from each start. The first few are from zero, and the rest random.
func (s *search) bestStart(ctx context.Context, fromZero int, settings func(start int) admm.Settings) (*candidate, error) {
	program, err := admm.NewProgram(s.md)
	if err != nil {
		return nil, err
	}
	return s.bestOf(s.settings.Starts, func(start int) (*candidate, error) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		a, err := program.NewStart(settings(start))
		if err != nil {
			return nil, err
		}
		if start >= fromZero {
			a.Randomize(rand.New(rand.NewPCG(s.settings.Seed, uint64(start))))
		}
		return s.runADMM(ctx, a, start)
	})
}

// runADMM runs one start, and certifies the cost that it ends with.
func (s *search) runADMM(ctx context.Context, a *admm.Start, start int) (*candidate, error) {
	stop, iterations, err := a.Run(ctx)
	if err != nil && (iterations == 0 || !outOfTime(s.settings.BestEffort, err)) {
		return nil, err
	}
	e := a.Estimate()
	if !s.settings.Paper && s.md.Form.Pull == nil {
		shrink(s.md, e.Costs)
	}
	c, err := s.certify(ctx, e, admmMargin)
	if outside, ok := errors.AsType[*certify.BoundsError](err); ok {
		// The Riccati solve took K out of its bounds.
		c, err = s.descend(ctx, descent.NewSearch(s.md, outside.Estimate), start, admmLift, s.boundedShare())
	} else if err == nil {
		c.stop = stop
	}
	if err != nil {
		return nil, err
	}
	c.iterations = iterations
	return c, nil
}

// How far inside their cones a descent starts. ADMM's costs are nearly singular,
// which is a saddle point; a matched cost is already near the answer.
const admmLift, matchLift = 1e-3, 1e-6

// descend runs d, and certifies where it ends.
func (s *search) descend(ctx context.Context, d *descent.Search, start int, lift, share float64) (*candidate, error) {
	stop := d.Run(ctx, lift, share, func(round int, objective float64) {
		if report := following(s.settings.Progress, PhaseDescent); report != nil {
			report(start, round, objective)
		}
	})
	c, err := s.certify(ctx, d.Estimate(), descentMargin)
	if err != nil {
		return nil, err
	}
	c.stop, c.descended = stop, true
	return c, nil
}

// descendFromPlain descends from the cost that best matches the plain fit.
func (s *search) descendFromPlain(ctx context.Context, share float64) (*candidate, error) {
	matched, err := admm.Match(ctx, s.md, s.settings.Backend.solver(), s.plain)
	if err != nil {
		return nil, err
	}
	proof, err := certify.Near(ctx, s.md, matched, matchMargin)
	if outside, ok := errors.AsType[*certify.BoundsError](err); ok {
		matched = outside.Estimate
	} else if err != nil {
		return nil, err
	} else {
		matched = proof.Estimate
	}
	d := descent.NewSearch(s.md, matched)
	if s.md.Bounds.Any {
		d.HoldBounds()
	}
	return s.descend(ctx, d, 1, matchLift, share)
}

// boundedShare is the log-det penalty of a descent that bounds have forced. It
// keeps the cost from turning singular, for about 1% of the objective at most.
func (s *search) boundedShare() float64 {
	dimensions := 0
	for _, b := range s.md.Form.Blocks {
		dimensions += b.Order
	}
	return 0.01 / float64(dimensions)
}
