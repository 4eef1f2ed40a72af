package lti_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

func TestZeroOrderHoldMatchesPublishedPlants(t *testing.T) {
	type record struct {
		A, B, Ac, Bc Rows
		Dt           float64
	}
	for _, name := range []string{"double_integrator", "l1011_aircraft", "triple_pendulum"} {
		c := Records[record](t, Shared(t, "plants", "continuous", name+".json"))[0]
		want := Records[record](t, Shared(t, "plants", name+".json"))[0]
		a, b := Must(lti.NewContinuous(c.Ac.Dense(), c.Bc.Dense(), c.Dt)).At(0)
		if e := max(RelativeError(a, want.A.Dense()), RelativeError(b, want.B.Dense())); e > 1e-9 {
			t.Errorf("%s: error %g", name, e)
		}
	}
}

func TestCostAgreesWithSimulation(t *testing.T) {
	a, b := Rows{{0.9, 0.5}, {0, 1.1}}.Dense(), Rows{{0}, {1}}.Dense()
	policy := Must(lti.NewPolicy(Rows{{-0.3, -0.9}}.Dense(), []float64{0.4}))
	cost := riccati.Cost{Q: Diagonal(1, 2), R: Diagonal(3), S: Rows{{0.5}, {-1}}.Dense()}
	w := Rows{{0.1, 0.1}, {0.1, 0.1}}.Dense()
	sum := func(x, u mat.Matrix) float64 {
		return mat.Trace(Sum(Product(cost.Q, Product(x.T(), x)), Product(Diagonal(2, 2), cost.S, Product(u.T(), x)))) +
			mat.Trace(Product(cost.R, Product(u.T(), u)))
	}

	plant := Must(lti.New(a, b))
	x, u, err := plant.Simulate(t.Context(), policy, lti.Simulation{Steps: 200_000, W: w})
	if got, want := Must(plant.Cost(t.Context(), policy, cost, w)), sum(x, u)/200_000; err != nil || math.Abs(got/want-1) > 0.02 {
		t.Errorf("average cost %v, simulated %v, %v", got, want, err)
	}

	// The longer plant shows the state that follows the last step.
	longer, want := Must(lti.NewFinite([]mat.Matrix{a, a.T(), a}, []mat.Matrix{b, b, b})), 0.0
	for seed := range uint64(20_000) {
		x, u, _ := longer.Simulate(t.Context(), policy, lti.Simulation{W: w, Seed: seed})
		u.Set(2, 0, 0)
		want += sum(x, u) / 20_000
	}
	finite := Must(lti.NewFinite([]mat.Matrix{a, a.T()}, []mat.Matrix{b, b}))
	if got := Must(finite.Cost(t.Context(), policy, cost, w)); math.Abs(got/want-1) > 0.03 {
		t.Errorf("total cost %v, simulated %v", got, want)
	}
}

func TestUnstableLoop(t *testing.T) {
	one := Diagonal(1)
	plant, policy := Must(lti.New(Diagonal(2), one)), Must(lti.NewPolicy(Diagonal(-0.5), nil))
	if got := Must(plant.Cost(t.Context(), policy, riccati.Cost{Q: one, R: one}, one)); !math.IsInf(got, 1) {
		t.Errorf("cost %v, want +Inf", got)
	}
	if _, _, err := plant.Simulate(t.Context(), policy, lti.Simulation{Steps: 5000, W: one}); !errors.Is(err, riccati.ErrUnstable) {
		t.Errorf("simulation: %v", err)
	}
}

func TestApplyAllocatesNothing(t *testing.T) {
	law := Must(lti.NewPolicy(Rows{{1, 2}}.Dense(), []float64{3}))
	schedule, u, x := Must(lti.NewSchedule([]*lti.Policy{law})), []float64{0}, []float64{10, 100}
	if n := testing.AllocsPerRun(10, func() { _ = schedule.At(0).Apply(u, x) }); n != 0 || u[0] != 213 {
		t.Errorf("u = %v after %v allocations", u, n)
	}
}

func TestBadInput(t *testing.T) {
	one := Diagonal(1)
	plant, policy := Must(lti.New(one, one)), Must(lti.NewPolicy(one, nil))
	second := func(_ any, err error) error { return err }
	third := func(_, _ any, err error) error { return err }
	for i, err := range []error{
		second(lti.New(nil, one)),
		second(lti.NewContinuous(one, one, 0)),
		second(lti.NewContinuous(one, one, 1e40)),
		second(lti.NewFinite([]mat.Matrix{one, Diagonal(1, 1)}, []mat.Matrix{one, Diagonal(1, 1)})),
		second(lti.NewPolicy(one, []float64{1, 2})),
		second(lti.NewSchedule([]*lti.Policy{nil})),
		second(new(lti.Plant).Poles(policy)),
		second(plant.Poles(nil)),
		second(plant.Poles(Must(lti.NewSchedule([]*lti.Policy{policy})))),
		second(plant.Cost(t.Context(), policy, riccati.Cost{Q: one, R: one}, Diagonal(-1))),
		third(plant.Simulate(t.Context(), policy, lti.Simulation{Steps: math.MaxInt})),
		policy.Apply([]float64{0}, []float64{math.NaN()}),
		policy.Apply(nil, []float64{1}),
		new(lti.Policy).Apply(nil, nil),
	} {
		if input := new(lti.InputError); !errors.As(err, &input) {
			t.Errorf("case %d: got %v, want an InputError", i, err)
		}
	}
}
