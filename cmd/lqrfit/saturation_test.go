package main

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// writeClipped logs torque = -2 angle - 3 speed, with noise, clipped to a range.
func writeClipped(t *testing.T, rows int, noise, lower, upper float64, state func(row int) (angle, speed float64)) {
	t.Helper()
	text, rng := []byte("angle,speed,torque\n"), Rand(2)
	for row := range rows {
		angle, speed := state(row)
		text = fmt.Appendf(text, "%v,%v,%v\n", angle, speed, max(lower, min(upper, -2*angle-3*speed+noise*rng.NormFloat64())))
	}
	t.Chdir(t.TempDir())
	for name, content := range map[string][]byte{"log.csv": text, "cart.json": []byte("{" + cartPlant + "}")} {
		if err := os.WriteFile(name, content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func scattered() func(int) (angle, speed float64) {
	rng := Rand(1)
	return func(int) (angle, speed float64) { return rng.NormFloat64(), rng.NormFloat64() }
}

const fitClipped = "fit --system cart.json --demos log.csv"

func TestSaturationIsFound(t *testing.T) {
	for want, limits := range map[string][2]float64{"near ±2 in": {-2, 2}, "near -1 and 3 in": {-1, 3}, "near 0 in": {0, math.Inf(1)}} {
		writeClipped(t, 1000, 0.2, limits[0], limits[1], scattered())
		for flags, inferred := range map[string]bool{"": true, " --method bayes": true, " --method plain": true, " --as-is": false, " --paper": false} {
			got, _, stderr := described(t, fitClipped+flags)
			if near(got.K, []float64{-2, -3}, 0.03) != inferred || strings.Contains(stderr, "torque is saturated "+want) != inferred {
				t.Errorf("%s%s: K = %v\n%s", want, flags, got.K, stderr)
			}
		}
	}
}

func TestStatedLimitsAreRecordedAndUsed(t *testing.T) {
	writeClipped(t, 100, 0, -1, 3, scattered())
	got, _, stderr := described(t, fitClipped+" --as-is -o policy.json --limit torque=-1:3")
	if !near(got.K, []float64{-2, -3}, 1e-4) || stderr != "" {
		t.Errorf("K = %v\n%s", got.K, stderr)
	}
	if err := os.WriteFile("limited.json", []byte(`{"limits": {"torque": "-1:3"}, `+cartPlant+"}"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, _, stderr := described(t, "fit --system limited.json --demos log.csv --as-is"); !near(got.K, []float64{-2, -3}, 1e-4) {
		t.Errorf("from the system file: K = %v\n%s", got.K, stderr)
	}
	if got, _, stderr := described(t, "eval --system cart.json --policy policy.json --demos log.csv --where angle<9"); len(got.RMSError) != 1 || got.RMSError[0] > 1e-4 {
		t.Errorf("eval: RMS error %v\n%s", got.RMSError, stderr)
	}
}

// Both of these crowd at an extreme without being clipped.
func TestWavesAndTransientsAreNotSaturation(t *testing.T) {
	for name, state := range map[string]func(int) (float64, float64){
		"wave":      func(row int) (float64, float64) { return math.Sincos(0.1 * float64(row)) },
		"transient": func(row int) (float64, float64) { return math.Pow(0.98, float64(row)), math.Pow(0.9, float64(row)) },
	} {
		for _, noise := range []float64{0, 0.01, 0.3} {
			writeClipped(t, 1000, noise, math.Inf(-1), math.Inf(1), state)
			if _, code, stderr := described(t, fitClipped); code != exitAnswer || strings.Contains(stderr, "is saturated") {
				t.Errorf("%s, noise %v: %s", name, noise, stderr)
			}
		}
	}
}

func TestSaturationThatCannotBeAllowedForIsWarnedOf(t *testing.T) {
	for want, c := range map[string]struct {
		limit float64
		flags string
	}{"only the square loss": {2, " --loss huber"}, "add --limit 'torque = 0.01'": {0.01, ""}} {
		writeClipped(t, 300, 0.2, -c.limit, c.limit, scattered())
		if _, _, stderr := described(t, fitClipped+" --method plain"+c.flags); !strings.Contains(stderr, "warning: torque is saturated") || !strings.Contains(stderr, want) {
			t.Errorf("got %s, want %q", stderr, want)
		}
	}
}

func TestSaturationLateInALongLogIsFound(t *testing.T) {
	const rows = inspectedNumbers/5 + 30_000
	rng := Rand(1)
	writeClipped(t, rows, 0.01, -2, 2, func(row int) (float64, float64) {
		size := 0.05 + float64(row/(rows-20_000))
		return size * rng.NormFloat64(), size * rng.NormFloat64()
	})
	if got, _, stderr := described(t, fitClipped+" --method plain"); !near(got.K, []float64{-2, -3}, 0.01) || !strings.Contains(stderr, "stretches spread over the log") {
		t.Errorf("K = %v\n%s", got.K, stderr)
	}
}

func TestAwkwardSaturationIsNotSilent(t *testing.T) {
	// A dozen rows of a long, quiet log reach the limit.
	rng := Rand(1)
	writeClipped(t, 3000, 0.001, -2, 2, func(row int) (float64, float64) {
		size := 0.01 + 3*math.Pow(0.9, float64(row))
		return size * rng.NormFloat64(), size * rng.NormFloat64()
	})
	if got, _, stderr := described(t, fitClipped); !near(got.K, []float64{-2, -3}, 0.01) {
		t.Errorf("a short burst: K = %v\n%s", got.K, stderr)
	}

	writeClipped(t, 1000, 0.2, -2, 2, scattered())
	for _, stated := range []string{"2.3", ":2"} {
		if _, _, stderr := described(t, fitClipped+" --limit torque="+stated); !strings.Contains(stderr, "add --limit 'torque = 2'") {
			t.Errorf("the wrong limit %s: %s", stated, stderr)
		}
	}
	if err := os.WriteFile("strays.csv", []byte("angle,speed,torque\n1,1,-2.3\n-1,-1,2.3\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, _, stderr := described(t, fitClipped+" --demos strays.csv"); !near(got.K, []float64{-2, -3}, 0.03) {
		t.Errorf("two stray rows: K = %v\n%s", got.K, stderr)
	}
}
