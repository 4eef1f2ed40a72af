package fit

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/lqrfit/lqrfit/fit/internal/admm"
	"github.com/lqrfit/lqrfit/fit/internal/certify"
	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/winner"
)

// search holds the steps that Kalman's recipes share.
type search struct {
	md         *model.Model
	given      Settings // as the caller wrote them
	settings   Settings // with their defaults
	regression *regress.Regression
	descents   int // the most that the recipe makes
	ownStarts  int // how many of those come before any from ADMM
	phases     *phaseSet
}

// candidate is a verified policy, with how it was found.
type candidate struct {
	proof      *certify.Proof
	score      float64 // the lower, the better
	stop       model.Stop
	iterations int           // of ADMM
	mode       *descent.Mode // nil if there was no descent
	findings   findings
	origin     []winner.Start // those that led to it, in their order
}

func (c *candidate) cameFrom(phase Phase, start int) {
	c.origin = append(c.origin, winner.Start{Phase: string(phase), Number: start})
}

const (
	// How far inside their cones certification first moves each search's costs:
	// by about the accuracy with which that search knows them.
	admmMargin, descentMargin = 1e-9, 1e-15
	// How far inside them a descent starts, since a singular cost is a saddle
	// point. ADMM's are rough and nearly singular; others are near the answer.
	admmLift, exactLift = 1e-2, 1e-6
)

var errIllConditioned = fmt.Errorf("%w: the Riccati equation is too ill-conditioned at the data's scale", ErrNoPolicy)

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
	s.phases.begin(PhaseADMM)
	if start > 0 {
		a.Randomize(rand.New(rand.NewPCG(s.settings.Seed, uint64(start))))
	}
	stop, iterations, err := a.Run(ctx)
	if err != nil && (iterations == 0 || !outOfTime(s.settings.BestEffort, err)) {
		return nil, err
	}
	return &admmEnd{a.Estimate(), stop, iterations}, nil
}

// following returns a descent from a point that reports its progress.
func (s *search) following(from *descent.Point, phase Phase, start, starts int) *descent.Search {
	s.phases.begin(phase)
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
