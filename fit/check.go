package fit

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/lti"
)

// CheckSettings control [Check]. Nil means the defaults.
type CheckSettings struct {
	// Tolerance is how far each entry of the gain may be from an optimal one,
	// relative to that entry. For an entry below 0.1 it is relative to 0.1, or to the largest
	// entry if that is less. Zero means 1e-3, which suits a gain typed with four digits.
	Tolerance float64
	// Backend solves the SDP. Empty means the first of [Backends].
	Backend Backend
}

// Verdict says whether a gain is LQR-optimal.
type Verdict struct {
	// Optimal reports whether the gain is stable, and within the tolerance of
	// the optimal gain of a cost. If not, Reason says why.
	Optimal bool
	Reason  string

	Stable         bool
	SpectralRadius float64

	// Nearest is the nearest optimal gain found, Certificate its cost, and
	// Distance how far it is, in the terms of the tolerance. They are set only
	// for a stable gain.
	Nearest *mat.Dense
	Certificate
	Distance float64

	// Backend is the solver that ran.
	Backend Backend
}

// Check finds a cost xᵀQx + uᵀRu for which u = gain·x is the optimal stable
// policy, or says why there is none. A yes is always proved by its certificate.
// The plant must have no horizon, and at most 36 states and inputs together.
func Check(ctx context.Context, plant *lti.Plant, gain mat.Matrix, settings *CheckSettings) (*Verdict, error) {
	s := *cmp.Or(settings, &CheckSettings{})
	backend, err := s.Backend.resolved()
	if err = cmp.Or(err, valid.NonNegative("Tolerance", s.Tolerance)); err != nil {
		return nil, err
	}
	if plant.Horizon() > 0 {
		return nil, unsupported("checking a gain", "a horizon")
	}
	policy, err := lti.NewPolicy(gain, nil)
	if err != nil {
		return nil, err
	}
	if _, err := plant.Poles(policy); err != nil {
		return nil, err
	}
	k, tolerance := dense.From(gain), cmp.Or(s.Tolerance, 1e-3)
	v := &Verdict{SpectralRadius: model.SpectralRadius(plant, policy), Backend: backend}
	v.Stable = v.SpectralRadius < 1
	if !v.Stable {
		v.Reason = whyUnstable(plant, k, v.SpectralRadius)
		return v, nil
	}
	if n, m := plant.Dims(); n+m > maxADMMSize {
		return nil, fmt.Errorf("%w: the gain is stable, but the check of its optimality takes %d states and inputs together, and this plant has %d", ErrTooLarge, maxADMMSize, n+m)
	}
	search, err := newNearest(ctx, plant, k)
	if err != nil {
		return nil, err
	}
	nearest, err := search.run(ctx, backend.solver(), tolerance)
	if err != nil {
		return nil, err
	}
	var worst int
	v.Nearest, v.Certificate = nearest.Policy.Gain(), certificate(nearest.Stages[0])
	v.Distance, worst = search.distance(nearest)
	v.Optimal = v.Distance <= tolerance
	if !v.Optimal {
		v.Reason = fmt.Sprintf("%s; the nearest optimal gain found has %.5g in row %d, column %d, where this has %.5g",
			search.whyNotOptimal(), nearest.Estimate.Gains[0].Data[worst], worst/k.Cols+1, worst%k.Cols+1, k.Data[worst])
	}
	return v, nil
}

func whyUnstable(plant *lti.Plant, k *dense.Matrix, radius float64) string {
	reason := fmt.Sprintf("the closed loop is not stable: it has a pole of magnitude %.6g", radius)
	if negated, err := lti.NewPolicy(k.Clone().Scale(-1).Dense(), nil); err == nil && model.SpectralRadius(plant, negated) < 1 {
		reason += "; the negated gain is stable, so this one may have been written for u = -Kx"
	}
	return reason
}
