package dare

import (
	"context"
	"math"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// Solver solves algebraic Riccati equations for one plant. The solution is
// left in its Stage, and Loop is left factored for that closed loop.
type Solver struct {
	*Stage
	Loop *Lyapunov

	accuracy            float64 // about the relative error in K that Track may leave
	stabilizing         bool    // K is a valid start for Newton's method, and Loop is its own
	correction, oldGain *dense.Matrix
}

// fullAccuracy is as much as round-off allows on all but the hardest plants.
const fullAccuracy = 1e-12

// NewSolver returns a solver that shares a and b.
func NewSolver(a, b *dense.Matrix) *Solver {
	n, m := b.Rows, b.Cols
	return &Solver{Stage: NewStage(a, b), Loop: NewLyapunov(n), accuracy: fullAccuracy, correction: dense.New(n, n), oldGain: dense.New(m, n)}
}

// Relax lets Track leave a relative error of about the given size in K.
func (s *Solver) Relax(accuracy float64) {
	const share = 1e-3 // of that, for the tail of a Lyapunov series
	s.accuracy, s.Loop.negligible = max(accuracy, fullAccuracy), max(share*accuracy, negligible)
}

// StartFrom makes the gain k the start of the next Track, if it stabilises the plant.
func (s *Solver) StartFrom(ctx context.Context, k *dense.Matrix) {
	s.SetGain(k)
	s.stabilizing = s.Loop.Factor(ctx, s.F)
}

// Track solves for a positive definite cost, starting from the last solution
// if there is one. It is the fast path for a sequence of nearby costs, and turns
// to SolveTwofold only where round-off defeats it.
func (s *Solver) Track(ctx context.Context, c Cost) bool {
	if s.stabilizing && s.iteratePolicy(ctx, c) {
		return true
	}
	// Doubling would spoil a good start on a loop that needs more digits.
	hard := s.stabilizing && s.Loop.Twofold()
	s.stabilizing = !hard && s.Double(ctx, c) && s.Loop.Factor(ctx, s.F) && s.iteratePolicy(ctx, c) ||
		s.SolveTwofold(ctx, c) && s.curvature.Cholesky()
	return s.stabilizing
}

// iteratePolicy is Newton's method in Hewer's form: evaluate K, then improve
// it. Convergence is quadratic, so a step leaves an error near its square.
func (s *Solver) iteratePolicy(ctx context.Context, c Cost) bool {
	const maxSteps = 12
	for step := 0; step < maxSteps && !s.Loop.Twofold(); step++ {
		s.Loop.Solve(s.RunningCost(s.P, c))
		s.oldGain.Copy(s.K)
		if _, minimum := s.Improve(c, s.P); !minimum || !s.Loop.Factor(ctx, s.F) {
			return false
		}
		if s.oldGain.Add(-1, s.K).SumSquares() <= s.accuracy*s.K.SumSquares() {
			return !s.Loop.Twofold()
		}
	}
	return false
}

// Double runs the structure-preserving doubling algorithm, which needs an
// invertible R and finds the stabilising solution if the cost sees every
// unstable mode. It reports whether it converged.
func (s *Solver) Double(ctx context.Context, c Cost) bool {
	n := s.A.Rows
	a, h, g, ok := s.Reduce(c)
	if !ok {
		return false
	}
	w, pair := dense.New(n, n), dense.New(n, 2*n)
	wa, wg, product := dense.New(n, n), dense.New(n, n), dense.New(n, n)
	for range maxDoublings {
		if !w.Mul(g, h).AddDiagonal(1).Solve(pair.SetBlock(0, 0, a).SetBlock(0, n, g)) || ctx.Err() != nil {
			return false
		}
		wa.CopyBlock(pair, 0, 0)
		wg.CopyBlock(pair, 0, n)
		g.AddMulT(1, product.Mul(a, wg), a).Symmetrize()
		h.AddTMul(1, a, product.Mul(h, wa)).Symmetrize()
		a.Copy(product.Mul(a, wa))
		if a.SumSquares() < negligible {
			ok, _ := s.Improve(c, s.P.Copy(h))
			return ok
		}
	}
	return false
}

// Reduce removes the cross term and R from the equation. It returns
// A - BR⁻¹Sᵀ, Q - SR⁻¹Sᵀ and BR⁻¹Bᵀ, or false if R is singular.
func (s *Stage) Reduce(c Cost) (a, q, g *dense.Matrix, ok bool) {
	rb := s.B.T()
	if !c.R.Clone().Solve(rb) {
		return nil, nil, nil, false
	}
	a, q, g = s.A.Clone(), c.Q.Clone(), dense.Product(s.B, rb).Symmetrize()
	if c.S != nil {
		rs := c.S.T()
		ok = c.R.Clone().Solve(rs)
		return a.AddMul(-1, s.B, rs), q.AddMul(-1, c.S, rs).Symmetrize(), g, ok
	}
	return a, q, g, true
}

// Refine runs Newton's method on the residual from the current P and
// stabilising K, until round-off stops it. It returns the relative size of the
// last correction, which estimates the error, or +Inf if the loop lost
// stability or needs SolveTwofold.
func (s *Solver) Refine(ctx context.Context, c Cost) float64 {
	const maxSteps = 100
	last := math.Inf(1)
	for range maxSteps {
		if !s.Loop.Factor(ctx, s.F) || s.Loop.Twofold() {
			return math.Inf(1)
		}
		s.Loop.Solve(s.CostToGo(s.correction, c, s.P).Add(-1, s.P))
		size := s.correction.Norm() / max(s.P.Norm(), math.SmallestNonzeroFloat64)
		if size >= last && size < 1e-6 {
			return size
		}
		if ok, _ := s.Improve(c, s.P.Add(1, s.correction)); !ok {
			return math.Inf(1)
		}
		last = size
		if size < 1e-13 {
			break
		}
	}
	return last
}
