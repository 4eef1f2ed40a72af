//go:build !scs || !cgo

package scs

import (
	"fmt"

	"github.com/lqrfit/lqrfit/conic"
)

func open(*conic.Problem, Settings) (handle, error) {
	return nil, fmt.Errorf("%w: SCS needs cgo and -tags scs", conic.ErrUnavailable)
}
