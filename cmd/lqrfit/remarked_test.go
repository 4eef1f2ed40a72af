package main

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// remarkedWorkspace returns a function that adds members to the system file.
func remarkedWorkspace(t *testing.T) func(members string) {
	l := newSignalLog(rand.New(rand.NewPCG(1, 0)), 2, 1)
	signals := slices.Concat([]string{"time"}, l.states, l.inputs)
	workspace(t, map[string]string{"log": l.table(signals, signals), "p.json": `{"K": [[-1, -1]], "where": "1"}`})
	return func(members string) {
		writeFiles(t, map[string]string{"s.json": `{"A": [[1, 0.1], [0, 1]], "B": [0.005, 0.1], "states": ["pos", "vel"], "inputs": ["force"], ` + members + "}"})
	}
}

const (
	fitRemarked    = "fit --system s.json --demos log --method plain --as-is --json"
	evalRemarked   = "eval --system s.json --demos log --policy p.json --json"
	exportRemarked = "export --system s.json --policy p.json --to c"
)

func TestRemarksInASystemFileAreIgnored(t *testing.T) {
	write := remarkedWorkspace(t)
	for _, line := range []string{fitRemarked, evalRemarked, evalRemarked + " --where 1", exportRemarked} {
		write(`"name": ""`)
		want := succeed(t, line)
		for key, values := range map[string][]string{
			"signals":     {`["a", "b"]`, `{"pos": "encoder A", "vel": "tachometer"}`, `{"pos": {"unit": "m"}}`, `"pos and vel"`, `["pos = position (m)"]`},
			"limits":      {`{"pos": [-3, 3]}`, `{"force": "about 4 N"}`, `{"force": {"max": 4}}`, `{"force": [1, 2, 3]}`, `"none"`},
			"where":       {`"lab 3"`, `"Hall A and B, 2nd floor"`},
			"time_axis":   {`"seconds"`},
			"time_column": nil, "run_column": nil,
		} {
			for _, value := range append(values, `0`, `true`, `[-1, 1]`, `[[1], ["a"]]`, `{"a": 1}`) {
				write(`"` + key + `": ` + value)
				if _, got, stderr := lqrfit(t, line); got != want || strings.Count(stderr, `s.json: under "`+key) != 1 {
					t.Errorf("%s, with %s under %s: %s", line, value, key, stderr)
				}
			}
		}
	}
}

func TestMistakesInASystemFileNameIt(t *testing.T) {
	write := remarkedWorkspace(t)
	for _, members := range []string{
		`"signals": {"pos": "wrap(pos - pi"}`, `"signals": {"pos": "psoition"}`, `"signals": ["pos - 1"]`, `"signals": {"pos": "pos -", "vel": "a tachometer"}`,
		`"signals": {"vel": "rate(pso, 0)"}, "dt": 1`, `"where": "time > 4 and pos < 1"`, `"where": "not time"`, `"where": "tmie > 4"`,
		`"time_column": "tmie"`, `"time_column": "$9"`, `"run_column": "my run"`, `"limits": {"force": [1, -1]}`, `"limits": {"force": "0:1o"}`,
	} {
		write(members)
		for _, line := range []string{fitRemarked, evalRemarked} {
			code, _, stderr := lqrfit(t, line)
			if code == exitAnswer || strings.Count(stderr, "s.json: ")-strings.Count(stderr, "s.json: under") != 1 {
				t.Errorf("%s, with %s: %s", line, members, stderr)
			}
		}
	}
	write(`"where": "time > 4 and pos < 1", "signals": {"pos": "pos -"}`)
	if _, _, stderr := lqrfit(t, fitRemarked+" --signal pos=pos --where tmie>1"); !strings.Contains(stderr, "tmie") || strings.Contains(stderr, "s.json") {
		t.Errorf("a flag's mistake gave %s", stderr)
	}
}

func TestAPairIsAnInputsLimits(t *testing.T) {
	write := remarkedWorkspace(t)
	for pair, text := range map[string]string{"[-1, 0.5]": "-1:0.5", "[0, null]": "0:", "[null, 1e-7]": ":1e-7"} {
		write(`"limits": {"pos": [-3, 3], "force": ` + pair + "}")
		got := answer[reply](t, evalRemarked)
		write(`"name": ""`)
		if want := answer[reply](t, evalRemarked+" --limit force="+text); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, want %v", pair, got.RMSError, want.RMSError)
		}
	}
}
