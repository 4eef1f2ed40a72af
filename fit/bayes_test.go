package fit_test

import (
	"maps"
	"math"
	"reflect"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestBayesOnPublishedPlants(t *testing.T) {
	cases := qualityCases(t, 6)
	if *full {
		cases = qualityCases(t, 55)
	}
	small := slices.DeleteFunc(slices.Clone(cases), func(s scenario) bool { return len(s.A) > 12 })
	t.Run("as given", func(t *testing.T) {
		t.Parallel()
		mean, mode, paper := byBayes.scores(t, cases), byMode.scores(t, cases), byPaper.scores(t, small)
		for _, group := range slices.Sorted(maps.Keys(mean)) {
			t.Logf("%s: mean %.3f, mode %.3f, paper (to 12 states) %.3f", group, mean[group], mode[group], paper[group])
			if limit := map[string]float64{"N=3": 1.25, "N=10": 1.07, "N=50": 1.025, "large": 1.15}[group]; !(mean[group] <= limit) {
				t.Errorf("%s: want at most %v", group, limit)
			}
		}
	})
	t.Run("fresh", func(t *testing.T) {
		t.Parallel()
		fresh := freshDraw(101, small, 2)
		if *full {
			fresh = slices.Concat(fresh, freshDraw(102, small, 2), freshDraw(103, small, 2))
		}
		mean, mode, admm := byBayes.scores(t, fresh), byMode.scores(t, fresh), byDefault.scores(t, fresh)
		for _, group := range slices.Sorted(maps.Keys(mean)) {
			t.Logf("%s: mean %.3f, mode %.3f, default %.3f", group, mean[group], mode[group], admm[group])
			limit := map[string]float64{"N=3": 1.30, "N=10": 1.08, "N=50": 1.03, "large": 1.12}[group]
			if !(max(mean[group], mode[group], admm[group]) <= limit) {
				t.Errorf("%s: want at most %v", group, limit)
			}
		}
	})
}

func TestBayesOnPaperExperiments(t *testing.T) {
	NeedShared(t)
	for _, e := range experiments {
		t.Run(e.name, func(t *testing.T) {
			t.Parallel()
			e.ridge = 0
			_, optimal := e.reproduce(t, byBayes, func(rows int) bool { return *full || rows%10 == 5 })
			limit := map[string]float64{"small": 1.12, "outliers": 1.15, "aircraft": 1.26}[e.name]
			t.Logf("cost over optimal: %.3f", meanOf(optimal))
			if !(meanOf(optimal) < limit) {
				t.Errorf("want below %v", limit)
			}
		})
	}
}

func TestBayesIgnoresUnits(t *testing.T) {
	for seed := range uint64(16) {
		rng, n, m := Rand(seed), []int{2, 4, 6, 18}[seed%4], 1+int(seed%3)
		s, sx, su := synthetic(seed, n, m, 2+int(seed*seed), 0.5), factors(rng, n, 3), factors(rng, m, 3)
		gain := func(s scenario) *mat.Dense {
			p := s.problem()
			p.Affine = seed%5 == 1
			if seed%3 == 2 {
				p.Loss = fit.Huber{M: 1}
			}
			return bayes(fit.BayesSettings{Mode: seed%7 == 3}).certified(t, p).Policy.Gain()
		}
		back := Product(Diagonal(floats.DivTo(make([]float64, m), factors(rng, m, 0), su)...), gain(s.inUnits(sx, su)), Diagonal(sx...))
		if e := RelativeError(back, gain(s)); e > 1e-3 {
			t.Errorf("seed %d: K moved by %g", seed, e)
		}
	}
}

func TestBayesDependsOnSeedAlone(t *testing.T) {
	p := synthetic(1, 3, 2, 6, 0.5).problem()
	run := func(seed uint64, workers int) *fit.Result {
		return bayes(fit.BayesSettings{Seed: seed, Workers: workers}).certified(t, p)
	}
	if !reflect.DeepEqual(run(1, 1), run(1, 4)) || run(1, 1).Objective == run(2, 1).Objective {
		t.Error("want the same result on any number of workers, and another for another seed")
	}
}

func TestConcurrentBayesFits(t *testing.T) {
	problems := []fit.Problem{synthetic(1, 2, 1, 4, 0.5).problem(), synthetic(2, 2, 2, 12, 0.5).problem()}
	problems[1].Loss, problems[1].Affine = fit.Huber{M: 1}, true
	var group sync.WaitGroup
	for _, p := range problems {
		want := bayes(fit.BayesSettings{Chains: 4, Workers: 1}).certified(t, p)
		for range 3 {
			group.Go(func() {
				chains := map[int]bool{} // unguarded, since Progress is called by one goroutine at a time
				got, err := fit.Bayes(t.Context(), p, &fit.BayesSettings{Chains: 4, Workers: 4, Progress: func(now fit.Progress) {
					if now.Phase == fit.PhaseSampling {
						chains[now.Start] = true
					}
				}})
				if err != nil || len(chains) != 4 || !reflect.DeepEqual(got, want) {
					t.Errorf("want the serial fit from 4 chains; got %+v from %d, %v", got, len(chains), err)
				}
			})
		}
	}
	group.Wait()
}

func TestIntervalsCover(t *testing.T) {
	for name, c := range map[string]struct {
		n, m, rows, problems int
		noise                float64
	}{
		"3 rows": {4, 2, 3, 60, 0.5}, "10 rows": {4, 2, 10, 60, 0.5}, "50 rows": {4, 2, 50, 60, 0.5},
		"little noise": {4, 2, 30, 60, 0.01}, "2000 rows": {3, 1, 2000, 100, 0.5}, "20 states": {20, 3, 40, 8, 0.3},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var covered, expected, actual float64
			for seed := range uint64(c.problems) {
				s := synthetic(seed, c.n, c.m, c.rows, c.noise)
				r := byBayes.certified(t, s.problem())
				for i, row := range rowsOf(s.optimalGain()) {
					for j, k := range row {
						if r.Uncertainty.Low.At(i, j) <= k && k <= r.Uncertainty.High.At(i, j) {
							covered += 1 / float64(c.problems*c.n*c.m)
						}
					}
				}
				expected, actual = expected+r.Uncertainty.ExcessCost, actual+s.score(r)-1
			}
			t.Logf("coverage %.3f; expected over actual excess cost %.2f", covered, expected/actual)
			if covered < 0.80 || covered > 0.97 || math.Abs(math.Log(expected/actual)) > math.Log(3) {
				t.Error("want a coverage of 0.80 to 0.97, and the excess cost right to a factor of 3")
			}
		})
	}
}

func TestWarnsOfDriversWhoAreNotLQRLike(t *testing.T) {
	drivingLogs(t, func(t *testing.T, p fit.Problem, plain, best float64) {
		for name, m := range map[string]method{"bayes": byBayes, "mode": byMode, "default": byDefault} {
			r := m.certified(t, p)
			warned := slices.ContainsFunc(r.Warnings, func(w fit.Warning) bool { return w.Kind == fit.NotLQRLike })
			if warned != (best > 1.1*plain) {
				t.Errorf("%s: warnings %v, where the best optimal policy is %.2f times the plain objective", name, r.Warnings, best/plain)
			}
		}
	})
}

// Each kind of knowledge is true here, so each should lower the cost.
func TestBayesUsesKnowledge(t *testing.T) {
	scores := map[string][]float64{}
	for seed := range uint64(25) {
		s := synthetic(seed, 4, 2, 4, 0)
		sizes := factors(Rand(seed), 6, 1)
		weights := floats.DivTo(make([]float64, 6), factors(Rand(0), 6, 0), floats.MulTo(make([]float64, 6), sizes, sizes))
		s.Q, s.R = rowsOf(Diagonal(weights[:4]...)), rowsOf(Diagonal(weights[4:]...))
		s.U = rowsOf(Sum(Product(s.X.Dense(), s.optimalGain().T()), Gaussian(Rand(seed+99), 4, 2, 0.5)))
		for name, c := range map[string]struct {
			cost     fit.Cost
			settings fit.BayesSettings
		}{
			"nothing":    {},
			"guess":      {cost: fit.Cost{Guess: &fit.Guess{Q: s.Q.Dense(), R: s.R.Dense()}}},
			"known R":    {cost: fit.Cost{R: s.R.Dense(), DiagonalQ: true}},
			"magnitudes": {settings: fit.BayesSettings{TypicalState: sizes[:4], TypicalInput: sizes[4:]}},
		} {
			p := s.problem()
			p.Cost = c.cost
			r := bayes(c.settings).certified(t, p)
			scores[name] = append(scores[name], s.score(r))
			if name == "known R" && (!mat.Equal(r.R, p.Cost.R) || r.Q.At(0, 1) != 0) {
				t.Errorf("Q = %v, R = %v", r.Q, r.R)
			}
		}
	}
	for name, with := range scores {
		if name != "nothing" && geometricMean(with) >= geometricMean(scores["nothing"]) {
			t.Errorf("%s: %v, against %v with nothing", name, geometricMean(with), geometricMean(scores["nothing"]))
		}
	}
}

func TestBayesWithOffsetAndOutliers(t *testing.T) {
	s := synthetic(1, 3, 2, 100, 0.05)
	for r, u := range s.U {
		floats.Add(u, []float64{20, -7})
		if r%10 == 0 {
			u[0] += 30
		}
	}
	p := s.problem()
	p.Affine, p.Loss = true, fit.Huber{M: 1}
	policy := byBayes.certified(t, p).Policy
	if e := RelativeError(policy.Gain(), s.optimalGain()); e > 0.05 || floats.Distance(policy.Offset(), []float64{20, -7}, 2) > 0.05 {
		t.Errorf("K is off by %g, and the offset is %v", e, policy.Offset())
	}
}
