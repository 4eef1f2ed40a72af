// Package backend puts the conic solvers behind one function type, with the
// settings that suit a fit. Build tags decide which of them are present.
package backend

import (
	"context"
	"errors"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// Backend prepares to solve a problem whose values, but not whose shape, may
// change from one solve to the next.
type Backend func(*conic.Problem, Accuracy) (Solve, error)

// Accuracy is how well a subproblem needs solving.
type Accuracy int

const (
	// ForStep suits a step of ADMM, which the next step corrects. Its point
	// is not checked for optimality, since a second attempt would be wasted.
	ForStep Accuracy = iota
	// ForAnswer is as accurate as the solver can be.
	ForAnswer
)

// Solve solves one problem at its current values. The solution is valid until
// the next call, and may be inexact: whatever is built on it is verified.
type Solve func(context.Context) (*conic.Solution, error)

// Usable returns the variables of a solution, or nil if the iteration that
// posed the problem has diverged or the solver broke down.
func (s Solve) Usable(ctx context.Context) ([]float64, error) {
	solution, err := s(ctx)
	if refused := new(valid.Error); errors.As(err, &refused) {
		return nil, nil // the numbers are ours, not the user's
	}
	if err != nil || solution.Status == conic.Infeasible || solution.Status == conic.Unbounded || !valid.Usable(solution.X) {
		return nil, err
	}
	return solution.X, nil
}

// present is filled by the other files before main starts.
var present = map[string]Backend{}

// Named returns the backend of that name, or nil if this build lacks it.
func Named(name string) Backend { return present[name] }
