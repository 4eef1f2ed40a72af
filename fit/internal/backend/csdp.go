//go:build csdp

package backend

import (
	"context"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/csdp"
)

func init() {
	present["csdp"] = func(p *conic.Problem, need Accuracy) (Solve, error) {
		var settings csdp.Settings
		if need == ForStep {
			settings.Tolerance = 1e-7
		}
		return func(ctx context.Context) (*conic.Solution, error) { return csdp.Solve(ctx, p, &settings) }, nil
	}
}
