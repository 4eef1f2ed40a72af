package fit

import (
	"context"
	"fmt"
	"slices"

	"github.com/lqrfit/lqrfit/conic"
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
