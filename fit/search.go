package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lqrfit/lqrfit/fit/internal/admm"
	"github.com/lqrfit/lqrfit/fit/internal/certify"
	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/parallel"
)

// search holds the steps that Kalman's recipes share.
type search struct {
	md         *model.Model
	settings   Settings
	regression *regress.Regression
	descents   int // the most that the recipe makes
}

// candidate is a verified policy, with how it was found.
type candidate struct {
	proof      *certify.Proof
	score      float64 // the lower, the better
	stop       model.Stop
	iterations int           // of ADMM
	mode       *descent.Mode // nil if there was no descent
	findings   findings
}

// attempt is one line of search.
type attempt func() (*candidate, error)

const (
	// How far inside their cones certification first moves each search's costs:
	// by about the accuracy with which that search knows them.
	admmMargin, descentMargin = 1e-9, 1e-15
	// How far inside them a descent starts, since a singular cost is a saddle
	// point. ADMM's are rough and nearly singular; others are near the answer.
	admmLift, exactLift = 1e-2, 1e-6
)

var errIllConditioned = fmt.Errorf("%w: the Riccati equation is too ill-conditioned at the data's scale", ErrNoPolicy)

// bestOf runs the attempts in parallel, and returns the first candidate that no
// later one beats by more than the tolerance. It fails to find a policy only if
// they all do.
func (s *search) bestOf(tolerance float64, attempts ...attempt) (*candidate, error) {
	failures := make([]error, len(attempts))
	candidates, err := parallel.Map(len(attempts), s.settings.Workers, func(i int) (*candidate, error) {
		c, err := attempts[i]()
		if foundNothing(err) || outOfTime(s.settings.BestEffort, err) {
			failures[i] = err
			return nil, nil
		}
		return c, err
	})
	if err != nil {
		return nil, err
	}
	var best *candidate
	for _, c := range candidates {
		if c != nil && (best == nil || c.score < best.score-tolerance) {
			best = c
		}
	}
	if best == nil {
		return nil, mostTelling(failures)
	}
	return best, nil
}

// mostTelling returns the failure that came nearest to the demands, or else one about
// the bounds: constraints that cannot be met drive some searches to costs that cannot be verified.
func mostTelling(failures []error) error {
	rank := func(err error) float64 {
		if unmet, ok := errors.AsType[*certify.Unmet](err); ok {
			return unmet.Shortfall
		}
		if errors.Is(err, ErrInfeasible) {
			return math.MaxFloat64
		}
		return math.Inf(1)
	}
	return slices.MinFunc(failures, func(a, b error) int { return cmp.Compare(rank(a), rank(b)) })
}

// admmSettings are those of one start in the user's units.
func (s *search) admmSettings(start int) admm.Settings {
	given := s.settings
	out := admm.Settings{Scaling: s.md.Given, Rho: given.Rho, Backend: given.Backend.solver(), Iterations: given.Iterations, Tolerance: given.Tolerance}
	if given.Progress != nil {
		out.Progress = func(iteration int, g model.Gains, violation float64) {
			given.Progress(Progress{Phase: PhaseADMM, Start: start, Starts: given.Starts, Iteration: iteration, Objective: regress.Value(s.md, g), Violation: violation})
		}
	}
	return out
}

// admmEnd is where one start of ADMM ended.
type admmEnd struct {
	estimate   model.Estimate
	stop       model.Stop
	iterations int
}

// runADMM runs one start. The first is from zero, and the rest are random.
func (s *search) runADMM(ctx context.Context, program *admm.Program, settings admm.Settings, start int) (*admmEnd, error) {
	a, err := program.NewStart(settings)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	if start > 0 {
		a.Randomize(rand.New(rand.NewPCG(s.settings.Seed, uint64(start))))
	}
	stop, iterations, err := a.Run(ctx)
	if err != nil && (iterations == 0 || !outOfTime(s.settings.BestEffort, err)) {
		return nil, err
	}
	return &admmEnd{a.Estimate(), stop, iterations}, nil
}

// descend searches from a point, and certifies where it ends.
func (s *search) descend(ctx context.Context, from *descent.Point, r *regress.Regression, start int) (*candidate, error) {
	return s.certified(ctx, s.following(from, PhaseDescent, start, s.descents).Run(ctx, r))
}

// following returns a descent from a point that reports its progress.
func (s *search) following(from *descent.Point, phase Phase, start, starts int) *descent.Search {
	search := descent.NewSearch(from)
	if report := following(s.settings.Progress, phase, starts); report != nil {
		search.Progress = func(iteration int, g model.Gains) { report(start, iteration, regress.Value(s.md, g)) }
	}
	return search
}

// certified returns the candidate for the end of a descent, which may be nil.
func (s *search) certified(ctx context.Context, mode *descent.Mode) (*candidate, error) {
	if mode == nil {
		return nil, cmp.Or(ctx.Err(), errIllConditioned)
	}
	proof, err := certify.Near(finishing(ctx, s.settings.BestEffort), s.md, mode.Estimate, descentMargin)
	if err != nil {
		return nil, err
	}
	return &candidate{proof: proof, score: mode.Score, stop: mode.Stop, mode: mode}, nil
}

// objective is that of problem (8), with the pull of any guess.
func objective(md *model.Model, e model.Estimate) float64 {
	return regress.Value(md, e.Gains) + regress.GuessTerm(md, 1, e.Costs, nil)
}
