package fit_test

import (
	"context"
	"fmt"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// episode is a finite-horizon problem with 4 states, 2 inputs and a drifting plant.
type episode struct {
	problem fit.Problem
	cost    riccati.Cost
	truth   []riccati.Solution
}

// newEpisode draws rows(t) demonstrations at each step. With tracking, the
// expert adds the offset (t, -t)/10.
func newEpisode(seed uint64, horizon int, rows func(t int) int, noise float64, perStep, tracking bool) episode {
	rng := Rand(seed)
	a0, b0 := Gaussian(rng, 4, 4, 0.5), Gaussian(rng, 4, 2, 1)
	e := episode{cost: riccati.Cost{Q: Definite(rng, 4), R: Definite(rng, 2)}}
	var a, b []mat.Matrix
	var costs []riccati.Cost
	for t := range horizon {
		a, b = append(a, Sum(a0, Gaussian(rng, 4, 4, 0.1))), append(b, Sum(b0, Gaussian(rng, 4, 2, 0.1)))
		costs = append(costs, e.cost)
		if perStep {
			costs[t] = riccati.Cost{Q: Definite(rng, 4), R: Definite(rng, 2)}
		}
	}
	e.truth = Must(riccati.SolveFinite(context.Background(), a, b, costs, e.cost.Q))
	var x, u Rows
	for t, solution := range e.truth {
		for range rows(t) {
			state := Gaussian(rng, 1, 4, 1)
			input := Sum(Product(state, solution.K.T()), Gaussian(rng, 1, 2, noise)).RawRowView(0)
			if tracking {
				floats.Add(input, []float64{float64(t) / 10, -float64(t) / 10})
			}
			x, u, e.problem.Steps = append(x, state.RawRowView(0)), append(u, input), append(e.problem.Steps, t)
		}
	}
	e.problem.Plant, e.problem.States, e.problem.Inputs = Must(lti.NewFinite(a, b)), x.Dense(), u.Dense()
	e.problem.Cost.PerStep, e.problem.Affine = perStep, tracking
	return e
}

func each(rows int) func(int) int { return func(int) int { return rows } }

func (m method) certifiedSchedule(t *testing.T, p fit.Problem) *fit.Result {
	t.Helper()
	r, err := m(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	next := r.Terminal
	for step := p.Plant.Horizon() - 1; step >= 0; step-- {
		a, b := p.Plant.At(step)
		verifyStage(t, a, b, r.Policy.At(step).Gain(), r.Stages[step], next)
		next = r.Stages[step].P
	}
	return r
}

func TestNoiselessHorizon(t *testing.T) {
	// The last step keeps its rows, since little else shows the terminal cost.
	gaps := func(t int) int { return 6 * min(1, (t+2)%4) }
	eachBackend(t, func(t *testing.T, backend fit.Backend) {
		horizon, seeds := 20, uint64(5)
		if backend != fit.BuiltIn {
			horizon, seeds = 6, 1
		}
		for seed := range seeds {
			for name, e := range map[string]episode{
				"shared":          newEpisode(seed, horizon, each(5), 0, false, false),
				"three rows":      newEpisode(seed, horizon, each(3), 0, false, false),
				"missing steps":   newEpisode(seed, horizon, gaps, 0, false, false),
				"a cost per step": newEpisode(seed, horizon, each(6), 0, true, false),
				"tracking":        newEpisode(seed, horizon, each(6), 0, false, true),
			} {
				e.problem.Ridge = &fit.Ridge{}
				r := kalman(fit.Settings{Backend: backend, Starts: 2}).certifiedSchedule(t, e.problem)
				for step, want := range e.truth {
					law := r.Policy.At(step)
					if err := RelativeError(law.Gain(), want.K); err > 1e-3 {
						t.Errorf("%s, seed %d, step %d: error %g", name, seed, step, err)
					}
					if e.problem.Affine && !floats.EqualApprox(law.Offset(), []float64{float64(step) / 10, -float64(step) / 10}, 1e-3) {
						t.Errorf("seed %d, step %d: offset %v", seed, step, law.Offset())
					}
				}
			}
		}
	})
}

func TestSharedCostBeatsFittingEachStep(t *testing.T) {
	var ours, alone []float64
	for seed := range uint64(10) {
		e := newEpisode(seed, 20, each(2), 0.3, false, false)
		w, optimal := Diagonal(1, 1, 1, 1), mat.Trace(e.cost.Q)
		for _, solution := range e.truth {
			optimal += mat.Trace(solution.P)
		}
		score := func(r *fit.Result) float64 {
			return Must(e.problem.Plant.Cost(t.Context(), r.Policy, e.cost, w)) / optimal
		}
		ours, alone = append(ours, score(byDefault.certifiedSchedule(t, e.problem))), append(alone, score(Must(plain(t.Context(), e.problem))))
		if !(ours[seed] >= 1 && ours[seed] < alone[seed]) {
			t.Errorf("seed %d: cost over optimal %v, step by step %v", seed, ours[seed], alone[seed])
		}
	}
	t.Logf("cost over optimal: %.3f, step by step %.3f", geometricMean(ours), geometricMean(alone))
}

func TestHorizonCombines(t *testing.T) {
	e := newEpisode(1, 8, func(t int) int { return 5 * (t % 2) }, 0.2, false, true)
	p := e.problem
	p.Loss, p.Lasso, p.Cost = fit.Huber{M: 0.3}, 0.01, fit.Cost{DiagonalQ: true, R: e.cost.R, PerStep: true}
	p.Bounds.Lower, p.Bounds.Upper = within(2, 4, 0.25)
	r := byDefault.certifiedSchedule(t, p)
	for step := range 8 {
		expectWithin(t, r.Policy.At(step).Gain(), p.Bounds)
	}
}

func TestMissingStepsInterpolateTheReference(t *testing.T) {
	a := []mat.Matrix{Diagonal(1), Diagonal(1), Diagonal(1), Diagonal(1), Diagonal(1)}
	p := fit.Problem{Plant: Must(lti.NewFinite(a, a)), States: Rows{{10}, {30}}.Dense(), Inputs: Rows{{1}, {3}}.Dense(), Steps: []int{1, 3}, Affine: true}
	r, u := byDefault.certifiedSchedule(t, p), []float64{0}
	for step, x := range []float64{10, 10, 20, 30, 30} {
		if err := r.Policy.At(step).Apply(u, []float64{x}); err != nil || !floats.EqualApprox(u, []float64{x / 10}, 1e-9) {
			t.Errorf("step %d: u = %v at x = %v, %v", step, u, x, err)
		}
	}
}

func BenchmarkHorizon(b *testing.B) {
	for _, horizon := range []int{20, 50, 100, 200} {
		byDefault.benchmark(b, fmt.Sprint("T=", horizon), newEpisode(1, horizon, each(2), 0.3, false, false).problem)
	}
}
