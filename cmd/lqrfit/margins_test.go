package main

import (
	"math"
	"os"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

type robust struct {
	reply
	Margins []struct {
		Input        string
		Disk         float64
		GainHigh     *float64 `json:"gain_high"`
		DelaySteps   float64  `json:"delay_steps"`
		DelaySeconds float64  `json:"delay_seconds"`
	}
	Warnings []string
}

func TestHeavierPayload(t *testing.T) {
	read := func(name string) string { return string(Must(os.ReadFile("../../examples/payload/" + name))) }
	workspace(t, map[string]string{"light.json": read("light.json"), "heavy.json": read("heavy.json")})
	succeed(t, "simulate --system light.json --steps 200 --noise 0.05 -o demos.csv")
	for _, method := range []string{"admm", "bayes"} {
		for flags, stable := range map[string]bool{"": false, "--also-stable-on heavy.json": true} {
			succeed(t, "fit --system light.json --demos demos.csv -o policy.json --method "+method+" "+flags)
			light, heavy := answer[robust](t, "eval --policy policy.json --system light.json"), answer[robust](t, "eval --policy policy.json --system heavy.json")
			if !light.Stable || heavy.Stable != stable || (heavy.Margins != nil) != stable {
				t.Errorf("%s%s: on the light arm %+v, and on the heavy one %+v", method, flags, light, heavy)
			}
		}
	}
	got := answer[robust](t, "fit --system light.json --demos demos.csv --min-margin 1.2 --max-radius 0.96")
	if got.Margins[0].Disk < 1.2 || got.SpectralRadius > 0.96 {
		t.Errorf("got %+v", got)
	}
	for flags, want := range map[string]string{
		"--min-margin 1.9": "the best reached a disk margin of 1.", "--max-radius 0": "--max-radius must", "--min-margin 0.5 --paper": "not supported",
		"--also-stable-on aircraft.json": "aircraft.json has 4 states", "--also-stable-on heavy.json -o heavy.json": "heavy.json",
	} {
		if code, _, stderr := lqrfit(t, "fit --system light.json --demos demos.csv "+flags); code == exitAnswer || !strings.Contains(stderr, want) {
			t.Errorf("%s: exit %d: %s", flags, code, stderr)
		}
	}
}

func TestMarginsAreGivenAndWarnedOf(t *testing.T) {
	workspace(t, map[string]string{
		"s.json": `{"A": 1, "B": 1, "Q": 1, "R": 2, "dt": 0.1, "inputs": ["push"]}`, "wild.json": `{"K": -1.9}`, "slow.json": `{"K": -2e-6}`,
	})
	// The optimal gain is -1/2.
	got := answer[robust](t, "lqr --system s.json -o k.json")
	if m := got.Margins[0]; m.Input != "push" || math.Abs(m.Disk-1.2) > 1e-6 || math.Abs(*m.GainHigh-4) > 1e-6 || math.Abs(m.DelaySeconds-0.1*m.DelaySteps) > 1e-12 || got.Warnings != nil {
		t.Errorf("got %+v", got)
	}
	for flags, want := range map[string]string{
		"wild.json": "disk margin at push is only 0.051", "slow.json": "within 2e-06 of the unit circle", "k.json --delay 3": "is 0.261 s, which is less than the expert's own delay",
	} {
		if w := answer[robust](t, "eval --system s.json --policy "+flags).Warnings; len(w) != 1 || !strings.Contains(w[0], want) {
			t.Errorf("%s: got %q, want %q", flags, w, want)
		}
	}
}
