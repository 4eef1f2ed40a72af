//go:build scs && cgo

package backend

import (
	"context"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/certificate"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/scs"
)

func init() {
	present["scs"] = func(p *conic.Problem, need Accuracy) (Solve, error) {
		// From cold, a step can take SCS 100,000 iterations. Warm and capped,
		// it gives policies as good as exact steps do.
		settings := scs.Settings{Tolerance: 1e-5, MaxIterations: 500}
		if need == ForAnswer {
			settings = scs.Settings{Tolerance: 1e-9, MaxIterations: 20_000}
		}
		var last *conic.Solution
		return func(ctx context.Context) (*conic.Solution, error) {
			if need == ForStep {
				ctx = certificate.Waive(ctx)
			}
			// The matrices change with every step, so no workspace can be kept.
			w, err := scs.New(ctx, p, &settings)
			if err != nil {
				return nil, err
			}
			defer w.Close()
			if last != nil && (!valid.Usable(last.X) || !valid.Usable(last.Y) || !valid.Usable(last.S)) {
				last = nil
			}
			last, err = w.Solve(ctx, last)
			return last, err
		}, nil
	}
}
