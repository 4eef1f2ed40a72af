package diagnose

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

var referenceLike = lazy.Regexp(`(?i)ref|target|goal|des|set|demand|(^|_)(r|sp)(_|\d|$)`)

// guessParts pairs each other column with the states and inputs that it may be a part of.
func (s *sample) guessParts() (guesses []part) {
	const (
		// To subtract a true part seldom makes a signal larger, and never by this much.
		growth = 1.5
		// A column that leaves less than this of some signals belongs to one of those.
		twin = 0.5
		// This bounds the time for a large plant.
		perColumn = 5
	)
	targets := slices.Clone(s.x)
	for _, in := range s.inputs {
		targets = append(targets, in.values)
	}
	sizes, left := make([]float64, len(targets)), make([]float64, len(targets))
	for j, v := range targets {
		sizes[j] = floats.Norm(v, 2)
	}
	for _, c := range s.others {
		for j, v := range targets {
			left[j] = floats.Distance(v, c.values, 2) / sizes[j]
		}
		bound := growth
		if slices.ContainsFunc(left, func(l float64) bool { return l < twin }) {
			bound = twin
		}
		nearest := slices.DeleteFunc(span(0, len(targets)), func(j int) bool { return !(left[j] < bound) })
		slices.SortStableFunc(nearest, func(i, j int) int { return cmp.Compare(left[i], left[j]) })
		if len(nearest) == 0 || echoes(c.values, targets[nearest[0]]) {
			continue
		}
		// A reference that is a sine, or outruns its plant, moves with the input too.
		// Only its name can tell it from a copy.
		copies := s.copiesInput(c.values) && !referenceLike().MatchString(c.name)
		for _, j := range nearest[:min(len(nearest), perColumn)] {
			if j < len(s.x) && copies && !strings.Contains(c.name, s.states[j]) {
				continue
			}
			// The reference of a position is none for its rate, though it may stand in for a share of itself.
			if slices.ContainsFunc(s.filters, func(f filter) bool { return f.to == j && f.rate }) && !speedLike().MatchString(c.name) {
				continue
			}
			guesses = append(guesses, part{name: c.name, terms: s.reference(j, c.values, false)})
			if slices.ContainsFunc(s.filters, func(f filter) bool { return f.from == j && f.rate }) {
				guesses = append(guesses, part{name: c.name, terms: s.reference(j, c.values, true), sparesRates: true})
			}
		}
	}
	return guesses
}

// copiesInput reports whether c is much like an input, in any unit. Subtracted
// from a state, it would let that input explain itself.
func (s *sample) copiesInput(c []float64) bool {
	const alike = 0.8
	return slices.ContainsFunc(s.inputs, func(in input) bool { return math.Abs(stat.Correlation(c, in.values, nil)) > alike })
}

// echoes reports whether c is far closer to the recent past of v than to its
// present, as a measurement is. A reference or a feedforward comes first.
func echoes(c, v []float64) bool {
	const maxLag, closer = 8, 0.7
	now := floats.Distance(c[maxLag:], v[maxLag:], 2)
	for lag := 1; lag <= maxLag; lag++ {
		if floats.Distance(c[maxLag:], v[maxLag-lag:len(v)-lag], 2) <= closer*now {
			return true
		}
	}
	return false
}
