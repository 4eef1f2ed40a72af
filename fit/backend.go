package fit

import (
	"fmt"
	"slices"

	"github.com/lqrfit/lqrfit/fit/internal/backend"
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
	return slices.DeleteFunc([]Backend{SCS, CSDP, BuiltIn}, func(b Backend) bool { return b.solver() == nil })
}

// solver returns nil if this build lacks the backend.
func (b Backend) solver() backend.Backend { return backend.Named(string(b)) }

func (b Backend) resolved() (Backend, error) {
	switch {
	case b == "":
		return Backends()[0], nil
	case b.solver() != nil:
		return b, nil
	case b == CSDP || b == SCS:
		return b, fmt.Errorf("the backend %s is %w in this build: it needs cgo and -tags %[1]s", b, ErrUnsupported)
	}
	return b, fmt.Errorf("the backend %q is %w: this build has %v", b, ErrUnsupported, Backends())
}
