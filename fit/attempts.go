package fit

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/fit/internal/certify"
	"github.com/lqrfit/lqrfit/internal/parallel"
)

// attempt is one line of search.
type attempt func() (*candidate, error)

// outcome is an attempt's candidate, or why it has none.
type outcome struct {
	*candidate
	failure error
}

type outcomes []outcome

// try runs the attempts in parallel. One that finds no policy is no error.
func (s *search) try(attempts []attempt) (outcomes, error) {
	return parallel.Map(len(attempts), s.settings.Workers, func(i int) (outcome, error) {
		c, err := attempts[i]()
		if foundNothing(err) || outOfTime(s.settings.BestEffort, err) {
			return outcome{failure: err}, nil
		}
		return outcome{candidate: c}, err
	})
}

// bestOf tries the attempts, and returns their best candidate.
func (s *search) bestOf(tolerance float64, attempts ...attempt) (*candidate, error) {
	tried, err := s.try(attempts)
	if err != nil {
		return nil, err
	}
	return tried.best(tolerance)
}

// best returns the first candidate that no later one beats by more than the
// tolerance. If there is none, it returns the failure that tells most.
func (o outcomes) best(tolerance float64) (best *candidate, err error) {
	for _, c := range o {
		if c.candidate != nil && (best == nil || c.score < best.score-tolerance) {
			best = c.candidate
		}
	}
	if best == nil {
		return nil, slices.MinFunc(o, func(a, b outcome) int { return cmp.Compare(a.shortfall(), b.shortfall()) }).failure
	}
	return best, nil
}

// shortfall ranks a failure. Those that came nearest to the demands go first, and then those
// about the bounds: constraints that cannot be met drive some searches to costs that cannot be verified.
func (o outcome) shortfall() float64 {
	if unmet, ok := errors.AsType[*certify.Unmet](o.failure); ok {
		return unmet.Shortfall
	}
	if errors.Is(o.failure, ErrInfeasible) {
		return math.MaxFloat64
	}
	return math.Inf(1)
}
