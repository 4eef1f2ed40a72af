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

// No cost explains these rows, so the starts end apart, and a later one wins.
func TestAnnouncedStartsLeadToTheResult(t *testing.T) {
	for seed, bayes := range map[uint64]bool{6: false, 83: true} {
		rng := Rand(seed)
		p := fit.Problem{
			Plant:  Must(lti.New(Gaussian(rng, 3, 3, 0.7), Gaussian(rng, 3, 2, 1))),
			States: Gaussian(rng, 20, 3, 1), Ridge: &fit.Ridge{},
		}
		p.Inputs = Sum(Product(p.States, Gaussian(rng, 3, 2, 1)), Gaussian(rng, 20, 2, 0.7))
		var won []winner.Start
		ctx := winner.Listen(t.Context(), func(s winner.Start) { won = append(won, s) })
		objectives := map[string][]float64{}
		record := func(p fit.Progress) {
			key := fmt.Sprint(p.Phase, " ", p.Start)
			objectives[key] = append(objectives[key], p.Objective)
		}
		of := func(s winner.Start) []float64 { return objectives[fmt.Sprint(s.Phase, " ", s.Number)] }
		var r *fit.Result
		if bayes {
			r = Must(fit.Bayes(ctx, p, &fit.BayesSettings{Mode: true, Progress: record}))
		} else {
			r = Must(fit.Kalman(ctx, p, &fit.Settings{Progress: record}))
		}
		// A descent may go back to an earlier stage, and certification moves its gain a little.
		path := of(won[len(won)-1])
		if !slices.ContainsFunc(path, func(v float64) bool { return math.Abs(v/r.Objective-1) < 1e-5 }) {
			t.Errorf("%v passes %v, but the result is at %v", won, path, r.Objective)
		}
		if !bayes && (won[0].Phase != string(fit.PhaseADMM) || len(of(won[0])) != r.Iterations) {
			t.Errorf("%v did not take the result's %d iterations", won, r.Iterations)
		}
		if won[len(won)-1].Number == 0 {
			t.Errorf("the first start won, which tests little: %v", won)
		}
	}
}
