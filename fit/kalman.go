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
// If the error is nil, the policy is stable and is the optimal policy of the
// cost in the result: both have been checked. Kalman refuses a plant with more
// than 36 states and inputs together.
func Kalman(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	s, err := settings.resolved()
	if err != nil {
		return nil, err
	}
	if n, m := p.Plant.Dims(); n+m > maxADMMSize {
		return nil, fmt.Errorf("%w: ADMM takes %d states and inputs together, and this plant has %d", ErrTooLarge, maxADMMSize, n+m)
	}
	md, err := newModel(ctx, p)
	if err != nil {
		return nil, err
	}
	if err := md.stabilizable(ctx); err != nil {
		return nil, err
	}
	search := md
	if !s.Paper && p.Ridge == nil {
		search = md.withCappedRidge()
	}
	best, err := search.bestStart(ctx, s)
	if err == nil && !s.Paper {
		best, err = search.descendIfJustified(ctx, s, best)
	}
	if err != nil {
		return nil, err
	}
	best.Objective = newObjective(md).exact(best.gains)
	best.Backend = s.Backend
	return &best.Result, nil
}

func (md *model) stabilizable(ctx context.Context) error {
	a, b := md.plant.At(0)
	return riccati.Stabilizable(ctx, a, b)
}

// bestOf runs the attempts in parallel, and returns the candidate with the
// lowest objective. It fails with ErrNoPolicy only if they all do.
func bestOf(attempts, workers int, attempt func(i int) (*candidate, error)) (*candidate, error) {
	failures := make([]error, attempts)
	candidates, err := parallel.Map(attempts, workers, func(i int) (*candidate, error) {
		c, err := attempt(i)
		if errors.Is(err, ErrNoPolicy) {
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

// bestStart runs ADMM from each start, and compares them on certified gains.
func (md *model) bestStart(ctx context.Context, s Settings) (*candidate, error) {
	program, err := newCostProgram(md)
	if err != nil {
		return nil, err
	}
	return bestOf(s.Starts, s.Workers, func(start int) (*candidate, error) {
		step, err := program.newStep(md, s.Backend, forStep)
		if err != nil {
			return nil, err
		}
		// Neither frame wins everywhere, so the default gives each half its starts.
		f, rho, fromZero := md.given, s.Rho, start == 0 || start == 1 && !s.Paper
		if !s.Paper && start%2 == 0 {
			f, rho = md.typical, s.Rho*md.unit()/2
		}
		a := newADMM(md, f, rho, step)
		if !fromZero {
			a.randomize(rand.New(rand.NewPCG(s.Seed, uint64(start))))
		}
		return a.solve(ctx, s, start)
	})
}

// descendIfJustified improves on ADMM's answer, which with plenty of data can
// stall far from the optimum.
func (md *model) descendIfJustified(ctx context.Context, s Settings, from *candidate) (*candidate, error) {
	// No descent can pass the plain fit.
	plain, _, err := md.plainGains(ctx)
	if err != nil {
		return nil, err
	}
	least := newObjective(md).exact(plain)
	if !md.justified(from.Objective, least) {
		return from, nil
	}
	_, spare := md.degreesOfFreedom()
	// One start is ADMM's answer, and one has forgotten most of it.
	lifts := []float64{1e-3, 1}
	best, err := bestOf(len(lifts), s.Workers, func(i int) (*candidate, error) {
		d := newDescent(md, from.costs, from.gains)
		d.restraint = 2 * least / spare
		stop := d.run(ctx, lifts[i], func(round int, value float64) {
			if s.Progress != nil {
				s.Progress(Progress{Phase: PhaseDescent, Start: i, Iteration: round, Objective: value})
			}
		})
		c, err := d.certifyNear(ctx, d.costs, d.gains, 1e-14)
		if err != nil {
			return nil, err
		}
		c.Stop, c.Iterations, c.Descended = stop, from.Iterations, true
		return c, nil
	})
	if errors.Is(err, ErrNoPolicy) || err == nil && !md.justified(from.Objective, best.Objective) {
		return from, nil
	}
	return best, err
}
