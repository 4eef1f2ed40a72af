package expert

import (
	"context"
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/scalar"
)

// Time constants are searched as log(1 + τ), with τ in steps, from no filter to one
// of 400 steps. The likelihood's peak is wider than the grid.
const (
	widestFilter, filterGrid = 6, 0.75
	filterTolerance          = 1e-3
)

// filterSearch fits the time constants of the filters through which a log's states were made.
type filterSearch struct {
	build  func(constants []float64) (*Log, error)
	stated Flaws
	wanted Wanted

	at   []float64 // the best point so far
	best *account
	// deviance is that of best, for each row. Rows counts them.
	deviance, rows float64
	err            error
}

// TimeConstants returns those of so many filters, in steps, under which the log
// that build makes is most likely. The wanted flaws are fitted along with them.
func TimeConstants(ctx context.Context, count int, build func([]float64) (*Log, error), stated Flaws, wanted Wanted) ([]float64, error) {
	s := &filterSearch{build: build, stated: stated, wanted: wanted, at: make([]float64, count), deviance: math.Inf(1)}
	// Sensor noise would excuse a wrong filter, and likelihoods compare only under the same limits.
	s.wanted.NoisyStates, s.stated.NoisyStates = false, false
	if first := s.series(ctx, s.at); first != nil && wanted.Saturation {
		s.stated = withSure([]*series{first}, s.stated, withPiles([]*series{first}, stated.Limits), 0)
	}
	together := func(v float64) []float64 { return dense.Filled(count, v) }
	for v := 0.0; v <= widestFilter; v += filterGrid {
		s.explore(ctx, together(v))
	}
	if s.best == nil {
		return nil, s.failure()
	}
	s.settle(ctx, func() { s.refine(ctx, together, s.at[0]) })

	if shared := *s; count > 1 {
		s.settle(ctx, func() { s.separate(ctx) })
		// Controllers mostly give all their rates one filter.
		if (shared.deviance-s.deviance)*s.rows < s.best.dispersion()*threshold(count-1, chance) {
			s.at = shared.at
		}
	}
	return inSteps(s.at), s.err
}

func (s *filterSearch) failure() error {
	if s.err != nil {
		return s.err
	}
	return errTooFew
}

func inSteps(at []float64) []float64 {
	constants := make([]float64, len(at))
	for k, v := range at {
		constants[k] = math.Expm1(v)
	}
	return constants
}

// series returns the log at a point, or nil once anything has failed.
func (s *filterSearch) series(ctx context.Context, at []float64) *series {
	var log *Log
	if s.err == nil {
		s.err = ctx.Err()
	}
	if s.err == nil {
		log, s.err = s.build(inSteps(at))
	}
	if s.err != nil {
		return nil
	}
	return newSeries(log)
}

// try returns the deviance of a row at a point, and keeps the point if it is the best.
func (s *filterSearch) try(ctx context.Context, at []float64, explain func(*series) *account) float64 {
	log := s.series(ctx, at)
	if log == nil {
		return math.Inf(1)
	}
	a := explain(log)
	rows := float64(log.rowsFrom(a.reach()))
	deviance := a.deviance() / rows
	if deviance < s.deviance {
		s.at, s.best, s.deviance, s.rows = at, a, deviance, rows
	}
	return deviance
}

// explore tries a point with the flaws that suit it.
func (s *filterSearch) explore(ctx context.Context, at []float64) {
	s.try(ctx, at, func(log *series) *account { return (&search{log, s.stated, s.wanted}).run(ctx) })
}

// under returns a function that tries a point with the flaws f.
func (s *filterSearch) under(ctx context.Context, f Flaws) func([]float64) float64 {
	return func(at []float64) float64 {
		return s.try(ctx, at, func(log *series) *account { return log.explain(ctx, f, f.reach(), nil) })
	}
}

// settle alternates a search with a fresh choice of the flaws, while that changes them.
func (s *filterSearch) settle(ctx context.Context, search func()) {
	const rounds = 4
	for range rounds {
		search()
		before := s.best.Flaws
		s.explore(ctx, s.at)
		if s.best.Delay == before.Delay && s.best.Order == before.Order {
			return
		}
	}
}

// refine searches a line of points, within one step of the grid from its centre.
func (s *filterSearch) refine(ctx context.Context, line func(float64) []float64, centre float64) {
	try := s.under(ctx, s.best.Flaws)
	scalar.Minimize(func(v float64) float64 { return try(line(v)) }, max(0, centre-filterGrid), centre+filterGrid, filterTolerance)
}

// separate gives each filter its own time constant, one at a time.
func (s *filterSearch) separate(ctx context.Context) {
	const sweeps, worthwhile = 6, 1 // a fall in deviance of one is a standard error
	for sweep := range sweeps {
		before := s.deviance
		for k := range s.at {
			line := func(v float64) []float64 { return slices.Replace(slices.Clone(s.at), k, k+1, v) }
			for v := 0.0; sweep == 0 && v <= widestFilter; v += filterGrid {
				s.under(ctx, s.best.Flaws)(line(v))
			}
			s.refine(ctx, line, s.at[k])
		}
		if (before-s.deviance)*s.rows < worthwhile {
			return
		}
	}
}
