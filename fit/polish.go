package fit

import "context"

// descendIfJustified improves on ADMM's answer, which with plenty of data can
// stall far from the optimum.
func (md *model) descendIfJustified(ctx context.Context, s Settings, from *candidate, plain gains) (*candidate, error) {
	// A guess guards against overfitting by itself. Otherwise the restraint is
	// twice the variance of the noise, as a weak prior would make it.
	guessed, share := md.form.pull != nil, 0.0
	if !guessed {
		if !md.justified(from.Objective, newObjective(md).exact(plain)) {
			return from, nil
		}
		_, spare := md.degreesOfFreedom()
		share = 2 / spare
	}
	// One descent starts from ADMM's answer, and one from the plain fit.
	best, err := bestOf(2, s, func(i int) (*candidate, error) {
		if i == 0 {
			return newDescent(md, from.costs, from.gains).descend(ctx, s, i, 1e-3, share)
		}
		return md.descendFromPlain(ctx, s, plain, share)
	})
	if err != nil && !foundNothing(err) && !outOfTime(s.BestEffort, err) {
		return nil, err
	}
	if err == nil && (guessed && best.Objective < from.Objective || md.justified(from.Objective, best.Objective)) {
		best.Iterations = from.Iterations
		return best, nil
	}
	return from, nil
}

// descend runs d, and certifies where it ends.
func (d *descent) descend(ctx context.Context, s Settings, start int, lift, share float64) (*candidate, error) {
	stop := d.run(ctx, lift, share, func(round int, objective float64) {
		if s.Progress != nil {
			s.Progress(Progress{Phase: PhaseDescent, Start: start, Iteration: round, Objective: objective})
		}
	})
	c, err := d.certifyNear(finishing(ctx, s.BestEffort), d.costs, d.gains, 1e-15)
	if err != nil {
		return nil, err
	}
	c.Stop, c.Descended = stop, true
	return c, d.checkBounds(c.gains)
}

// descendFromPlain descends from the cost that best matches the plain fit.
func (md *model) descendFromPlain(ctx context.Context, s Settings, plain gains, share float64) (*candidate, error) {
	near, err := md.match(ctx, s.Backend, plain)
	if err != nil {
		return nil, err
	}
	d := newDescent(md, near.costs, near.gains)
	if md.bounded {
		d.softness = 1e-4 // the plain fit is within the bounds, and there may be no way back
	}
	return d.descend(ctx, s, 1, 1e-6, share)
}

// boundedShare is the restraint on a descent that bounds have forced. It keeps
// the cost from turning singular, for about 1% of the objective at most.
func (md *model) boundedShare() float64 {
	dimensions := 0
	for _, b := range md.form.blocks {
		dimensions += b.order
	}
	return 0.01 / float64(dimensions)
}
