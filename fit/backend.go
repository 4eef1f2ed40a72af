package fit

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// Backend names a solver of conic problems.
type Backend string

// The backends. BuiltIn is always present. The others need cgo and the build
// tag of their name.
const (
	BuiltIn Backend = "go"
	CSDP    Backend = "csdp"
	SCS     Backend = "scs"
)

// Backends lists the backends of this build. The first is the default: SCS or
// else CSDP where their tags are given, and otherwise BuiltIn.
func Backends() []Backend {
	return slices.DeleteFunc([]Backend{SCS, CSDP, BuiltIn}, func(b Backend) bool { return backends[b] == nil })
}

// solve solves one problem at its current values. The solution is valid until
// the next call, and may be inexact: whatever is built on it is verified.
type solve func(context.Context) (*conic.Solution, error)

// usable returns the variables of a solution, or nil if the iteration that
// posed the problem has diverged or the solver broke down.
func (s solve) usable(ctx context.Context) ([]float64, error) {
	solution, err := s(ctx)
	if refused := new(valid.Error); errors.As(err, &refused) {
		return nil, nil // the numbers are ours, not the user's
	}
	if err != nil || solution.Status == conic.Infeasible || solution.Status == conic.Unbounded || !valid.Usable(solution.X) {
		return nil, err
	}
	return solution.X, nil
}

// accuracy is how well a subproblem needs solving.
type accuracy int

const (
	// forStep suits a step of ADMM, which the next step corrects.
	forStep accuracy = iota
	forAnswer
)

// backends is filled by the backend_*.go files before main starts.
var backends = map[Backend]func(*conic.Problem, accuracy) (solve, error){}

func (b Backend) resolved() (Backend, error) {
	switch {
	case b == "":
		return Backends()[0], nil
	case backends[b] != nil:
		return b, nil
	case b == CSDP || b == SCS:
		return b, fmt.Errorf("the backend %s is %w in this build: it needs cgo and -tags %[1]s", b, ErrUnsupported)
	}
	return b, fmt.Errorf("the backend %q is %w: this build has %v", b, ErrUnsupported, Backends())
}
