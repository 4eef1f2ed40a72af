package fit_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/internal/winner"
	"github.com/lqrfit/lqrfit/lti"
)

// No cost explains these rows, so the starts end apart. Round-off has a say in which
// wins, so each method gets several problems in which it is seldom the first.
func TestAnnouncedStartsLeadToTheResult(t *testing.T) {
	for bayes, seeds := range map[bool][]uint64{false: {48, 58, 71}, true: {23, 83}} {
		later := false
		for _, seed := range seeds {
			r, won, paths := fitUnexplained(t, seed, bayes)
			pathOf := func(s winner.Start) []float64 { return paths[fmt.Sprint(s.Phase, " ", s.Number)] }
			last, byADMM := won[len(won)-1], won[0].Phase == string(fit.PhaseADMM)
			// A descent may go back to an earlier stage, and certification moves its gain a little.
			if !slices.ContainsFunc(pathOf(last), func(v float64) bool { return math.Abs(v/r.Objective-1) < 1e-5 }) {
				t.Errorf("%v passes %v, but the result is at %v", won, pathOf(last), r.Objective)
			}
			if byADMM && len(pathOf(won[0])) != r.Iterations || !byADMM && !bayes && r.Iterations > 0 {
				t.Errorf("%v did not take the result's %d iterations", won, r.Iterations)
			}
			later = later || byADMM || bayes && last.Number > 0
		}
		if !later {
			t.Errorf("bayes %v: no later start won, which tests little", bayes)
		}
	}
}

// fitUnexplained also returns the starts that won, and the objectives along each phase and start.
func fitUnexplained(t *testing.T, seed uint64, bayes bool) (r *fit.Result, won []winner.Start, paths map[string][]float64) {
	rng := Rand(seed)
	p := fit.Problem{
		Plant:  Must(lti.New(Gaussian(rng, 3, 3, 0.7), Gaussian(rng, 3, 2, 1))),
		States: Gaussian(rng, 20, 3, 1), Ridge: &fit.Ridge{},
	}
	p.Inputs = Sum(Product(p.States, Gaussian(rng, 3, 2, 1)), Gaussian(rng, 20, 2, 0.7))
	ctx := winner.Listen(t.Context(), func(s winner.Start) { won = append(won, s) })
	paths = map[string][]float64{}
	record := func(p fit.Progress) {
		key := fmt.Sprint(p.Phase, " ", p.Start)
		paths[key] = append(paths[key], p.Objective)
	}
	if bayes {
		r = Must(fit.Bayes(ctx, p, &fit.BayesSettings{Mode: true, Progress: record}))
	} else {
		r = Must(fit.Kalman(ctx, p, &fit.Settings{Backend: fit.BuiltIn, Progress: record}))
	}
	return r, won, paths
}
