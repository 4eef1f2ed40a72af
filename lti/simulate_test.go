package lti_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// scalarRun simulates x⁺ = 0.9x + u under u = -0.2x.
func scalarRun(t *testing.T, s lti.Simulation) (x, u []float64) {
	t.Helper()
	states, inputs, err := Must(lti.New(Diagonal(0.9), Diagonal(1))).Simulate(t.Context(), Must(lti.NewPolicy(Diagonal(-0.2), nil)), s)
	if err != nil {
		t.Fatal(err)
	}
	return mat.Col(nil, 0, states), mat.Col(nil, 0, inputs)
}

// checkAR1 checks the variance and the first autocorrelations of a long series.
func checkAR1(t *testing.T, noise []float64, variance, correlation float64) {
	t.Helper()
	for lag := range 4 {
		got := stat.Covariance(noise[lag:], noise[:len(noise)-lag], nil) / variance
		if want := math.Pow(correlation, float64(lag)); math.Abs(got-want) > 0.04 {
			t.Errorf("lag %d: autocorrelation %.3f, want %.3f", lag, got, want)
		}
	}
}

func TestFlawlessRunKeepsItsDraws(t *testing.T) {
	x, u := scalarRun(t, lti.Simulation{Steps: 50, W: Diagonal(1), InputNoise: Diagonal(4), Seed: 7})
	rng := Rand(7)
	state := rng.NormFloat64()
	for i := range x {
		input := -0.2*state + 2*rng.NormFloat64()
		if math.Abs(x[i]-state)+math.Abs(u[i]-input) > 1e-12 {
			t.Fatalf("step %d: got %g and %g, want %g and %g", i, x[i], u[i], state, input)
		}
		state = 0.9*state + input + rng.NormFloat64()
	}
}

func TestLateSaturatedInputIsAppliedAsLogged(t *testing.T) {
	s := lti.Simulation{Steps: 500, Initial: []float64{3}, InputNoise: Diagonal(1)}
	freeX, freeU := scalarRun(t, s)
	s.Delay, s.InputLower, s.InputUpper = 2, []float64{-0.5}, []float64{1}
	x, u := scalarRun(t, s)
	for i := range len(x) - 1 {
		noise := freeU[i] + 0.2*freeX[i]
		want := min(max(-0.2*x[max(i-2, 0)]+noise, -0.5), 1)
		if math.Abs(u[i]-want)+math.Abs(x[i+1]-0.9*x[i]-want) > 1e-12 {
			t.Fatalf("step %d: the input is %g and %g was applied, want %g", i, u[i], x[i+1]-0.9*x[i], want)
		}
	}
}

func TestColoredNoiseIsStationary(t *testing.T) {
	for _, correlation := range []float64{0.9, -0.5} {
		s := lti.Simulation{Steps: 200_000, W: Diagonal(1), InputNoise: Diagonal(4), InputNoiseCorrelation: correlation}
		x, noise := scalarRun(t, s)
		for i := range noise {
			noise[i] += 0.2 * x[i]
		}
		checkAR1(t, noise, 4, correlation)

		first := make([]float64, 20_000)
		for i := range first {
			s.Steps, s.Initial, s.Seed = 1, []float64{0}, uint64(i)
			_, u := scalarRun(t, s)
			first[i] = u[0]
		}
		checkAR1(t, first, 4, 0)
	}
}

func TestSensorNoiseTouchesOnlyTheRecord(t *testing.T) {
	s := lti.Simulation{Steps: 50_000, W: Diagonal(1), InputNoise: Diagonal(1), Delay: 1}
	x, u := scalarRun(t, s)
	s.SensorNoise = Diagonal(9)
	noise, sameU := scalarRun(t, s)
	for i := range noise {
		noise[i] -= x[i]
		if sameU[i] != u[i] {
			t.Fatalf("step %d: the expert saw the noise", i)
		}
	}
	checkAR1(t, noise, 9, 0)
	if c := stat.Correlation(noise, x, nil); math.Abs(c) > 0.02 {
		t.Errorf("the noise has correlation %.3f with the state", c)
	}
}

func TestBadFlawsAreRefused(t *testing.T) {
	plant, policy := Must(lti.New(Diagonal(1e10), Diagonal(1))), Must(lti.NewPolicy(Diagonal(0), nil))
	for field, cases := range map[string][]lti.Simulation{
		"Delay":                 {{Delay: -1}},
		"InputNoiseCorrelation": {{InputNoiseCorrelation: -1}, {InputNoiseCorrelation: math.NaN()}},
		"InputLower":            {{InputLower: []float64{math.Inf(1)}}, {InputLower: []float64{1}, InputUpper: []float64{0}}},
		"InputUpper":            {{InputUpper: []float64{1, 2}}, {InputUpper: []float64{math.NaN()}}},
		"SensorNoise":           {{SensorNoise: Diagonal(-1)}, {SensorNoise: Diagonal(1, 1)}},
	} {
		for _, s := range cases {
			s.Steps = 1
			_, _, err := plant.Simulate(t.Context(), policy, s)
			if input, ok := errors.AsType[*valid.Error](err); !ok || input.Field != field {
				t.Errorf("%+v: got %v, want an error in %s", s, err, field)
			}
		}
	}
	_, _, err := plant.Simulate(t.Context(), policy, lti.Simulation{Steps: 50, Initial: []float64{1}, Delay: math.MaxInt})
	if !errors.Is(err, riccati.ErrUnstable) {
		t.Errorf("an overflow that the policy never saw: got %v", err)
	}
}
