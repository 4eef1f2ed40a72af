package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// workspace moves the test to an empty folder that holds the given files, and
// the aircraft example as aircraft.json and aircraft.csv.
func workspace(t *testing.T, files map[string]string) {
	t.Helper()
	dir := t.TempDir()
	write := func(name string, text []byte) {
		if err := os.WriteFile(filepath.Join(dir, name), text, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("aircraft.json", Must(os.ReadFile("../../examples/aircraft/system.json")))
	write("aircraft.csv", Must(os.ReadFile("../../examples/aircraft/demos.csv")))
	for name, text := range files {
		write(name, []byte(text))
	}
	t.Chdir(dir)
}

func lqrfit(t *testing.T, line string) (code int, stdout, stderr string) {
	t.Helper()
	var out, errOut bytes.Buffer
	code = run(t.Context(), strings.Fields(line), strings.NewReader(""), &out, &errOut)
	return code, out.String(), errOut.String()
}

func succeed(t *testing.T, line string) string {
	t.Helper()
	code, stdout, stderr := lqrfit(t, line)
	if code != exitAnswer {
		t.Fatalf("lqrfit %s: exit %d: %s", line, code, stderr)
	}
	return stdout
}

func answer[T any](t *testing.T, line string) (result T) {
	t.Helper()
	if err := json.Unmarshal([]byte(succeed(t, line+" --json")), &result); err != nil {
		t.Fatalf("lqrfit %s: %v", line, err)
	}
	return result
}

type reply struct {
	Format         int
	K, P, Q, R     Rows
	Offset         []float64
	Objective      float64
	SpectralRadius float64 `json:"spectral_radius"`
	Backend        string
	Stable         bool
	Optimal        bool
	Cost           *float64
	RMSError       []float64 `json:"rms_error"`
}

const fitAircraft = "fit --system aircraft.json --demos aircraft.csv"

func TestExample(t *testing.T) {
	workspace(t, nil)
	if text := succeed(t, fitAircraft); !strings.Contains(text, "plain     UNSTABLE") || !strings.Contains(text, "Closed loop: stable") {
		t.Errorf("the example should contrast the two fits:\n%s", text)
	}
	ours := answer[reply](t, fitAircraft+" -o ours.json")
	if ours.Format != 1 || ours.Backend == "" || !(ours.SpectralRadius < 1) || len(ours.P) != 4 || len(ours.R) != 2 {
		t.Errorf("got %+v", ours)
	}
	succeed(t, fitAircraft+" --method plain -o plain.json")
	succeed(t, "lqr --system aircraft.json -o best.json")
	eval := func(name string) reply {
		return answer[reply](t, "eval --system aircraft.json --demos aircraft.csv --policy "+name)
	}
	if e := eval("plain.json"); e.Stable || e.Cost != nil {
		t.Errorf("plain: %+v", e)
	}
	if e := eval("ours.json"); !e.Stable || !(*e.Cost > *eval("best.json").Cost) || math.Abs(e.RMSError[0]/ours.RMSError[0]-1) > 1e-9 {
		t.Errorf("ours: %+v", e)
	}
}

func TestSimulateThenFit(t *testing.T) {
	workspace(t, nil)
	succeed(t, "simulate --system aircraft.json --steps 40 -o clean.csv")
	got := answer[reply](t, "fit --system aircraft.json --demos clean.csv --ridge 0")
	if e := RelativeError(got.K.Dense(), answer[reply](t, "lqr --system aircraft.json").K.Dense()); e > 1e-4 {
		t.Errorf("error %g", e)
	}
}

func TestBackendIsNamedOrRefused(t *testing.T) {
	workspace(t, nil)
	built := answer[struct{ Backends []string }](t, "version").Backends
	for _, backend := range []string{"go", "csdp", "scs"} {
		line := fitAircraft + " --backend " + backend
		if slices.Contains(built, backend) {
			if got := answer[reply](t, line).Backend; got != backend {
				t.Errorf("asked for %s, got %s", backend, got)
			}
		} else if code, _, stderr := lqrfit(t, line); code != exitNoAnswer || !strings.Contains(stderr, "-tags "+backend) {
			t.Errorf("%s: exit %d with %q", backend, code, stderr)
		}
	}
}

func TestScalarLQR(t *testing.T) {
	workspace(t, map[string]string{"s.json": `{"A": 1, "B": 1, "Q": 1, "R": 1}`})
	if r := answer[reply](t, "lqr --system s.json"); math.Abs(r.P[0][0]-math.Phi)+math.Abs(r.K[0][0]+1/math.Phi) > 1e-14 {
		t.Errorf("got %+v, want the golden ratio", r)
	}
}

func TestMessages(t *testing.T) {
	workspace(t, map[string]string{
		"stuck.json":   `{"A": [[0.5, 0], [0, 1.2]], "B": [1, 0], "Q": [[1, 0], [0, -1]], "R": 1}`,
		"rounded.json": `{"A": [[0.5, 0], [0, 0.5]], "B": [1, 0], "Q": [[0.1, -0.01], [-0.01, 0.00098]], "R": 1}`,
		"d.csv":        "1,2,3\n",
		"header.csv":   "x1,x2,u1\n",
		"k.json":       `{"K": [[1, 2, 3]]}`,
	})
	for _, c := range []struct {
		line string
		code int
		text string
	}{
		{"", exitUsage, "choose a command"},
		{"fot", exitUsage, "fit"},
		{"fit --system aircraft.json", exitUsage, "demos"},
		{fitAircraft + " --method best", exitUsage, "choose from admm"},
		{fitAircraft + " --method plain --paper", exitUsage, "--paper goes with"},
		{fitAircraft + " --huber-m 2", exitUsage, "--loss huber"},
		{fitAircraft + " --ridge -1", exitNoAnswer, "--ridge is -1"},
		{fitAircraft + " -o ./aircraft.csv", exitNoAnswer, "will not write"},
		{fitAircraft + " -o new.json --report " + Must(filepath.Abs("new.json")), exitNoAnswer, "will not write"},
		{fitAircraft + " -o nowhere/p.json", exitNoAnswer, "no folder nowhere"},
		{fitAircraft + " --method plain", exitAnswer, "unstable"},
		{"fit --system stuck.json --demos d.csv", exitNoAnswer, "the mode at 1.2 cannot be reached from the inputs"},
		{"fit --system stuck.json --demos header.csv", exitNoAnswer, "no rows"},
		{"fit --system absent.json --demos d.csv", exitNoAnswer, "absent.json"},
		{"lqr --system stuck.json", exitNoAnswer, "Q must be positive semidefinite"},
		{"lqr --system rounded.json", exitAnswer, "rounding"},
		{"eval --system stuck.json --policy k.json", exitNoAnswer, "K is 1×3, but must be 1×2"},
	} {
		code, stdout, stderr := lqrfit(t, c.line)
		if code != c.code || !strings.Contains(stderr, c.text) || code != exitAnswer && stdout != "" {
			t.Errorf("lqrfit %s: exit %d with %q, want %d with %q", c.line, code, stderr, c.code, c.text)
		}
	}
}

func TestNegatedInputsAreNoticed(t *testing.T) {
	const rest = `"A": [[1, 0.1], [0, 1]], "Q": [[1, 0], [0, 1]], "R": 1, "W": [[1e-4, 0], [0, 1e-4]]}`
	workspace(t, map[string]string{"right.json": `{"B": [0.005, 0.1], ` + rest, "wrong.json": `{"B": [-0.005, -0.1], ` + rest})
	succeed(t, "simulate --system right.json --noise 0.5 -o d.csv")
	for system, want := range map[string]bool{"right.json": false, "wrong.json": true} {
		_, stdout, stderr := lqrfit(t, "fit --demos d.csv --json --system "+system)
		if strings.Contains(stderr, "wrong sign") != want || strings.Contains(stdout, "wrong sign") != want {
			t.Errorf("%s: %q", system, stderr)
		}
	}
}
