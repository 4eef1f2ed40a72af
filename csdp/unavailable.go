//go:build !csdp || !cgo

package csdp

import (
	"context"
	"fmt"

	"github.com/lqrfit/lqrfit/conic"
)

func run(context.Context, *inequality, Settings) (output, error) {
	return output{}, fmt.Errorf("%w: CSDP needs cgo and -tags csdp", conic.ErrUnavailable)
}
