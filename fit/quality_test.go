package fit_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// limits bound each method's cost over the optimal cost, as a geometric mean.
type limits map[string]float64

// certifiedScores returns the cost over the optimal cost in each case.
func (m method) certifiedScores(t *testing.T, cases []scenario, problem func(scenario) fit.Problem) (scores []float64) {
	t.Helper()
	for _, s := range cases {
		score := s.score(m.certified(t, problem(s)))
		if !(score >= 1-1e-9) || math.IsInf(score, 0) {
			t.Errorf("%s: cost over optimal is %v", s.Plant, score)
		}
		scores = append(scores, score)
	}
	return scores
}

// regression holds the scores of the plain fit, which are infinite where it is unstable.
type regression []float64

func regress(t *testing.T, cases []scenario, problem func(scenario) fit.Problem) (scores regression) {
	for _, s := range cases {
		scores = append(scores, s.score(Must(plain(t.Context(), problem(s)))))
	}
	return scores
}

// unstable returns the share of the cases in which the plain fit is unstable.
func (r regression) unstable() float64 {
	return 1 - float64(len(r.whereStable(r)))/float64(len(r))
}

// over returns the plain fit's cost over another's. Leaving out the cases in
// which it is unstable flatters the plain fit.
func (r regression) over(scores []float64) float64 {
	return geometricMean(r.whereStable(r)) / geometricMean(r.whereStable(scores))
}

func (r regression) whereStable(scores []float64) (kept []float64) {
	for i, score := range r {
		if !math.IsInf(score, 0) {
			kept = append(kept, scores[i])
		}
	}
	return kept
}

func TestQualityOnTextbookPlants(t *testing.T) {
	for _, c := range []struct {
		rows  int
		worst limits
		gain  float64 // the least by which regression must cost more
	}{
		{3, limits{"paper": 2.4, "default": 1.35, "mode": 1.3, "bayes": 1.25}, 1.05},
		{10, limits{"paper": 2, "default": 1.25, "mode": 1.12, "bayes": 1.12}, 1.1},
		{100, limits{"paper": 1.01, "default": 1.01, "mode": 1.01, "bayes": 1.01}, 0.995}, // regression has caught up
	} {
		cases := textbookCases(uint64(c.rows), 3, c.rows)
		baseline := regress(t, cases, scenario.problem)
		for name, m := range certifying {
			t.Run(fmt.Sprintf("N=%d/%s", c.rows, name), func(t *testing.T) {
				t.Parallel()
				scores := m.certifiedScores(t, cases, scenario.problem)
				t.Logf("cost over optimal %.3f; regression is unstable in %.2f, and else costs %.3f times as much", geometricMean(scores), baseline.unstable(), baseline.over(scores))
				if !(geometricMean(scores) <= c.worst[name] && baseline.over(scores) >= c.gain) {
					t.Errorf("want at most %v, and at least %v times", c.worst[name], c.gain)
				}
			})
		}
	}
}
