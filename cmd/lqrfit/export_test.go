package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/arrays/arraystest"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func wantAll(t *testing.T, what, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%s lacks %q:\n%s", what, want, text)
		}
	}
}

func TestExportOfAFit(t *testing.T) {
	workspace(t, map[string]string{"s.json": `{"Ac": [[0, 1], [4, 0]], "Bc": [0, 1], "dt": 0.02, "states": ["angle", "speed"], "inputs": ["force"],
		"Q": [[1, 0], [0, 1]], "R": 1, "W": [[1e-6, 0], [0, 1e-3]]}`})
	succeed(t, "simulate --system s.json --steps 100 --noise 0.01 -o d.csv")
	fitted := answer[struct {
		K             Rows
		Warnings      []string
		TimeConstants map[string]float64 `json:"time_constants"`
	}](t, "fit --system s.json --demos d.csv --signal speed=rate(angle) --limit force=-3:4 --delay 1 -o p.json")
	for language, file := range map[string]string{"c": "k.h", "python": "k.py", "matlab": "k.m", "go": "k.go"} {
		if printed := succeed(t, "export --policy p.json --to "+language+" -o "+file); printed != "" {
			t.Errorf("%s: printed %q", language, printed)
		}
		wantAll(t, file, string(Must(os.ReadFile(file))), append(fitted.Warnings,
			fmt.Sprintf("%v, %v", fitted.K[0][0], fitted.K[0][1]), fmt.Sprintf("speed = rate(angle, %v)", fitted.TimeConstants["rate(angle)"]),
			"force  (from -3 to 4)", "-3.0", "4.0", "0.02 s", "delay, in steps, of 1", "records a stable loop")...)
	}
	wantAll(t, "k.h", string(Must(os.ReadFile("k.h"))), "policy_apply(double *u, const double *x)")
	wantAll(t, "k.m", string(Must(os.ReadFile("k.m"))), "function u = k(x)")
	text := succeed(t, "export --policy p.json --to c --float --name rig --no-limits")
	wantAll(t, "the header", text, "rig_apply(float *u, const float *x)", "not clipped")
	if strings.Contains(text, "-3.0f") {
		t.Errorf("--no-limits clips:\n%s", text)
	}
}

func TestExportOfReleasedPolicies(t *testing.T) {
	t.Chdir("internal/files/testdata")
	for _, policy := range []string{"admm", "bayes", "cross-term", "format1", "horizon", "lqr", "plain"} {
		code, stdout, stderr := lqrfit(t, "export --to c --policy "+policy+".json")
		if plain := policy == "plain"; code != exitAnswer || strings.Contains(stderr, "unverified") != plain || strings.Contains(stdout, "unverified") != plain {
			t.Errorf("%s: exit %d with %q and\n%s", policy, code, stderr, stdout)
		}
		if strings.Contains(stdout, "long step") != (policy == "horizon") {
			t.Errorf("%s:\n%s", policy, stdout)
		}
	}
}

func TestExportSaysWhatIsKnownOfStability(t *testing.T) {
	workspace(t, map[string]string{
		"s.json":      `{"A": 2, "B": 1, "dt": 0.1, "states": "level", "inputs": "valve", "signals": {"level": "rate(h)"}, "limits": {"valve": "0:"}}`,
		"good.json":   `{"K": 1.5, "law": "u = -Kx", "dt": 0.2, "limits": {"valve": 4}, "inputs": "valve", "warnings": ["look twice"]}`,
		"stale.json":  `{"K": 1.5, "stable": true, "P": 1}`,
		"edge.json":   `{"K": -1.00000001}`,
		"finite.json": `{"K": [[[1]], [[2]]], "format": 1, "stable": false, "P": 1}`,
		"k.npy":       string(arraystest.NPY("'<f8'", "False", "(1, 1)", []float64{-1.5})),
	})
	succeed(t, fitAircraft+" --method plain -o plain.json")
	for _, c := range []struct {
		flags           string
		code            int
		stderr, comment []string
	}{
		{"plain.json", exitNoAnswer, []string{"is unstable", "--allow-unstable"}, nil},
		{"plain.json --allow-unstable", exitAnswer, []string{"UNSTABLE", "unverified"}, []string{"WARNING: this policy is UNSTABLE"}},
		{"good.json", exitAnswer, []string{"unverified", "look twice"}, []string{"unverified", "look twice", "{-1.5}", "from -4 to 4"}},
		{"good.json --system s.json", exitAnswer, []string{"time step of 0.2", "no time constant"}, []string{"checked to be stable", "level = rate(h)", "at least 0"}},
		{"stale.json --system s.json", exitNoAnswer, []string{"spectral radius is 3.5"}, nil},
		{"edge.json --system s.json", exitAnswer, nil, []string{"checked to be stable", "0.1 s", "valve"}},
		{"edge.json --system s.json --float", exitNoAnswer, []string{"rounded to float"}, nil},
		{"finite.json", exitAnswer, nil, []string{"horizon of 2"}},
		{"k.npy", exitAnswer, []string{"unverified"}, []string{"{-1.5}"}},
	} {
		code, stdout, stderr := lqrfit(t, "export --to c --policy "+c.flags)
		if code != c.code || code != exitAnswer && stdout != "" {
			t.Errorf("%s: exit %d with %q", c.flags, code, stderr)
		}
		wantAll(t, c.flags, stderr, c.stderr...)
		wantAll(t, c.flags, stdout, c.comment...)
	}
}

func TestExportRefusals(t *testing.T) {
	const policy, old = `{"K": [[1, 1e40]]}`, "the old header"
	workspace(t, map[string]string{"p.json": policy, "p": policy, "old.h": old, "limits.json": `{"K": 1, "limits": {"force": 4}}`})
	for _, c := range []struct {
		flags string
		code  int
		text  string
	}{
		{"p.json", exitUsage, `"to" not set`},
		{"p.json --to rust", exitUsage, "choose from c, python"},
		{"p.json --to go --float", exitUsage, "--float goes with"},
		{"p.json --to python --name rig", exitUsage, "named by its file"},
		{"p.json --to c --name a*/", exitUsage, "start with a letter"},
		{"p.json --to matlab -o my-rig.m", exitUsage, `the file's name "my-rig"`},
		{"p.json --to matlab -o max.m", exitUsage, "another use"},
		{"p.json --to matlab -o rig.m --name other", exitUsage, `by the name "rig"`},
		{"p --to c -o ./p", exitNoAnswer, "also uses that file"},
		{"p --to c -o p.json", exitNoAnswer, "another format"},
		{"p.json --to python -o old.h", exitNoAnswer, "another format"},
		{"p.json --to c --float -o old.h", exitNoAnswer, "leave out --float"},
		{"limits.json --to c -o old.h", exitNoAnswer, `"limits" names "force"`},
		{"aircraft.json --to c -o old.h", exitNoAnswer, "K is missing"},
	} {
		if code, stdout, stderr := lqrfit(t, "export --policy "+c.flags); code != c.code || !strings.Contains(stderr, c.text) || stdout != "" {
			t.Errorf("%s: exit %d with %q, want %d with %q", c.flags, code, stderr, c.code, c.text)
		}
	}
	for name, want := range map[string]string{"p.json": policy, "p": policy, "old.h": old} {
		if got := string(Must(os.ReadFile(name))); got != want {
			t.Errorf("%s now holds %q", name, got)
		}
	}
	if left := Must(filepath.Glob("*.m")); left != nil {
		t.Errorf("%v was written", left)
	}
}
