package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// described runs a command line, followed by arguments that may hold spaces.
func described(t *testing.T, line string, args ...string) (r reply, code int, stderr string) {
	t.Helper()
	var out, errOut bytes.Buffer
	code = run(t.Context(), slices.Concat(strings.Fields(line), args, []string{"--json"}), strings.NewReader(""), &out, &errOut)
	if code == exitAnswer {
		if err := json.Unmarshal(out.Bytes(), &r); err != nil {
			t.Fatal(err)
		}
	}
	return r, code, errOut.String()
}

func near(got Rows, want []float64, tolerance float64) bool {
	return len(got) == 1 && slices.EqualFunc(got[0], want, func(g, w float64) bool { return math.Abs(g/w-1) < tolerance })
}

// Each rig is given only what its owner knows. Limits and filters must be found.
func TestRigsGiveTheirTrueGain(t *testing.T) {
	for rig, args := range map[string][]string{
		"acrobot":  {"--signal", "pos_filt1 = wrap(pos_filt1 - pi)"},
		"pendubot": {"--signal", "pos_filt1 = wrap(pos_filt1 - pi)", "--where", "time > 4.41", "--cross-term"},
		"qube": {
			"--signal", "theta = theta - target_theta", "--signal", "theta_dot = rate(theta - target_theta)",
			"--signal", "alpha = alpha - target_alpha", "--signal", "alpha_dot = rate(alpha - target_alpha)", "--cross-term",
		},
	} {
		file := func(name string) string { return Shared(t, "rigs", rig, name) }
		want := Records[reply](t, file("true-policy.json"))[0].K[0]
		for _, method := range []string{"admm", "bayes"} {
			got, _, stderr := described(t, "fit --method "+method, append(args, "--system", file("system.json"), "--demos", file("raw.csv"))...)
			// The gain that ran on the pendubot is barely stable on its sampled model.
			warnings := map[string]int{"pendubot": 1}[rig]
			t.Logf("%s, %s: %.6g", rig, method, got.K)
			if !near(got.K, want, 0.01) || strings.Count(stderr, "warning") != warnings || strings.Count(stderr, "is fragile") != warnings {
				t.Errorf("want %v\n%s", want, stderr)
			}
		}
	}
}

// These files lack their saturated rows, and nothing marks the gaps.
func TestPreparedRigsAreNotSpoiltByInference(t *testing.T) {
	for _, rig := range []string{"acrobot", "pendubot", "pendulum", "qube"} {
		file := func(name string) string { return Shared(t, "rigs", rig, name) }
		want := Records[reply](t, file("true-policy.json"))[0].K[0]
		if got, _, stderr := described(t, "fit --cross-term", "--system", file("system.json"), "--demos", file("prepared.csv")); !near(got.K, want, 0.01) {
			t.Errorf("%s: got %v, want %v\n%s", rig, got.K, want, stderr)
		}
	}
}

const (
	logHeader  = "time,run,note,Angle [rad],torque\n"
	cartPlant  = `"A": [[1, 0.1], [0, 1]], "B": [[0.005], [0.1]], "dt": 0.1, "states": ["angle", "speed"], "inputs": ["torque"]`
	fitCart    = "fit --system cart.json --method plain --signal angle=wrap(angle-pi) --signal speed=rate(angle,0) --demos "
	numberCart = "fit --system cart.json --method plain --signal angle=$4-pi --signal speed=rate($4,0) --signal torque=$5 --demos "
)

// cartRun logs 30 rows of torque = -2 (angle - π) - 3 speed, but not the speed.
func cartRun(label string, phase, jitter float64) string {
	var text strings.Builder
	time, last := 0.0, 0.0
	for k := range 30 {
		dt, e := 0.1+jitter*math.Sin(float64(k*k)), math.Sin(float64(k*k)+phase)
		time += dt
		fmt.Fprintf(&text, "%v,%s,ok,%v,%v\n", time, label, math.Pi+e, -2*e-3*(e-last)/dt)
		last = e
	}
	return text.String()
}

func cartWorkspace(t *testing.T) {
	a, b := cartRun("left", 0, 0), cartRun("right", 1, 0)
	rows := strings.SplitAfter(a, "\n")
	workspace(t, map[string]string{
		"cart.json":   "{" + cartPlant + "}",
		"object.json": "{" + cartPlant + `, "signals": {"angle": "angle", "speed": "rate(angle, 0)"}, "where": "time < 0", "run_column": "run"}`,
		"list.json":   "{" + cartPlant + `, "signals": ["angle = angle - pi", "speed = rate(angle, 0)"], "time_column": "time"}`,
		"wrong.json":  "{" + cartPlant + `, "K": [1, 2], "signals": {"angle": 3}}`,
		"a.csv":       logHeader + a,
		"b.csv":       logHeader + b,
		"bare.csv":    a,
		"three.csv":   "1,0,-2\n0,1,-3\n1,1,-5\n9,9,9\n",
		"both.csv":    logHeader + a + b,
		"joined.csv":  logHeader + a + logHeader + b,
		"remark.csv":  "# " + logHeader + a + "# " + logHeader + b,
		"jitter.csv":  logHeader + cartRun("1", 0, 0.05) + cartRun("1", 1, 0.05),
		"gap.csv":     logHeader + strings.Replace(a, rows[9], "1,left,ok,,2\n", 1),
		"hidden.csv":  logHeader + strings.Replace(a, rows[9], "#"+rows[9], 1),
		"book.xlsx":   asWorkbook(t, strings.ReplaceAll(logHeader, " [rad]", "")+a),
	})
}

func TestDescriptionsGiveTheExactGain(t *testing.T) {
	cartWorkspace(t)
	for line, says := range map[string]string{
		fitCart + "a.csv":                                                      "left out 1 of 30 rows",
		fitCart + "book.xlsx":                                                  "left out 1 of 30 rows",
		fitCart + "a.csv b.csv":                                                "left out 2 of 60 rows",
		fitCart + "joined.csv":                                                 "left out 2 of 60 rows",
		fitCart + "remark.csv":                                                 "left out 2 of 60 rows",
		fitCart + "both.csv --run-column run":                                  "left out 2 of 60 rows",
		fitCart + "jitter.csv --time-column time":                              "left out 2 of 60 rows",
		fitCart + "gap.csv --skip-bad-rows":                                    "left out 2 of 29 rows",
		fitCart + "hidden.csv":                                                 "left out 2 of 29 rows",
		fitCart + "a.csv --where time>1.05":                                    "kept 20 of 30 rows",
		fitCart + "a.csv --signal sped=note":                                   "sped is not used",
		numberCart + "a.csv":                                                   "",
		numberCart + "bare.csv --time-column $1":                               "",
		"fit --system list.json --demos jitter.csv --method plain":             "",
		"fit --system cart.json --demos three.csv --method plain --where $1<5": "kept 3 of 4",
		"fit --system object.json --demos both.csv --method plain --where time>0 --signal angle=angle-pi": "kept 58 of 60",
	} {
		if got, _, stderr := described(t, line); !near(got.K, []float64{-2, -3}, 1e-2) || got.RMSError[0] > 0.02 || !strings.Contains(stderr, says) {
			t.Errorf("%s: got %v, and\n%s", line, got.K, stderr)
		}
	}
}

func TestDescriptionFaults(t *testing.T) {
	cartWorkspace(t)
	for line, says := range map[string]string{
		fitCart + "a.csv --where tmie>1":                            "did you mean time?",
		fitCart + "a.csv --where time>99":                           "kept none of the 30 rows",
		fitCart + "a.csv --where note>1":                            "row 2, column 3 (note)",
		fitCart + "a.csv --signal torque=1/(time-0.2)":              "row 3: signal torque: the value is +Inf",
		fitCart + "a.csv --signal torque":                           "'name = expression'",
		fitCart + "a.csv --signal speed=1":                          "defined twice",
		fitCart + "a.csv --signal ms=1000*time --time-column ms":    "check its unit",
		fitCart + "bare.csv":                                        "call them $1 to $5",
		"fit --system wrong.json --demos a.csv":                     `ignored: 3 for "angle"`,
		"eval --system cart.json --policy wrong.json --demos a.csv": "where text belongs",
	} {
		if _, _, stderr := described(t, line); !strings.Contains(stderr, says) {
			t.Errorf("%s: want %q in\n%s", line, says, stderr)
		}
	}
}

func TestEvalUsesTheRecordedDescription(t *testing.T) {
	cartWorkspace(t)
	succeed(t, fitCart+"both.csv --run-column run --where time>1 -o p.json")
	if saved := string(Must(os.ReadFile("p.json"))); !strings.Contains(saved, `"speed": "rate(angle,0)"`) || !strings.Contains(saved, `"where": "time>1"`) {
		t.Errorf("the policy lacks its description:\n%s", saved)
	}
	const eval = "eval --system cart.json --policy p.json --demos both.csv"
	if got, code, stderr := described(t, eval); code != exitAnswer || got.RMSError[0] > 0.02 || !strings.Contains(stderr, "p.json records") {
		t.Errorf("got %v, and\n%s", got.RMSError, stderr)
	}
	if got, code, stderr := described(t, eval+" --signal speed=0"); code != exitAnswer || got.RMSError[0] < 1 || !strings.Contains(stderr, "other signals") {
		t.Errorf("got %v, and\n%s", got.RMSError, stderr)
	}
}
