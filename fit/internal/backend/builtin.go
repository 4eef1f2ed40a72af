package backend

import (
	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/ipm"
)

func init() {
	present["go"] = func(p *conic.Problem, need Accuracy) (Solve, error) {
		settings := ipm.Settings{Tolerance: 1e-10}
		if need == ForStep {
			// The next step moves the solution by far more than this.
			settings = ipm.Settings{Tolerance: 1e-5, MaxIterations: 50, WarmStart: true, Unchecked: true}
		}
		solver, err := ipm.New(p, settings)
		if err != nil {
			return nil, err
		}
		return solver.Solve, nil
	}
}
