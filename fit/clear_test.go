package fit_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

// The ways in which the states of a log come about.
const (
	independent = iota
	closedLoop
	transient
)

// logged returns the plant with a random cost, Q from 1e-4 to 1e8 times R, and a
// log in arbitrary units. The noise is a share of each input's size.
func (s scenario) logged(rng *rand.Rand, kind, rows int, noise float64) scenario {
	n, m := len(s.B), len(s.B[0])
	s.Q = rowsOf(Product(randomWeights(rng, n).Dense(), identity(n, 100*factors(rng, 1, 6)[0])))
	s.R, s.W = randomWeights(rng, m), rowsOf(identity(n, 1))
	k, x := s.optimalGain(), Gaussian(rng, rows, n, 1)
	if kind != independent {
		run := lti.Simulation{Steps: rows, Initial: x.RawRowView(0)}
		if kind == closedLoop {
			run = lti.Simulation{Steps: 300 + rows, W: s.W.Dense(), Seed: rng.Uint64()}
		}
		states, _, err := Must(lti.New(s.A.Dense(), s.B.Dense())).Simulate(context.Background(), Must(lti.NewPolicy(k, nil)), run)
		x = rowsOf(Must(states, err))[run.Steps-rows:].Dense()
	}
	u := Product(x, k.T())
	u = Sum(u, Product(Gaussian(rng, rows, m, noise/math.Sqrt(float64(rows))), Diagonal(columnNorms(u)...)))
	s.X, s.U = rowsOf(x), rowsOf(u)
	return s.inUnits(factors(rng, n, 2), factors(rng, m, 2))
}

func columnNorms(m *mat.Dense) []float64 {
	_, n := m.Dims()
	norms := make([]float64, n)
	for j := range norms {
		norms[j] = mat.Norm(m.ColView(j), 2)
	}
	return norms
}

// condition is that of the states, each scaled to a size of one.
func (s scenario) condition() float64 {
	x := s.X.Dense()
	norms := columnNorms(x)
	x.Apply(func(_, j int, v float64) float64 { return v / norms[j] }, x)
	return mat.Cond(x, 2)
}

func warned(r *fit.Result, kind fit.WarningKind) bool {
	return slices.ContainsFunc(r.Warnings, func(w fit.Warning) bool { return w.Kind == kind })
}

// eachLog runs test on so many logs of each plant, taking the kinds in turn.
func eachLog(t *testing.T, plants []scenario, logs int, rows func(*rand.Rand, int) int, noise float64, test func(*testing.T, scenario)) {
	for p, plant := range plants {
		t.Run(plant.Plant, func(t *testing.T) {
			t.Parallel()
			for i := range logs {
				rng := Rand(uint64(1000*p + i))
				t.Run(fmt.Sprint(i), func(t *testing.T) { test(t, plant.logged(rng, i%3, rows(rng, len(plant.A)), noise)) })
			}
		})
	}
}

func expectExact(t *testing.T, plants []scenario, logs int) {
	rows := func(rng *rand.Rand, n int) int { return []int{n + 1, 2 * n, 50, 1000}[rng.IntN(4)] }
	eachLog(t, plants, logs, rows, 0, func(t *testing.T, s scenario) {
		for name, m := range warning {
			r := Must(m(t.Context(), s.problem()))
			verifyAtAnyScale(t, s.problem().Plant, r)
			if warned(r, fit.NotLQRLike) || s.condition() < 1e6 && (!(s.score(r) <= 1.01) || r.Warnings != nil || r.Stop != fit.Converged) {
				t.Errorf("%s: cost over optimal %v, %s, warnings %v", name, s.score(r), r.Stop, r.Warnings)
			}
		}
	})
}

func expectNearOrOpen(t *testing.T, plants []scenario, logs int) {
	eachLog(t, plants, logs, func(*rand.Rand, int) int { return 50 }, 0.1, func(t *testing.T, s scenario) {
		for name, m := range warning {
			r := Must(m(t.Context(), s.problem()))
			if warned(r, fit.NotLQRLike) || !(s.score(r) <= 1.6) && r.Unexcited == nil {
				t.Errorf("%s: cost over optimal %v, warnings %v", name, s.score(r), r.Warnings)
			}
		}
	})
}

func TestExactRowsGiveTheOptimalPolicy(t *testing.T) { expectExact(t, textbookPlants(), 9) }

func TestNoisyRowsOnTextbookPlants(t *testing.T) { expectNearOrOpen(t, textbookPlants(), 3) }

// sampledSystem reads a system file that may be in continuous time.
func sampledSystem(t *testing.T, path string) scenario {
	file := Records[struct {
		A, B, Ac, Bc Rows
		Dt           float64
	}](t, path)[0]
	name := strings.TrimSuffix(filepath.Base(path), ".json")
	if file.Ac != nil {
		return sampled(name, file.Dt, file.Ac, file.Bc)
	}
	return scenario{Plant: name, A: file.A, B: file.B}
}

func TestClearRowsOnPublishedPlants(t *testing.T) {
	logs, maxStates := 3, 5
	if *full {
		logs, maxStates = 12, 12
	}
	var plants []scenario
	for _, path := range Must(filepath.Glob(Shared(t, "[pr][le]*", "*.json"))) { // plants and reported
		// Double precision cannot simulate the plant with poles at -30,000.
		if s := sampledSystem(t, path); len(s.A) <= maxStates && s.Plant != "barely_controllable" {
			plants = append(plants, s)
		}
	}
	if len(plants) < 10 {
		t.Fatalf("found only %d plants", len(plants))
	}
	t.Run("exact", func(t *testing.T) { expectExact(t, plants, logs) })
	t.Run("noisy", func(t *testing.T) { expectNearOrOpen(t, plants, logs) })
}

func TestPreparedRigLogsGiveTheTrueGain(t *testing.T) {
	for _, rig := range []string{"acrobot", "pendulum"} {
		s := sampledSystem(t, Shared(t, "rigs", rig, "system.json")).withDemonstrations(t, "rigs", rig, "prepared.csv")
		want := Records[struct{ K Rows }](t, Shared(t, "rigs", rig, "true-policy.json"))[0].K[0]
		for name, m := range warning {
			r := m.certified(t, s.problem())
			for j, k := range r.Policy.Gain().RawRowView(0) {
				if math.Abs(k/want[j]-1) > 0.01 || r.Warnings != nil {
					t.Errorf("%s, %s: entry %d is %v, want %v; warnings %v", rig, name, j, k, want[j], r.Warnings)
				}
			}
		}
	}
}

func TestDefaultIgnoresUnitsAndBackend(t *testing.T) {
	for seed := range uint64(6) {
		rng, n, m := Rand(seed), 2+int(seed%3), 1+int(seed%2)
		s, sx, su := synthetic(seed, n, m, 2+int(seed*seed), 0.5), factors(rng, n, 4), factors(rng, m, 4)
		want := Product(Diagonal(su...), byDefault.certified(t, s.problem()).Policy.Gain())
		for _, backend := range fit.Backends() {
			got := Product(kalman(fit.Settings{Backend: backend}).certified(t, s.inUnits(sx, su).problem()).Policy.Gain(), Diagonal(sx...))
			for i := range m {
				if e := RelativeError(got.RowView(i), want.RowView(i)); e > 1e-3 {
					t.Errorf("seed %d, %s: row %d of K moved by %g", seed, backend, i, e)
				}
			}
		}
	}
}

func TestAircraftAtTenRows(t *testing.T) {
	t.Parallel()
	score := geometricMean(byDefault.certifiedScores(t, aircraft(t).demonstrated(5, 20, 10, 25), scenario.problem))
	t.Logf("cost over optimal %.3f", score)
	if score > 1.3 {
		t.Error("want at most 1.3")
	}
}

func TestWeightsAreCopies(t *testing.T) {
	s := synthetic(1, 3, 2, 6, 0.5)
	for _, weights := range [][]float64{{500, 1, 1, 1, 1, 1}, {40, 40, 40, 40, 40, 40}} {
		weighed, copies := s.problem(), s.first(0)
		weighed.RowWeights = weights
		for round := range 500 {
			for r, weight := range weights {
				if float64(round) < weight {
					copies.X, copies.U = append(copies.X, s.X[r]), append(copies.U, s.U[r])
				}
			}
		}
		for name, m := range map[string]method{"default": byDefault, "mode": byMode} {
			if e := RelativeError(m.certified(t, weighed).Policy.Gain(), m.certified(t, copies.problem()).Policy.Gain()); e > 1e-4 {
				t.Errorf("%s, weights %v: the gains differ by %g", name, weights, e)
			}
		}
	}
}

// A ridge that is given holds against exact data, and is not the expert's noise.
func TestRidgeIsNeitherNoiseNorOutlier(t *testing.T) {
	p := synthetic(1, 3, 1, 60, 0.01).problem()
	p.Ridge = &fit.Ridge{Weight: 100}
	want := Must(plain(t.Context(), p)).Policy.Gain()
	if e := RelativeError(byDefault.certified(t, p).Policy.Gain(), want); e > 0.25 {
		t.Errorf("the default is %g from ridge regression", e)
	}
	free := synthetic(1, 3, 1, 60, 0.01).optimalGain()
	for _, p.Loss = range []fit.Loss{fit.Square{}, fit.Huber{M: 1}} {
		r := byBayes.certified(t, p)
		if shrunk := mat.Norm(r.Policy.Gain(), 2) / mat.Norm(free, 2); shrunk > 0.7 || r.Uncertainty.Noise[0] > 0.02 {
			t.Errorf("%T: the gain shrank to %v of itself, and the noise is %v", p.Loss, shrunk, r.Uncertainty.Noise)
		}
	}
}

// Once exact rows outnumber the states, more of them have little to add.
func TestIntervalsHaveNoCliff(t *testing.T) {
	s := synthetic(1, 4, 1, 12, 1e-3)
	width := func(rows int) float64 {
		u := byBayes.certified(t, s.first(rows).problem()).Uncertainty
		return mat.Sum(u.High) - mat.Sum(u.Low)
	}
	for rows, last := 6, width(5); rows <= 12; rows++ {
		next := width(rows)
		if last > 30*next || next > 0.1 {
			t.Errorf("the intervals go from %g to %g at %d rows", last, next, rows)
		}
		last = next
	}
}

func TestRefitForgetsNonsense(t *testing.T) {
	for seed := range uint64(12) {
		s := synthetic(seed, 2+int(seed%3), 1+int(seed%2), 100, 0.1)
		nonsense := s.problem()
		nonsense.Inputs = Product(nonsense.States, Gaussian(Rand(seed), len(s.A), len(s.R), math.Pow(10, float64(seed%5)-2)))
		previous := Must(byMode(t.Context(), nonsense))
		warm, cold := kalman(fit.Settings{Warm: previous}).certified(t, s.problem()), byDefault.certified(t, s.problem())
		if s.score(warm) > 1.001*s.score(cold) || len(warm.Warnings) != len(cold.Warnings) {
			t.Errorf("seed %d: cost %v warm and %v cold; warnings %v", seed, s.score(warm), s.score(cold), warm.Warnings)
		}
	}
}

// For x⁺ = 2x + 1e7·u the optimal gains are (-2e-7, -1.5e-7].
func TestBoundsHoldAtTheGainsOwnScale(t *testing.T) {
	p := scenario{A: Rows{{2}}, B: Rows{{1e7}}, X: Rows{{1}, {-2}, {3}}, U: Rows{{-1.9e-7}, {3.8e-7}, {-5.7e-7}}}.problem()
	for name, m := range map[string]method{"default": byDefault, "paper": byPaper} {
		p.Bounds.Lower, p.Bounds.Upper = within(1, 1, 1e-8)
		if _, err := m(t.Context(), p); !errors.Is(err, fit.ErrInfeasible) {
			t.Errorf("%s: got %v, want ErrInfeasible", name, err)
		}
		p.Bounds.Lower, p.Bounds.Upper = within(1, 1, 1.7e-7)
		if k := m.certified(t, p).Policy.Gain().At(0, 0); k < -1.7e-7*(1+1e-6) {
			t.Errorf("%s: K = %v", name, k)
		}
	}
}

func TestExactRowsOverruleAGuess(t *testing.T) {
	s := synthetic(1, 4, 2, 20, 0)
	p := s.problem()
	p.Cost.Guess = &fit.Guess{Q: Product(s.Q.Dense(), identity(4, 100)), R: s.R.Dense()}
	for name, m := range warning {
		if r := m.certified(t, p); RelativeError(r.Policy.Gain(), s.optimalGain()) > 1e-4 || r.Warnings != nil {
			t.Errorf("%s: cost over optimal %v, warnings %v", name, s.score(r), r.Warnings)
		}
	}
}
