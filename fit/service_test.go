package fit_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func summarize(s scenario) *fit.Summary {
	summary := Must(fit.NewSummary(s.problem().Plant))
	for r := range s.X {
		if err := summary.Add(s.X[r], s.U[r]); err != nil {
			panic(err)
		}
	}
	return summary
}

func TestForgettingIsWeighting(t *testing.T) {
	s := synthetic(1, 3, 2, 40, 0.5)
	rows := s.problem()
	streamed := fit.Problem{Plant: rows.Plant, Summary: Must(fit.NewSummary(rows.Plant)), Affine: true}
	for r := range s.X {
		rows.RowWeights, rows.Affine = append(rows.RowWeights, math.Pow(0.9, float64(39-r))), true
		if err := errors.Join(streamed.Summary.Forget(0.9), streamed.Summary.Add(s.X[r], s.U[r])); err != nil {
			t.Fatal(err)
		}
		if streamed.Summary.Add([]float64{1, 2, math.NaN()}, s.U[r]) == nil {
			t.Fatal("added NaN")
		}
	}
	for name, m := range map[string]method{"plain": plain, "default": byDefault, "mode": byMode} {
		got, want := Must(m(t.Context(), streamed)), Must(m(t.Context(), rows))
		if e := RelativeError(got.Policy.Gain(), want.Policy.Gain()); e > 1e-5 || math.Abs(got.Objective/want.Objective-1) > 1e-5 {
			t.Errorf("%s: gains differ by %g, objectives are %v and %v", name, e, got.Objective, want.Objective)
		}
	}
}

func TestSummaryMisuse(t *testing.T) {
	s := synthetic(1, 3, 2, 5, 1)
	summary, plant := summarize(s), s.problem().Plant
	if n := testing.AllocsPerRun(10, func() { _ = summary.Add(s.X[0], s.U[0]) }); n != 0 {
		t.Errorf("Add makes %v allocations", n)
	}
	fitting := func(p fit.Problem) error {
		_, err := byDefault(t.Context(), p)
		return err
	}
	for i, err := range []error{
		summary.Add(s.U[0], s.U[0]), summary.AddAt(1, 1, s.X[0], s.U[0]), summary.Forget(2), new(fit.Summary).Add(nil, nil),
		fitting(fit.Problem{Plant: plant, Summary: Must(fit.NewSummary(plant))}),
		fitting(fit.Problem{Plant: plant, Summary: summary, States: s.X.Dense()}),
		fitting(fit.Problem{Plant: synthetic(1, 2, 2, 5, 1).problem().Plant, Summary: summary}),
	} {
		if !errors.As(err, new(*fit.InputError)) {
			t.Errorf("case %d: got %v", i, err)
		}
	}
	if err := fitting(fit.Problem{Plant: plant, Summary: summary, Loss: fit.L1{}}); !errors.Is(err, fit.ErrUnsupported) {
		t.Errorf("L1: got %v", err)
	}
}

func TestConcurrentAddsAndFits(t *testing.T) {
	s := synthetic(1, 3, 2, 200, 0.5)
	p := fit.Problem{Plant: s.problem().Plant, Summary: summarize(s.first(1))}
	var group sync.WaitGroup
	for r := 1; r < 200; r++ {
		group.Go(func() {
			err := p.Summary.Add(s.X[r], s.U[r])
			if r%20 == 0 && err == nil {
				_, err = byMode(t.Context(), p)
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if e := RelativeError(Must(plain(t.Context(), p)).Policy.Gain(), Must(plain(t.Context(), s.problem())).Policy.Gain()); e > 1e-12 {
		t.Errorf("error %g", e)
	}
}

func TestChainOfRefitsIsAsGoodAsCold(t *testing.T) {
	var ratios []float64
	for seed := range uint64(10) {
		s := synthetic(seed, 4, 2, 60, 0.7)
		var previous *fit.Result
		for rows := 2; rows <= 60; rows += 1 + rows/8 {
			p := s.first(rows).problem()
			previous = kalman(fit.Settings{Backend: fit.BuiltIn, Warm: previous}).certified(t, p)
			ratios = append(ratios, s.score(previous)/s.score(byDefault.certified(t, p)))
		}
	}
	t.Logf("warm over cold cost: %.3f", geometricMean(ratios))
	if geometricMean(ratios) > 1.03 {
		t.Error("want at most 1.03")
	}
}

func TestWarmStartCombines(t *testing.T) {
	s := synthetic(1, 3, 2, 30, 0.3)
	previous := byMode.certified(t, s.problem())
	for _, rows := range []int{3, 30} {
		p := s.first(rows).problem()
		p.Affine, p.Cost = true, fit.Cost{DiagonalQ: true, R: s.R.Dense()}
		p.Bounds.Lower, p.Bounds.Upper = within(2, 3, 0.2)
		r := kalman(fit.Settings{Warm: previous}).certified(t, p)
		expectWithin(t, r.Policy.Gain(), p.Bounds)
		if r.Q.At(0, 1) != 0 {
			t.Errorf("Q = %v", r.Q)
		}
	}
	episode := newEpisode(1, 6, each(5), 0.1, false, false).problem
	cold := byDefault.certifiedSchedule(t, episode)
	if warm := kalman(fit.Settings{Warm: cold}).certifiedSchedule(t, episode); warm.Objective > 1.05*cold.Objective {
		t.Errorf("objective %v after %v", warm.Objective, cold.Objective)
	}
	for _, bad := range []*fit.Result{{}, cold, Must(plain(t.Context(), s.problem()))} {
		if _, err := kalman(fit.Settings{Warm: bad})(t.Context(), s.problem()); !errors.As(err, new(*fit.InputError)) {
			t.Errorf("got %v", err)
		}
	}
}

// deadline is a context whose time runs out when the test says so.
type deadline struct{ context.Context }

func (d deadline) Err() error {
	if d.Context.Err() != nil {
		return context.DeadlineExceeded
	}
	return nil
}

func TestDeadlineKeepsTheDescentsThatCameBeforeADMM(t *testing.T) {
	s := synthetic(1, 4, 2, 40, 0.2)
	p := s.problem()
	p.Bounds.Upper = mat.NewDense(2, 4, slices.Repeat([]float64{0.8 * mat.Max(s.optimalGain())}, 8))
	inner, expire := context.WithCancel(t.Context())
	defer expire()
	late, err := fit.Kalman(deadline{inner}, p, &fit.Settings{Backend: fit.BuiltIn, Workers: 1, BestEffort: true, Progress: func(now fit.Progress) {
		if now.Phase == fit.PhaseADMM {
			expire()
		}
	}})
	if err != nil || late.Stop != fit.Deadline || late.Objective != byDefault.certified(t, p).Objective {
		t.Errorf("got %+v, %v", late, err)
	}
}

func TestDeadline(t *testing.T) {
	// Random inputs are far from any optimal policy, so a descent follows ADMM.
	p := synthetic(1, 4, 2, 300, 0).problem()
	p.Inputs = Product(p.States, Gaussian(Rand(1), 4, 2, 1))
	for _, at := range []fit.Progress{
		{Phase: fit.PhaseADMM, Iteration: 1}, {Phase: fit.PhaseADMM, Start: 2}, {Phase: fit.PhaseDescent},
		{Phase: fit.PhaseSampling}, {Phase: fit.PhaseSampling, Start: 6},
	} {
		for _, bestEffort := range []bool{true, false} {
			inner, expire := context.WithCancel(t.Context())
			progress := func(now fit.Progress) {
				if now.Phase == at.Phase && now.Start == at.Start {
					expire()
				}
			}
			m := kalman(fit.Settings{Backend: fit.BuiltIn, Workers: 1, BestEffort: bestEffort, Progress: progress})
			if at.Phase == fit.PhaseSampling {
				m = bayes(fit.BayesSettings{Workers: 1, BestEffort: bestEffort, Progress: progress})
			}
			timed := method(func(_ context.Context, p fit.Problem) (*fit.Result, error) { return m(deadline{inner}, p) })
			if !bestEffort {
				if _, err := timed(inner, p); !errors.Is(err, context.DeadlineExceeded) {
					t.Errorf("%+v: got %v", at, err)
				}
			} else if r := timed.certified(t, p); r.Stop != fit.Deadline || (r.Uncertainty != nil) != (at.Start == 6) {
				t.Errorf("%+v: stopped with %q and %+v", at, r.Stop, r.Uncertainty)
			}
		}
	}
}
