//go:build csdp && cgo

package backend

import (
	"context"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/csdp"
	"github.com/lqrfit/lqrfit/internal/certificate"
)

func init() {
	present["csdp"] = func(p *conic.Problem, need Accuracy) (Solve, error) {
		var settings csdp.Settings
		if need == ForStep {
			settings.Tolerance = 1e-7
		}
		return func(ctx context.Context) (*conic.Solution, error) {
			if need == ForStep {
				ctx = certificate.Waive(ctx)
			}
			return csdp.Solve(ctx, p, &settings)
		}, nil
	}
}
