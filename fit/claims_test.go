package fit_test

import (
	"context"
	"testing"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

// These tests repeat the paper's experiments on data of their own.

// demonstrated returns so many logs of the optimal policy, with noise of the
// given variance on its inputs.
func (s scenario) demonstrated(seed uint64, logs, rows int, variance float64) (cases []scenario) {
	plant, expert, rng := Must(lti.New(s.A.Dense(), s.B.Dense())), Must(lti.NewPolicy(s.optimalGain(), nil)), Rand(seed)
	for range logs {
		run := lti.Simulation{Steps: rows, W: s.W.Dense(), InputNoise: identity(len(s.R), variance), Seed: rng.Uint64()}
		x, u, err := plant.Simulate(context.Background(), expert, run)
		s.X, s.U = rowsOf(Must(x, err)), rowsOf(u)
		cases = append(cases, s)
	}
	return cases
}

// smallSystems are drawn as the paper's: Gaussian, with A scaled to a spectral radius of 1.
func smallSystems(count, rows int, variance float64) (cases []scenario) {
	for seed := range uint64(count) {
		rng := Rand(seed)
		a := Gaussian(rng, 4, 4, 1)
		a.Scale(1/spectralRadius(a), a)
		s := scenario{
			Plant: "small", A: rowsOf(a), B: rowsOf(Gaussian(rng, 4, 2, 1)),
			Q: rowsOf(identity(4, 1)), R: rowsOf(identity(2, 1)), W: rowsOf(identity(4, 0.25)),
		}
		cases = append(cases, s.demonstrated(rng.Uint64(), 1, rows, variance)...)
	}
	return cases
}

func TestStableAndCheaperWithFewDemonstrations(t *testing.T) {
	for name, c := range map[string]struct {
		cases []scenario
		worst limits
	}{
		"small":    {smallSystems(12, 6, 4), limits{"paper": 3, "default": 1.5, "mode": 1.2, "bayes": 1.2}},
		"aircraft": {aircraft(t).demonstrated(1, 12, 10, 25), limits{"paper": 2.1, "default": 1.6, "mode": 1.35, "bayes": 1.35}},
	} {
		baseline := regress(t, c.cases, scenario.problem)
		t.Logf("%s: regression is unstable in %.2f", name, baseline.unstable())
		if baseline.unstable() < 0.25 {
			t.Error("want at least a quarter")
		}
		for preset, m := range certifying {
			t.Run(name+"/"+preset, func(t *testing.T) {
				t.Parallel()
				scores := m.certifiedScores(t, c.cases, scenario.problem)
				t.Logf("cost over optimal %.3f; stable regression costs %.3f times as much", geometricMean(scores), baseline.over(scores))
				if !(geometricMean(scores) <= c.worst[preset] && baseline.over(scores) >= 2) {
					t.Errorf("want at most %v, and at least twice", c.worst[preset])
				}
			})
		}
	}
}

// withOutliers returns small systems in whose logs a tenth of the inputs are
// multiplied by factor.
func withOutliers(rows int, factor float64) []scenario {
	cases, rng := smallSystems(8, rows, 1), Rand(1)
	for _, s := range cases {
		for _, u := range s.U {
			for i := range u {
				if rng.IntN(10) == 0 {
					u[i] *= factor
				}
			}
		}
	}
	return cases
}

func (s scenario) huberProblem() fit.Problem {
	p := s.problem()
	p.Loss = fit.Huber{M: 0.5}
	return p
}

func TestHuberBeatsRobustRegressionOnFlippedSigns(t *testing.T) {
	cases, worst := withOutliers(15, -1), limits{"paper": 1.9, "default": 1.4, "mode": 1.12, "bayes": 1.12}
	baseline := regress(t, cases, scenario.huberProblem)
	for name, m := range certifying {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			scores := m.certifiedScores(t, cases, scenario.huberProblem)
			t.Logf("cost over optimal %.3f; stable regression costs %.3f times as much", geometricMean(scores), baseline.over(scores))
			if !(geometricMean(scores) <= worst[name] && baseline.over(scores) > 1) {
				t.Errorf("want at most %v, and less than regression", worst[name])
			}
		})
	}
}

// Flipped signs are too mild to tell the losses apart.
func TestHuberBeatsSquareLossOnSpikes(t *testing.T) {
	cases, worst := withOutliers(40, -30), limits{"paper": 1.3, "default": 1.25, "mode": 1.08, "bayes": 1.08}
	for name, m := range certifying {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			huber := geometricMean(m.certifiedScores(t, cases, scenario.huberProblem))
			square := geometricMean(m.certifiedScores(t, cases, scenario.problem))
			t.Logf("cost over optimal %.3f, and %.3f with the square loss", huber, square)
			if !(huber <= worst[name] && huber-1 <= (square-1)/2) {
				t.Errorf("want at most %v, and half the excess", worst[name])
			}
		})
	}
}
