package dare

import (
	"context"
	"math"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/twofold"
)

// MaxTwofoldOrder is the most states for which a solve in twofold precision
// takes seconds rather than minutes.
const MaxTwofoldOrder = 128

// SolveTwofold solves in twofold precision, and rounds the answer. It reports
// whether it converged, and the rounded K still stabilises the plant.
//
// It serves where P spans more than sixteen digits, as when one input must cancel
// several large poles. The gain of a slow mode then depends on the last of them.
func (s *Solver) SolveTwofold(ctx context.Context, c Cost) bool {
	if s.A.Rows > MaxTwofoldOrder {
		return false
	}
	e := newEquation(s.Stage, c)
	starts := []func() twofold.Matrix{
		func() twofold.Matrix { return twofold.From(s.K) },
		func() twofold.Matrix { return e.double(ctx) },
		func() twofold.Matrix { return newEquation(s.Stage, NeutralCost(s.B)).double(ctx) },
	}
	for _, start := range starts {
		if ctx.Err() != nil {
			break
		}
		if p, ok := e.iteratePolicy(ctx, start()); ok {
			k, curvature := e.improve(p)
			s.round(p, k, curvature)
			return s.Loop.FactorLoop(ctx, s.A, s.B, s.K)
		}
	}
	return false
}

// Step is a step of the Riccati recursion, such as [Stage.Back].
type Step func(s *Stage, c Cost, next *dense.Matrix) bool

// TwofoldBack returns Back in twofold precision, for the stages from the last to
// the first. It ignores next, and carries the unrounded cost to go instead.
func TwofoldBack(terminal *dense.Matrix) Step {
	p := twofold.From(terminal)
	return func(s *Stage, c Cost, _ *dense.Matrix) bool {
		e := newEquation(s, c)
		k, curvature := e.improve(p)
		f := e.loop(k)
		p = e.runningCost(k).Add(f.T().Mul(p.Mul(f))).Symmetrize()
		s.round(p, k, curvature)
		return s.P.Finite() && s.curvature.Cholesky()
	}
}

// round stores a solution in s, with its curvature not yet factored.
func (s *Stage) round(p, k, curvature twofold.Matrix) {
	s.P.Copy(p.Round())
	s.F.Copy(ClosedLoop(s.A, s.B, s.K.Copy(k.Round())))
	s.curvature.Copy(curvature.Round())
}

// equation is a plant and its cost in twofold precision.
type equation struct{ a, b, q, r, s twofold.Matrix }

func newEquation(s *Stage, c Cost) equation {
	cross := c.S
	if cross == nil {
		cross = dense.New(s.B.Rows, s.B.Cols)
	}
	return equation{twofold.From(s.A), twofold.From(s.B), twofold.From(c.Q), twofold.From(c.R), twofold.From(cross)}
}

func (e equation) loop(k twofold.Matrix) twofold.Matrix { return e.a.Add(e.b.Mul(k)) }

func (e equation) runningCost(k twofold.Matrix) twofold.Matrix {
	return e.q.Add(e.s.Mul(k).Scale(2)).Add(k.T().Mul(e.r.Mul(k))).Symmetrize()
}

// improve returns the stationary gain against the cost to go p, and R + BᵀPB.
func (e equation) improve(p twofold.Matrix) (k, curvature twofold.Matrix) {
	bp := e.b.T().Mul(p)
	curvature = e.r.Add(bp.Mul(e.b))
	return curvature.Solve(bp.Mul(e.a).Add(e.s.T())).Scale(-1), curvature
}

// double returns the gain at which the doubling algorithm ends, stabilising or not.
func (e equation) double(ctx context.Context) twofold.Matrix {
	rs := e.r.Solve(e.s.T())
	a, h, g := e.a.Sub(e.b.Mul(rs)), e.q.Sub(e.s.Mul(rs)), e.b.Mul(e.r.Solve(e.b.T()))
	identity := twofold.From(dense.Identity(a.Round().Rows))
	for range maxDoublings {
		w := identity.Add(g.Mul(h))
		wa, wg := w.Solve(a), w.Solve(g)
		a, g, h = a.Mul(wa), g.Add(a.Mul(wg).Mul(a.T())).Symmetrize(), h.Add(a.T().Mul(h.Mul(wa))).Symmetrize()
		if !(a.Round().SumSquares() >= negligible) || ctx.Err() != nil {
			break
		}
	}
	k, _ := e.improve(h)
	return k
}

// iteratePolicy runs Hewer's iteration from k, and returns the cost to go.
func (e equation) iteratePolicy(ctx context.Context, k twofold.Matrix) (p twofold.Matrix, ok bool) {
	const (
		maxSteps = 60 // far from the solution, a step only halves the error
		// The decrement is the square of a relative step in K. Round-off may stop
		// it short of the last digit of a float64, but not of the tenth.
		converged, acceptable = epsilon * epsilon, 1e-20
	)
	last := math.Inf(1)
	for range maxSteps {
		powers := newTwofoldPowers(ctx, e.loop(k))
		if powers == nil {
			break
		}
		p = powers.solve(e.runningCost(k))
		better, curvature := e.improve(p)
		decrement := e.decrement(better.Sub(k), curvature, p)
		if decrement <= converged || decrement <= acceptable && decrement >= last {
			return p, true
		}
		k, last = better, decrement
	}
	return p, false
}

// decrement returns the most that a step in K saves from any one state, relative
// to that state's cost to go. An unweighted state may have none, so it takes P's norm.
func (e equation) decrement(step, curvature, p twofold.Matrix) (worst float64) {
	saving, value, q := step.T().Mul(curvature.Mul(step)).Round(), p.Round(), e.q.Round()
	for i := range saving.Rows {
		scale := math.Abs(value.At(i, i))
		if q.At(i, i) == 0 {
			scale = value.Norm()
		}
		worst = max(worst, math.Abs(saving.At(i, i))/max(scale, math.SmallestNonzeroFloat64))
	}
	return worst
}
