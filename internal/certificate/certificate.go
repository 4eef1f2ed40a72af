// Package certificate stands between each solver and its caller, and lets
// through only a status that the solution proves.
//
// A solver tests norms, in units of its own, so a large row can hide the error
// of a small one. Here each row and column of the caller's problem is held to
// the size of its own terms.
package certificate

import (
	"context"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/dense"
)

const (
	// slack allows for the difference between a solver's norms and this test.
	slack = 10
	// finest is the least tolerance of the test. A solver that meets 1e-8 by its
	// own measure can leave this much on a degenerate semidefinite problem.
	finest = 1e-5
	// nearly is the tolerance for Inaccurate: three digits are still of use.
	nearly = 1e-3
)

// Checker checks the solutions of one problem, whose values may change. It
// reuses its memory, and is not safe for concurrent use.
type Checker struct {
	problem   *conic.Problem
	tolerance float64
	blocks    []block
	units     units

	ax, aty, px product
	x, y, slack []float64 // scratch
	square      dense.Matrix
}

// New returns a checker for the valid problem p, which it keeps, and a solver
// that aims at the given tolerance.
func New(p *conic.Problem, tolerance float64) *Checker {
	n, m := len(p.C), len(p.B)
	return &Checker{
		problem: p, tolerance: max(slack*tolerance, finest), blocks: blocksOf(p.Cones),
		ax: newProduct(m), aty: newProduct(n), px: newProduct(n),
		x: make([]float64, n), y: make([]float64, m), slack: make([]float64, m),
	}
}

// Solve solves p from a cold start, without any check.
type Solve func(ctx context.Context, p *conic.Problem, maxIterations int) (*conic.Solution, error)

// Settle lowers the status of s to what s proves. If that loses an answer, or
// the solver broke down, it spends what is left of maxIterations on the problem
// in balanced units, and keeps the better solution in s. The only error is that
// of ctx.
func (c *Checker) Settle(ctx context.Context, s *conic.Solution, maxIterations int, solve Solve) error {
	if ray := s.Status == conic.Infeasible || s.Status == conic.Unbounded; !ray && ctx.Value(waiver{}) != nil {
		return nil
	}
	c.units.known = false
	claimed := s.Status
	s.Status = c.proved(s)
	if s.Status == claimed && claimed != conic.Failed || s.Iterations >= maxIterations {
		return nil
	}
	balanced := c.balanced()
	if inRange := balanced.Validate() == nil; !inRange {
		return nil
	}
	second, err := solve(ctx, balanced, maxIterations-s.Iterations)
	if err != nil {
		return ctx.Err() // any other error is about numbers that are not the caller's
	}
	c.restore(second)
	s.Iterations += second.Iterations
	if second.Status = c.proved(second); rank(second.Status) > rank(s.Status) {
		second.Iterations = s.Iterations
		*s = *second
	}
	return nil
}

// proved returns the status that s has earned, which is never above its own.
func (c *Checker) proved(s *conic.Solution) conic.Status {
	switch {
	case s.Status == conic.IterationLimit, // it claims nothing
		s.Status == conic.Infeasible && c.infeasible(s),
		s.Status == conic.Unbounded && c.unbounded(s),
		s.Status == conic.Solved && c.optimal(s, c.tolerance):
		return s.Status
	case (s.Status == conic.Solved || s.Status == conic.Inaccurate) && c.optimal(s, max(nearly, c.tolerance)):
		return conic.Inaccurate
	}
	return conic.Failed
}

// rank orders the statuses by their use to a caller.
func rank(s conic.Status) int {
	switch s {
	case conic.Failed:
		return 0
	case conic.IterationLimit:
		return 1
	case conic.Inaccurate:
		return 2
	default:
		return 3
	}
}

type waiver struct{}

// Waive returns a context under which Settle checks only rays, for a step of an
// iteration that can use any point. It travels in the context so that the public
// solvers offer no way to turn the check off.
func Waive(ctx context.Context) context.Context { return context.WithValue(ctx, waiver{}, true) }
