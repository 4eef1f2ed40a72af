package fit

import (
	"cmp"
	"context"
	"sync"

	"github.com/lqrfit/lqrfit/fit/internal/admm"
	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
)

// plan says which starts the default has beyond the prior's own.
type plan struct {
	byADMM        bool // or else they are draws from the prior
	starts, first int  // in all, and before there is any doubt
}

// planStarts turns to ADMM where it pays. About one fit in thirty ends better for
// it, and its first two starts find nearly all of those. But a step costs O(n⁶),
// where one of the descent costs O(n³).
func (s *search) planStarts() plan {
	const (
		leading = 2
		// At these limits, a start costs ten descents. The first is on the states and inputs
		// together, and the second on the square of that, times the steps of a horizon.
		largest, longest = 16, 1000
	)
	md, given := s.md, s.given
	size, asked := md.N+md.M, given.Starts != 0 || given.tunesADMM()
	p := plan{starts: cmp.Or(given.Starts, descent.SpareStarts)}
	if asked && checkADMMSize(md.Plant) == nil || size <= largest && size*size*len(md.Data) <= longest {
		p = plan{byADMM: true, starts: s.settings.Starts, first: leading}
	}
	if asked {
		p.first = p.starts
	}
	if given.Warm != nil {
		p.first = 0
	}
	return p
}

// furtherStarts returns those of the plan. ADMM's run in the typical scaling, with
// the inputs weighed by their noise, so that none depends on the units.
func (s *search) furtherStarts(ctx context.Context, p plan, prior *descent.Prior) []start {
	starts := make([]start, p.starts)
	if !p.byADMM {
		for i := range starts {
			starts[i] = func() (*descent.Point, int, error) {
				return descent.RandomStart(s.md, prior, s.settings.Seed, i), 0, nil
			}
		}
		return starts
	}
	weighted := regress.Weighted(s.md, s.regression.Noise)
	shared := sync.OnceValues(func() (*admm.Program, error) { return admm.NewProgram(weighted) })
	s.settings.Workers = admm.Workers(weighted, s.settings.Workers)
	for i := range starts {
		settings := s.admmSettings(i)
		// A violation of one then costs a quarter as much as a residual of a typical input.
		settings.Scaling, settings.Rho = s.md.Typical, settings.Rho*regress.Unit(weighted)/2
		if settings.Tolerance == 0 {
			settings.RelativeTolerance = 1e-3 // the descent finishes what is left
		}
		starts[i] = func() (*descent.Point, int, error) {
			program, err := shared()
			if err != nil {
				return nil, 0, err
			}
			end, err := s.runADMM(ctx, program, settings, i)
			if err != nil {
				return nil, 0, err
			}
			return descent.NewPoint(s.md, prior).MoveTo(end.estimate.Costs, admmLift), end.iterations, nil
		}
	}
	return starts
}
