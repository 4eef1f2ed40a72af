package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// modelled is what a policy file says of the expert.
type modelled struct {
	reply
	Expert struct {
		Delay       int
		NoiseOrder  int  `json:"noise_order"`
		SensorNoise bool `json:"sensor_noise"`
	}
	Findings      []string
	EffectiveRows float64            `json:"effective_rows"`
	TimeConstants map[string]float64 `json:"time_constants"`
}

// simulateCart writes log.csv, and returns the gain that made it.
func simulateCart(t *testing.T, flaws string) []float64 {
	t.Helper()
	workspace(t, map[string]string{"cart.json": "{" + cartPlant + `, "Q": [[1, 0], [0, 1]], "R": 1, "W": [[0.01, 0], [0, 0.01]]}`})
	succeed(t, "simulate --system cart.json --steps 3000 --noise 0.15 -o log.csv "+flaws)
	return answer[reply](t, "lqr --system cart.json").K[0]
}

func TestFlawsAreFoundAndSaid(t *testing.T) {
	for flaws, want := range map[string]string{
		"--delay 3":               "reacts 3 steps (0.3 s) late",
		"--noise-correlation 0.9": "correlated from row to row (0.",
		"--sensor-noise 0.15":     "noise that the expert did not see",
	} {
		t.Run(flaws, func(t *testing.T) {
			gain := simulateCart(t, flaws)
			if got := answer[modelled](t, fitClipped); !near(got.K, gain, 0.04) || !strings.Contains(strings.Join(got.Findings, ""), want) {
				t.Errorf("%s: got %+v, want %q and %v", flaws, got, want, gain)
			}
			for _, flag := range []string{" --as-is", " --paper"} {
				if got := answer[modelled](t, fitClipped+flag); got.Findings != nil || got.EffectiveRows != 3000 {
					t.Errorf("%s%s: got %+v", flaws, flag, got)
				}
			}
		})
	}
}

func TestSoundLogIsFittedAsItIs(t *testing.T) {
	simulateCart(t, "")
	if got, want := succeed(t, fitClipped+" --json"), succeed(t, fitClipped+" --json --as-is"); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestDelayIsStatedRecordedAndUsed(t *testing.T) {
	simulateCart(t, "--delay 3")
	for flags, want := range map[string]int{"--delay 0": 0, "--delay 2": 2, "--as-is --delay 4": 4, "--as-is --delay auto": 3, "--paper --delay auto": 3} {
		if got := answer[modelled](t, fitClipped+" "+flags); got.Expert.Delay != want {
			t.Errorf("%s: the delay is %d, want %d", flags, got.Expert.Delay, want)
		}
	}
	succeed(t, fitClipped+" -o policy.json")
	const eval = "eval --system cart.json --policy policy.json --demos log.csv"
	if late, prompt := answer[reply](t, eval).RMSError[0], answer[reply](t, eval+" --delay 0").RMSError[0]; math.Abs(late/0.15-1) > 0.05 || prompt < 0.3 {
		t.Errorf("the error is %g with the delay and %g without; the noise was 0.15", late, prompt)
	}
	for flags, want := range map[string]string{"--delay -1": "must be auto", "--delay 0.2": "must be auto", "--delay 3000": "longest run has only 3000 rows"} {
		if code, _, stderr := lqrfit(t, fitClipped+" "+flags); code == exitAnswer || !strings.Contains(stderr, want) {
			t.Errorf("%s: exit %d: %s", flags, code, stderr)
		}
	}
}

func TestFilterIsFittedAndRecorded(t *testing.T) {
	// More rows than the filter is fitted to, so that a stream must be resumed.
	text, rng := []byte("angle,torque\n"), Rand(1)
	var angle, speed, rate float64
	for range filterRows + 3000 {
		torque := -2*angle - 3*rate + 0.01*rng.NormFloat64()
		text = fmt.Appendf(text, "%v,%v\n", angle, torque)
		step := 0.1*speed + 0.005*torque + 0.01*rng.NormFloat64()
		angle, speed, rate = angle+step, speed+0.1*torque+0.1*rng.NormFloat64(), (0.25*rate+step)/0.35
	}
	workspace(t, map[string]string{"cart.json": "{" + cartPlant + `, "signals": {"speed": "rate(angle)"}}`, "log.csv": string(text)})
	succeed(t, fitClipped+" --method plain -o policy.json")
	var saved, streamed modelled
	var out, errOut bytes.Buffer
	run(t.Context(), strings.Fields("fit --system cart.json --method plain --demos - --json"), bytes.NewReader(text), &out, &errOut)
	if json.Unmarshal(Must(os.ReadFile("policy.json")), &saved) != nil || json.Unmarshal(out.Bytes(), &streamed) != nil {
		t.Fatal(&errOut)
	}
	if !near(saved.K, []float64{-2, -3}, 0.01) || math.Abs(saved.TimeConstants["rate(angle)"]/0.25-1) > 0.01 || !near(streamed.K, saved.K[0], 1e-12) {
		t.Errorf("from the file %+v, and from the stream %+v", saved, streamed)
	}
	if e := answer[reply](t, "eval --system cart.json --policy policy.json --demos log.csv").RMSError[0]; e > 0.011 {
		t.Errorf("eval's error is %g, and the noise 0.01", e)
	}
}
