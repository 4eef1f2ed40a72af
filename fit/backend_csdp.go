//go:build csdp

package fit

import (
	"context"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/csdp"
)

func init() {
	backends[CSDP] = func(p *conic.Problem, need accuracy) (solve, error) {
		var settings csdp.Settings
		if need == forStep {
			settings.Tolerance = 1e-7
		}
		return func(ctx context.Context) (*conic.Solution, error) { return csdp.Solve(ctx, p, &settings) }, nil
	}
}
