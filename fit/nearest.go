package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit/internal/admm"
	"github.com/lqrfit/lqrfit/fit/internal/backend"
	"github.com/lqrfit/lqrfit/fit/internal/certify"
	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/lti"
)

// nearest searches for the optimal gain nearest a given one. It is a fit with
// no data, whose ridge is centred on that gain.
type nearest struct {
	md    *model.Model
	gain  *dense.Matrix
	sizes *dense.Matrix // by which each entry's error is divided
}

func newNearest(ctx context.Context, plant *lti.Plant, k *dense.Matrix) (*nearest, error) {
	empty, err := Problem{Plant: plant, States: mat.NewDense(1, k.Cols, nil), Inputs: mat.NewDense(1, k.Rows, nil)}.model(ctx)
	if err != nil {
		return nil, err
	}
	sizes := model.GainSizes(k)
	weights := dense.Uniform(k.Rows, k.Cols, 1)
	floats.Div(weights.Data, floats.MulTo(make([]float64, len(k.Data)), sizes.Data, sizes.Data))
	md := *empty
	md.Pooled = true
	md.Regularizers = model.Regularizers{Ridge: weights, Centre: k}
	md.Typical = empty.NewScaling(empty.CompleteMagnitudes(empty.BalancedMagnitudes(ctx, k)))
	return &nearest{&md, k, sizes}, nil
}

// distance returns the largest relative error in c's gain, and which entry has it.
func (v *nearest) distance(c *certify.Proof) (distance float64, entry int) {
	errors := c.Estimate.Gains[0].Clone().Add(-1, v.gain).Data
	for i, e := range errors {
		errors[i] = math.Abs(e) / v.sizes.Data[i]
	}
	return slices.Max(errors), floats.MaxIdx(errors)
}

// run solves the SDP in (P, Q, R) with K fixed. The gain of its cost is then
// near K, if any is, and a descent takes it as near as it can go.
func (v *nearest) run(ctx context.Context, solver backend.Backend, tolerance float64) (*certify.Proof, error) {
	const (
		matchMargin = 1e-12 // the accuracy of the SDP
		exact       = 1e-7  // a distance that no descent would shorten
	)
	matched, err := admm.Match(ctx, v.md, solver, model.Gains{v.gain})
	if err != nil {
		return nil, err
	}
	best, err := certify.Near(ctx, v.md, matched, matchMargin)
	prior, enough := descent.NewPrior(ctx, v.md, v.regression(), dense.Filled(v.md.N, 1), dense.Filled(v.md.M, 1)), min(tolerance, exact)
	for _, from := range []*descent.Point{descent.NewPoint(v.md, prior).MoveTo(matched.Costs, exactLift), descent.NewPoint(v.md, prior)} {
		before := math.Inf(1)
		if err == nil {
			before, _ = v.distance(best)
		}
		if before <= enough {
			break
		}
		next, failure := v.approach(ctx, prior, from, tolerance)
		if failure == nil {
			if after, _ := v.distance(next); after < before {
				best, err = next, nil
			}
		}
		enough = tolerance
	}
	return best, cmp.Or(ctx.Err(), err)
}

// regression presents the gain as a plain fit that is exact but for round-off.
func (v *nearest) regression() *regress.Regression {
	const roundOff = 1e-7
	return &regress.Regression{Gains: model.Gains{v.gain}, Noise: regress.Noise{Deviation: dense.Filled(v.md.M, roundOff), Spare: math.Inf(1)}}
}

// approach descends on the sum of squared errors. Where that leaves one entry
// just too far, it trades the others against it.
func (v *nearest) approach(ctx context.Context, prior *descent.Prior, from *descent.Point, tolerance float64) (*certify.Proof, error) {
	md := v.md
	mode := descent.NewSearch(from).Run(ctx, v.regression())
	if mode == nil {
		return nil, errIllConditioned
	}
	nearest := mode.Estimate
	if sum := regress.Value(md, nearest.Gains); sum > tolerance*tolerance && sum < tolerance*tolerance*float64(len(v.gain.Data)) {
		box, reach := *md, 0.99*tolerance // just inside, for round-off
		box.Bounds = model.Bounds{Lower: v.gain.Clone().Add(-reach, v.sizes), Upper: v.gain.Clone().Add(reach, v.sizes), Any: true}
		boxed := descent.NewPoint(&box, prior)
		copy(boxed.X, mode.X)
		if descent.NewSearch(boxed).Restore(ctx) {
			nearest = boxed.Estimate()
		}
	}
	return certify.Near(ctx, md, nearest, descentMargin)
}

// whyNotOptimal names a property of every LQR loop that this one lacks. Since
// det(A + BK)·det(R + BᵀPB) = det(A)·det(R), the loop's determinant keeps the
// plant's sign. It is largest for Q = 0, which mirrors the unstable poles.
func (v *nearest) whyNotOptimal() string {
	a := v.md.Given.A[0]
	closed, open, limit := mat.Det(a.Clone().AddMul(1, v.md.Given.B[0], v.gain).Dense()), mat.Det(a.Dense()), 1.0
	for _, pole := range a.Eigenvalues() {
		limit *= min(cmplx.Abs(pole), 1/cmplx.Abs(pole))
	}
	switch {
	case math.Abs(closed) > limit*(1+1e-6)+1e-9:
		return fmt.Sprintf("the loop is slower than any optimal one: its poles multiply to %.4g in magnitude, and those of an optimal loop to at most %.4g", math.Abs(closed), limit)
	case closed*open < -1e-12:
		return "the gain overcorrects: it moves a pole past zero, which no optimal gain does"
	}
	return "found no cost that satisfies the Kalman constraint for this gain"
}
