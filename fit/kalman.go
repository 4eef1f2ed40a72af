package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/lqrfit/lqrfit/internal/parallel"
	"github.com/lqrfit/lqrfit/riccati"
)

// maxADMMSize bounds states plus inputs, since a step of ADMM costs O(n⁶).
const maxADMMSize = 36

// Kalman minimises the objective over the gains that are LQR-optimal for some
// cost. The problem is not convex, so the minimum is a local one.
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
	md, err := newModel(ctx, p)
	if err != nil {
		return nil, err
	}
	if err := md.stabilizable(ctx); err != nil {
		return nil, err
	}
	relaxed := md
	if !s.Paper && p.Ridge == nil {
		relaxed = md.withCappedRidge()
	}
	best, err := relaxed.search(ctx, s)
	if err != nil {
		// Work that was cut short says nothing about whether a policy exists.
		return nil, cmp.Or(ctx.Err(), err)
	}
	if outOfTime(s.BestEffort, ctx.Err()) {
		best.Stop, best.Warnings = Deadline, nil
	}
	best.Objective = newObjective(md).exact(best.gains) + md.guessTerm(best.costs, nil)
	best.Backend = s.Backend
	return &best.Result, nil
}

func (md *model) search(ctx context.Context, s Settings) (*candidate, error) {
	// The plain fit bounds what any policy can reach, and is a start of its own.
	plain, _, err := md.plainGains(ctx, s.Backend)
	if err != nil {
		return nil, err
	}
	if md.form.crossTerm {
		if best, err := md.certifyStabilizing(ctx, plain); err == nil {
			return best, nil
		}
	}
	var best *candidate
	if s.Warm != nil {
		best, err = md.refit(ctx, s, plain)
	} else {
		best, err = md.bestStart(ctx, s)
	}
	if errors.Is(err, ErrInfeasible) {
		return md.descendFromPlain(ctx, s, plain, md.boundedShare())
	}
	if err != nil || s.Paper {
		return best, err
	}
	if s.Warm == nil || !best.Descended {
		best, err = md.descendIfJustified(ctx, s, best, plain)
	}
	if err == nil {
		md.compareWithPlain(best, plain)
	}
	return best, err
}

func (md *model) stabilizable(ctx context.Context) error {
	if md.finite() {
		return nil
	}
	a, b := md.plant.At(0)
	return riccati.Stabilizable(ctx, a, b)
}

// bestOf runs the attempts in parallel, and returns the candidate with the
// lowest objective. It fails to find a policy only if they all do.
func bestOf(attempts int, s Settings, attempt func(i int) (*candidate, error)) (*candidate, error) {
	failures := make([]error, attempts)
	candidates, err := parallel.Map(attempts, s.Workers, func(i int) (*candidate, error) {
		c, err := attempt(i)
		if foundNothing(err) || outOfTime(s.BestEffort, err) {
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
		if c != nil && (best == nil || c.Objective < best.Objective) {
			best = c
		}
	}
	if best == nil {
		return nil, cmp.Or(failures...)
	}
	return best, nil
}

func foundNothing(err error) bool {
	return errors.Is(err, ErrNoPolicy) || errors.Is(err, ErrInfeasible)
}

// bestStart runs ADMM from each start, and compares them on certified gains.
func (md *model) bestStart(ctx context.Context, s Settings) (*candidate, error) {
	program, err := newCostProgram(md)
	if err != nil {
		return nil, err
	}
	return bestOf(s.Starts, s, func(start int) (*candidate, error) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		// Neither frame wins everywhere, so the default gives each half its starts.
		f, rho, fromZero := md.given, s.Rho, start == 0 || start == 1 && !s.Paper
		if !s.Paper && start%2 == 0 {
			f, rho = md.typical, s.Rho*md.unit()/2
		}
		a, err := newADMM(md, f, rho, program, s.Backend, forStep)
		if err != nil {
			return nil, err
		}
		if !fromZero {
			a.randomize(rand.New(rand.NewPCG(s.Seed, uint64(start))))
		}
		return a.solve(ctx, s, start)
	})
}
