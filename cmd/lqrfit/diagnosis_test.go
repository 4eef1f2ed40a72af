package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

var advisedFlag = regexp.MustCompile(`--(signal|where|limit|time-column|run-column|state-columns|input-columns) '(([^' ]*)[^']*)'|--affine`)

// followAdvice fits again and again with the flags that it is
// told to use. It returns them once it is told no more, and the last gain.
func followAdvice(t *testing.T, args ...string) (flags []string, gain Rows) {
	t.Helper()
	taken := map[string]string{}
	for range 5 {
		var out, errOut bytes.Buffer
		flags = slices.Sorted(maps.Values(taken))
		code := run(t.Context(), slices.Concat([]string{"fit", "--method", "plain", "--ridge", "0", "--json"}, args, flags), strings.NewReader(""), &out, &errOut)
		advised := advisedFlag.FindAllStringSubmatch(errOut.String(), -1)
		if advised == nil {
			var r reply
			if err := json.Unmarshal(out.Bytes(), &r); code != exitAnswer || err != nil {
				t.Fatalf("with %q: exit %d: %s", flags, code, &errOut)
			}
			return flags, r.K
		}
		for _, m := range advised {
			key := m[1]
			if key == "signal" {
				key += m[3]
			}
			args = slices.DeleteFunc(args, func(arg string) bool { return strings.HasSuffix(key, "-columns") && strings.HasPrefix(arg, "--"+key) })
			taken[key] = strings.Replace(strings.TrimSuffix(m[0], "'"), " '", "=", 1)
		}
	}
	t.Fatalf("the advice does not end; last came %q", flags)
	return nil, nil
}

func TestAdviceMendsALog(t *testing.T) {
	// A servo follows a goal once it is switched on. The second file has other columns, in another order.
	rng, tables := Rand(1), [2]string{"time;note;angle;goal;force\n", "force;goal;angle;time\n"}
	var angle, speed, last, rate float64
	for k := range 1500 {
		goal := 0.2 * math.Sin(float64(k)/30)
		rate, last = (0.02*rate+angle-goal-last)/0.03, angle-goal
		force := -20*last - 3*rate
		if k < 300 {
			force = 4 * math.Sin(float64(k)/7)
		}
		if k < 1000 {
			tables[0] += fmt.Sprintf("%g;%s;%g;%g;%g\n", float64(k)/100, []string{"", "ok", "1,5"}[k%3], angle, goal, force)
		} else {
			tables[1] += fmt.Sprintf("%g;%g;%g;%g\n", force, goal, angle, float64(k)/100)
		}
		angle, speed = angle+0.01*speed, speed+0.01*force+0.05*rng.NormFloat64()
	}
	workspace(t, map[string]string{
		"s.json": `{"A": [[1, 0.01], [0, 1]], "B": [[0], [0.01]], "dt": 0.01, "states": ["angle", "angle_dot"], "inputs": ["force"]}`,
		"a.csv":  tables[0], "b.csv": tables[1],
	})
	flags, gain := followAdvice(t, "--system", "s.json", "--demos", "a.csv", "b.csv", "--as-is")
	if len(flags) != 3 || RelativeError(gain.Dense(), Rows{{-20, -3}}.Dense()) > 0.02 {
		t.Errorf("%q gave the gain %v", flags, gain)
	}
	warnings := answer[struct{ Warnings []string }](t, "fit --system s.json --demos a.csv --method plain --signal angle_dot=rate(angle,0.02) --where time>3.1").Warnings
	if !strings.Contains(strings.Join(warnings, ""), "'angle = angle - goal'") {
		t.Errorf("the JSON has the warnings %q", warnings)
	}
}

// swingUp returns the log of a pendulum that is pumped up, and balanced under the gain once it is
// within the catch. Its angle counts on from 0 at the bottom, in units of so many radians.
func swingUp(seed uint64, gain []float64, catch, unit float64, balanced int) string {
	const dt = 0.005
	rng, log := Rand(seed), new(strings.Builder)
	log.WriteString("time,angle,speed,torque\n")
	angle, speed := 0.1*rng.NormFloat64(), 0.0
	for row, held := 0, 0; held < balanced; row++ {
		tilt := math.Remainder(angle-math.Pi, 2*math.Pi)
		torque := gain[0]*tilt + gain[1]*speed + 0.002*rng.NormFloat64()
		if held++; math.Abs(tilt) >= catch {
			torque, held = -3*(speed*speed/39.2+math.Cos(tilt)-1.01)*speed, 0
		}
		torque = max(-1, min(torque, 1))
		fmt.Fprintf(log, "%g,%.6f,%.6f,%.6f\n", dt*float64(row), angle/unit, speed, torque)
		speed += dt*(19.6*math.Sin(tilt)-0.1*speed+8*torque) + 0.01*rng.NormFloat64()
		angle += dt * speed
	}
	return log.String()
}

func TestAdviceMendsASwingUpThatIsNotWrapped(t *testing.T) {
	for seed, c := range []struct {
		catch, unit float64
		rows        int
		files       []string
		where       string
	}{
		{0.25, 1, 1500, []string{"a.csv"}, "time > "},
		{0.35, 1, 300, []string{"a.csv"}, "time > "},
		{0.25, math.Pi / 180, 1000, []string{"a.csv"}, "time > "},
		// The time starts again in each file, so only the angle can tell the rows apart.
		{0.25, 1, 600, []string{"a.csv", "b.csv"}, "abs(wrap(angle - pi)) < 0.2"},
		{0.15, 1, 600, []string{"a.csv", "b.csv"}, "abs(wrap(angle - pi)) < 0.1"},
	} {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			gain := []float64{-10, -2}
			workspace(t, map[string]string{
				"s.json": `{"A": [[1, 0.005], [0.098, 1]], "B": [[0], [0.04]], "states": ["angle", "speed"], "inputs": ["torque"]}`,
				"a.csv":  swingUp(uint64(seed), gain, c.catch, c.unit, c.rows), "b.csv": swingUp(uint64(seed+10), gain, c.catch, c.unit, c.rows),
			})
			flags, got := followAdvice(t, append([]string{"--system=s.json", "--demos"}, c.files...)...)
			if len(flags) != 2 || !strings.Contains(flags[0], "wrap(") || !strings.Contains(flags[1], c.where) || !near(got, []float64{gain[0] * c.unit, gain[1]}, 0.02) {
				t.Errorf("%+v: %q gave %.4g", c, flags, got)
			}
		})
	}
}

func TestAdviceMendsRealLogs(t *testing.T) {
	rigs := Shared(t, "rigs")
	for rig, count := range map[string]int{"acrobot": 1, "pendubot": 2, "qube": 4} {
		path := func(name string) string { return filepath.Join(rigs, rig, name) }
		flags, gain := followAdvice(t, "--system", path("system.json"), "--demos", path("raw.csv"))
		want := Records[reply](t, path("true-policy.json"))[0].K
		miss := RelativeError(gain.Dense(), want.Dense())
		t.Logf("%s: %q gave %.4g, which is %.1f%% off", rig, flags, gain, 100*miss)
		if len(flags) != count || miss > 0.05 {
			t.Errorf("%s: want %d flags and the gain %v", rig, count, want)
		}
	}
}
