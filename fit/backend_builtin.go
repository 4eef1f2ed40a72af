package fit

import (
	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/ipm"
)

func init() {
	backends[BuiltIn] = func(p *conic.Problem, need accuracy) (solve, error) {
		settings := ipm.Settings{Tolerance: 1e-10}
		if need == forStep {
			settings = ipm.Settings{Tolerance: 1e-5, MaxIterations: 50, WarmStart: true}
		}
		solver, err := ipm.New(p, settings)
		if err != nil {
			return nil, err
		}
		return solver.Solve, nil
	}
}
