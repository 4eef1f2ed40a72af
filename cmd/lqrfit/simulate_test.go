package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

func TestLimitSpellings(t *testing.T) {
	inputs, inf := []string{"left force", "b"}, math.Inf(1)
	for spec, want := range map[string][2]float64{
		"left force = 4": {-4, 4}, "left force=0:10": {0, 10}, " left force = -2 : -1e-1 ": {-2, -0.1},
		"left force = 0:": {0, inf}, "left force = :3": {-inf, 3}, "left force = -inf:3": {-inf, 3},
	} {
		lower, upper, err := parseLimits([]string{spec}, inputs)
		if err != nil || !slices.Equal(lower, []float64{want[0], -inf}) || !slices.Equal(upper, []float64{want[1], inf}) {
			t.Errorf("%q: got %v, %v, %v", spec, lower, upper, err)
		}
	}
	for _, specs := range []string{"", "4", "b", "b =", "b = 0", "b = -4", "b = 2:1", "b = 1:2:3", "b = nan", "b = 1e60", "c = 1", "b = 1;b = 2"} {
		if _, _, err := parseLimits(strings.Split(specs, ";"), inputs); err == nil {
			t.Errorf("%q was accepted", specs)
		}
	}
}

func TestSimulateFlaws(t *testing.T) {
	workspace(t, map[string]string{"s.json": `{"A": 0.9, "B": 1, "W": 1}`, "p.json": `{"K": -0.2}`})
	const simulate = "simulate --system s.json --policy p.json --seed 3 "
	x, u, _ := Must(lti.New(Diagonal(0.9), Diagonal(1))).Simulate(t.Context(), Must(lti.NewPolicy(Diagonal(-0.2), nil)), lti.Simulation{
		Steps: defaultSteps, Seed: 3, W: Diagonal(1), InputNoise: Diagonal(0.25), InputNoiseCorrelation: 0.8,
		InputLower: []float64{-0.5}, InputUpper: []float64{1}, Delay: 2, SensorNoise: Diagonal(4),
	})
	want := "x1,u1\n"
	for r := range defaultSteps {
		want += fmt.Sprintf("%v,%v\n", x.At(r, 0), u.At(r, 0))
	}
	got := succeed(t, simulate+"--noise 0.5 --noise-correlation 0.8 --limit u1=-0.5:1 --delay 2 --sensor-noise 2")
	if got != want {
		t.Error("the flags do not give the library's run")
	}
	for _, flags := range []string{
		"--delay -1", "--noise-correlation 0.5", "--noise-correlation 1 --noise 1", "--limit x1=1",
		"--sensor-noise -1", "--sensor-noise 1,2", "--sensor-noise 1e40",
	} {
		code, _, stderr := lqrfit(t, simulate+flags)
		if code != exitUsage || !strings.Contains(stderr, strings.Fields(flags)[0]) {
			t.Errorf("%s: exit %d: %s", flags, code, stderr)
		}
	}
}
