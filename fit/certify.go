package fit

import (
	"context"
	"fmt"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// candidate is a verified policy, with what it takes to improve it further.
type candidate struct {
	Result
	gains gains
	costs costs // in the typical frame
}

// certify returns the policy that is optimal for the costs c of the typical
// frame. Every policy with a certificate comes from here.
//
// ADMM's own K is never returned: it is not feasible yet, and often unstable.
// The Riccati equation is solved in the user's units, so that what is verified
// is exactly what is returned.
func (o *objective) certify(ctx context.Context, c costs, from gains) (*candidate, error) {
	out := &candidate{gains: o.newGains(), costs: c}
	cost := split(o.newStageCost(), o.normalize(o.typical.convert(c, o.given))[0])
	if !(cost.Joint().Definiteness() > 0) {
		return nil, fmt.Errorf("%w: the cost is not positive definite", ErrNoPolicy)
	}
	a, b := o.plant.At(0)
	solution, err := riccati.Solve(ctx, a, b, riccati.Cost{Q: cost.Q.Sym(), R: cost.R.Sym()})
	if err != nil {
		return nil, fmt.Errorf("%w: %s", ErrNoPolicy, err.Error())
	}
	out.gains[0].Copy(from[0]).SetBlock(0, 0, dense.From(solution.K))
	out.Certificate = Certificate{P: solution.P, Q: cost.Q.Sym(), R: cost.R.Sym()}
	out.Residual = solution.Residual
	return out, o.describe(&out.Result, out.gains)
}

// certifyNear is certify for costs that may lie on the edge of their cones.
// With a mode on the unit circle, a singular Q has no stabilising solution, so
// the costs move inside by the least margin that works.
func (o *objective) certifyNear(ctx context.Context, c costs, from gains, margin float64) (best *candidate, err error) {
	for ; margin < 10; margin *= 100 {
		inside, size := c.clone(), o.size(c)
		for _, b := range o.form.blocks {
			b.set(inside, b.get(c).AddDiagonal(margin*size))
		}
		if best, err = o.certify(ctx, inside, from); err == nil {
			return best, nil
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return nil, err
}

// describe fills in the policy of g, and all that follows from it.
func (o *objective) describe(r *Result, g gains) (err error) {
	if r.Policy, err = lti.NewPolicy(g[0].Dense(), nil); err != nil {
		return fmt.Errorf("%w: %s", ErrNoPolicy, err.Error())
	}
	r.SpectralRadius = o.given.a[0].Clone().AddMul(1, o.given.b[0], g[0]).SpectralRadius()
	r.Stable = r.SpectralRadius < 1
	r.Objective, r.RMSError = o.exact(g), o.rmsError(g)
	if r.P != nil && !r.Stable {
		return fmt.Errorf("%w: the loop is within round-off of instability", ErrNoPolicy)
	}
	return nil
}
