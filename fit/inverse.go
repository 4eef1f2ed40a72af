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

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/lti"
)

// inverse searches for the optimal gain nearest a given one. It is a fit with
// no data, whose prior is that gain.
type inverse struct {
	*objective
	sizes *dense.Matrix // by which each entry's error is divided
}

func newInverse(ctx context.Context, plant *lti.Plant, k *dense.Matrix) (*inverse, error) {
	md, err := newModel(ctx, Problem{Plant: plant, States: mat.NewDense(1, k.Cols, nil), Inputs: mat.NewDense(1, k.Rows, nil)})
	if err != nil {
		return nil, err
	}
	sizes, floor := k.Clone(), cmp.Or(min(0.1, floats.Norm(k.Data, math.Inf(1))), 0.1)
	for i, v := range k.Data {
		sizes.Data[i] = max(math.Abs(v), floor)
		md.ridge.Data[i] = 1 / (sizes.Data[i] * sizes.Data[i])
	}
	md.prior, md.typical = k, md.newFrame(md.completeMagnitudes(md.balancedMagnitudes(ctx, k)))
	return &inverse{newObjective(md), sizes}, nil
}

// balancedMagnitudes returns units in which each state is moved by the inputs
// about as much as it moves them in turn, under the stable gain k.
func (md *model) balancedMagnitudes(ctx context.Context, k *dense.Matrix) []float64 {
	size, b := make([]float64, md.n+md.m), md.given.b[0]
	loop := dare.NewLyapunov(md.n)
	if !loop.Factor(ctx, md.given.a[0].Clone().AddMul(1, b, k)) {
		return size
	}
	su := dense.Filled(md.m, 1)
	var moved, moves *dense.Matrix
	for range 5 {
		in, out := b.Clone().ScaleBy(nil, su), k.Clone().ScaleBy(dense.Reciprocals(su), nil)
		moved, moves = loop.SolveAdjoint(dense.New(md.n, md.n).MulT(in, in)), loop.Solve(dense.New(md.n, md.n).TMul(out, out))
		response, effect := dense.New(md.m, md.m).MulT(dense.Product(out, moved), out), dense.New(md.m, md.m).TMul(in, dense.Product(moves, in))
		for i := range su {
			su[i] *= cmp.Or(balance(response.At(i, i), effect.At(i, i)), 1)
		}
	}
	for i := range md.n {
		size[i] = balance(moved.At(i, i), moves.At(i, i))
	}
	copy(size[md.n:], su)
	return size
}

// balance returns the s that makes shrinks/s² equal to grows·s², or 0 if there is none.
func balance(shrinks, grows float64) float64 {
	if ratio := shrinks / grows; ratio > 1e-60 && ratio < 1e60 {
		return math.Sqrt(math.Sqrt(ratio))
	}
	return 0
}

// distance returns the largest relative error in c's gain, and which entry has it.
func (v *inverse) distance(c *candidate) (distance float64, entry int) {
	errors := c.gains[0].Clone().Add(-1, v.prior).Data
	for i, e := range errors {
		errors[i] = math.Abs(e) / v.sizes.Data[i]
	}
	return slices.Max(errors), floats.MaxIdx(errors)
}

// run solves the SDP in (P, Q, R) with K fixed. The gain of its cost is then
// near K, if any is, and a descent takes it as near as it can go.
func (v *inverse) run(ctx context.Context, backend Backend, tolerance float64) (*candidate, error) {
	best, err := v.match(ctx, backend, gains{v.prior})
	if err != nil {
		return nil, err
	}
	for _, lift := range []float64{1e-6, 1e-2, 1} {
		if distance, _ := v.distance(best); distance <= min(tolerance, 1e-7) || distance <= tolerance && lift > 1e-6 {
			break
		}
		next, err := v.approach(ctx, best, lift, tolerance)
		if err != nil && !foundNothing(err) {
			return nil, err
		}
		if err == nil {
			before, _ := v.distance(best)
			if after, _ := v.distance(next); after < before {
				best = next
			}
		}
	}
	return best, nil
}

// approach descends on the sum of squared errors. Where that leaves one entry
// just too far, it trades the others against it.
func (v *inverse) approach(ctx context.Context, from *candidate, lift, tolerance float64) (*candidate, error) {
	d := newDescent(v.model, from.costs, from.gains)
	d.run(ctx, lift, 0, func(int, float64) {})
	if sum := v.exact(d.gains); sum > tolerance*tolerance && sum < tolerance*tolerance*float64(v.m*v.n) {
		box := *v.model
		box.lower, box.upper = v.prior.Clone().Add(-0.99*tolerance, v.sizes), v.prior.Clone().Add(0.99*tolerance, v.sizes)
		box.bounded = true
		d = newDescent(&box, d.costs, d.gains)
		d.restore(ctx)
	}
	return v.certifyNear(ctx, d.costs, d.gains, 1e-15)
}

// whyNotOptimal names a property of every LQR loop that this one lacks. Since
// det(A + BK)·det(R + BᵀPB) = det(A)·det(R), the loop's determinant keeps the
// plant's sign. It is largest for Q = 0, which mirrors the unstable poles.
func (v *inverse) whyNotOptimal() string {
	a := v.given.a[0]
	closed, open, limit := mat.Det(a.Clone().AddMul(1, v.given.b[0], v.prior).Dense()), mat.Det(a.Dense()), 1.0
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
