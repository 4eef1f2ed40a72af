package main

import (
	"math"
	"strings"
	"testing"
)

// columnsWorkspace has a log whose column "speed" is not the system's speed.
func columnsWorkspace(t *testing.T) {
	const plant = `"A": [[1, 0.1], [0, 1]], "B": [0.005, 0.1]`
	const rows = "\n2,1,0,9,-1\n1,1,1,4,-2.1\n4,2,-1,7,0.1\n0,1,2,1,-3\n"
	workspace(t, map[string]string{
		"s.json":       `{` + plant + `, "states": ["position", "speed"], "inputs": ["force"]}`,
		"signals.json": `{` + plant + `, "states": ["gap", "v"], "inputs": ["f"], "signals": {"gap": "position - target"}}`,
		"d.csv":        "position,target,v,speed,f" + rows,
		"numbered.csv": "p,target,x2,other,u1" + rows,
		"tidy.csv":     "force,speed,position\n-1,0,1\n-2,1,0\n",
	})
}

func TestExportNamesTheColumnsThatWereRead(t *testing.T) {
	columnsWorkspace(t)
	for _, c := range []struct {
		fit, export string
		has         []string
		lacks       string
	}{
		{
			"d.csv --signal e=position-target --signal push=2*f --state-columns e,v --input-columns push", "",
			[]string{"x[0]  position, from the signal e = position-target\n", "x[1]  speed, from the column v\n", "force, from the signal push = 2*f\n", "solve that"},
			"Other signals",
		},
		{"d.csv --state-columns position,$3 --input-columns f", "", []string{"x[0]  position\n", "speed, from column 3 of the log\n", "force, from the column f\n"}, "solve that"},
		{"d.csv --signal speed=target --where speed>0 --state-columns position,v --input-columns f", "", []string{"speed, from the column v\n", "signal  speed = target\n"}, "x[1]  speed ="},
		{"numbered.csv --signal x1=p-target", "", []string{"position, from the signal x1 = p-target\n", "speed, from the column x2\n"}, "Other signals"},
		{"tidy.csv --state-columns position,speed", "", []string{"x[1]  speed\n"}, ", from"},
		{"tidy.csv", " --system signals.json", []string{"position, from the signal gap = position - target\n", "force, from the column f\n"}, "Other signals"},
	} {
		succeed(t, "fit --system s.json -o p.json --demos "+c.fit)
		text := succeed(t, "export --policy p.json --to c"+c.export)
		wantAll(t, c.fit, text, c.has...)
		if strings.Contains(text, c.lacks) {
			t.Errorf("%s has %q:\n%s", c.fit, c.lacks, text)
		}
	}
}

func TestEvalRecallsTheColumns(t *testing.T) {
	columnsWorkspace(t)
	const fit, eval = "fit --system s.json -o p.json --demos d.csv --input-columns f ", "eval --system s.json --policy p.json --demos "
	want := answer[reply](t, fit+"--signal e=position-target --state-columns e,v").RMSError[0]
	if got := answer[reply](t, eval+"d.csv").RMSError[0]; math.Abs(got/want-1) > 1e-9 {
		t.Errorf("the error on the fit's own log is %g, want %g", got, want)
	}
	if got := answer[reply](t, eval+"d.csv --state-columns e,speed").RMSError[0]; got < 10*want {
		t.Errorf("the flag did not pick the other column: the error is %g", got)
	}

	// A table under the system's own names is read by those.
	succeed(t, eval+"tidy.csv --where=")
	succeed(t, fit+"--state-columns position,$3")
	if code, _, stderr := lqrfit(t, eval+"tidy.csv"); code != exitAnswer || !strings.Contains(stderr, "fitted with --state-columns 'position,$3'") {
		t.Errorf("exit %d with %q", code, stderr)
	}
}
