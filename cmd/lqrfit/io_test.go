package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestRedirectedFilesAreSpared(t *testing.T) {
	workspace(t, map[string]string{"log": "kept\n"})
	before := Must(os.ReadFile("aircraft.csv"))
	in, out := Must(os.Open("aircraft.csv")), Must(os.OpenFile("log", os.O_WRONLY|os.O_APPEND, 0))
	defer func() { _, _ = in.Close(), out.Close() }()
	var stderr bytes.Buffer
	for _, flag := range []string{"-o", "--report"} {
		code := run(t.Context(), strings.Fields("fit --system aircraft.json --demos - "+flag+" aircraft.csv"), in, out, &stderr)
		if code == exitAnswer || !strings.Contains(stderr.String(), "as its standard input") || !bytes.Equal(Must(os.ReadFile("aircraft.csv")), before) {
			t.Errorf("%s: exit %d: %s", flag, code, &stderr)
		}
	}
	run(t.Context(), strings.Fields("lqr --system aircraft.json --json -o log"), in, out, &stderr)
	if text, kept := strings.CutPrefix(string(Must(os.ReadFile("log"))), "kept\n"); !kept || !json.Valid([]byte(text)) {
		t.Errorf("the file behind standard output holds %q", text)
	}
}

func TestDashIsStandardOutput(t *testing.T) {
	workspace(t, nil)
	if got, want := succeed(t, "lqr --system aircraft.json -o -"), succeed(t, "lqr --system aircraft.json --json"); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestPrintedReportStandsAlone(t *testing.T) {
	workspace(t, nil)
	const line = fitTable + "aircraft.csv --report - "
	if got := succeed(t, line+"-o k.json"); !strings.HasSuffix(strings.TrimSpace(got), "</html>") || !json.Valid(Must(os.ReadFile("k.json"))) {
		t.Errorf("the output ends in %q, or the policy is lost", got[max(0, len(got)-200):])
	}
	for _, flag := range []string{"--json", "-o -", "--json -o k.json"} {
		if code, stdout, stderr := lqrfit(t, line+flag); code == exitAnswer || stdout != "" || !strings.Contains(stderr, "cannot both") {
			t.Errorf("%s: exit %d: %s", flag, code, stderr)
		}
	}
}

func TestLabelInTheRunColumnIsSuspect(t *testing.T) {
	group := strings.Repeat("1,1,-0.5\n1,-2,1\n", 10)
	workspace(t, map[string]string{"s.json": `{"A": 1, "B": 1}`, "k.json": `{"K": -0.5}`, "d.csv": "run,x1,u1\n" + group + "Mean,-0.5,0.25\n" + group})
	if _, _, stderr := lqrfit(t, "eval --system s.json --policy k.json --demos d.csv --run-column run"); !strings.Contains(stderr, "row 22 (Mean)") {
		t.Errorf("got %q", stderr)
	}
}

func TestMisleadingEndingIsWarnedOf(t *testing.T) {
	workspace(t, nil)
	for line, warned := range map[string]bool{"lqr -o k.CSV": true, "lqr -o k.txt": false, "simulate -o d.json": true, "simulate -o d.csv": false} {
		if code, _, stderr := lqrfit(t, line+" --system aircraft.json"); code != exitAnswer || strings.Contains(stderr, "promises another format") != warned {
			t.Errorf("%s: exit %d: %s", line, code, stderr)
		}
	}
}

func TestSchedulesAreWrittenAsTheyWouldBeWhole(t *testing.T) {
	workspace(t, map[string]string{"s.json": `{"A": [[1, 1], [0, 1]], "B": [[0], [1]], "Q": [[1, 0], [0, 1]], "R": 1, "horizon": 2}`})
	// At the last step P⁺ is Q, so K is -BᵀA/2.
	got := succeed(t, "lqr --system s.json --json")
	var file struct{ K, P []Rows }
	if err := json.Unmarshal([]byte(got), &file); err != nil || len(file.P) != 2 || RelativeError(file.K[1].Dense(), Rows{{0, -0.5}}.Dense()) > 1e-12 {
		t.Fatalf("%v: %s", err, got)
	}
	if want := fmt.Sprintf("\n    ],\n    [\n      [%v, %v],\n      [", file.P[1][0][0], file.P[1][0][1]); !strings.Contains(got, want) {
		t.Errorf("got %s, want a line for each row", got)
	}
}

func TestSizesAreRefusedBeforeTheLogIsRead(t *testing.T) {
	plant := func(n, horizon int) string {
		fields := map[string]any{"A": make([][]float64, n), "B": make([]float64, n)}
		for i := range n {
			fields["A"].([][]float64)[i] = make([]float64, n)
		}
		if horizon > 0 {
			fields["horizon"] = horizon
		}
		return string(Must(json.Marshal(fields)))
	}
	workspace(t, map[string]string{"wide.json": plant(36, 0), "long.json": plant(10, 3000), "vast.json": plant(21, 100_000),
		"many.json": `{"A": 0.5, "B": [` + strings.Repeat("1, ", 29) + `1], "horizon": 75000}`})
	for flags, want := range map[string]string{
		"wide.json --paper": "ADMM takes 36 states", "long.json --paper": "ADMM takes a horizon of 2885 at most",
		"vast.json": "a fit takes a horizon of 45351 at most", "vast.json --method plain": "a fit takes a horizon of 94517 at most",
		"many.json": "a horizon of 48828 at most", "many.json --method plain": "a horizon of 74962 at most",
	} {
		if code, _, stderr := lqrfit(t, "fit --demos missing.csv --system "+flags); code != exitNoAnswer || !strings.Contains(stderr, want) {
			t.Errorf("%s: exit %d: %s", flags, code, stderr)
		}
	}
}

func TestStatusLineGivesWayToMessages(t *testing.T) {
	var screen bytes.Buffer
	s := &statusLine{Writer: &screen, terminal: true}
	s.begin(2, 4, "fitting")
	s.report("run %d of %d", 1, 6)
	s.since = time.Now().Add(-time.Hour)
	s.draw()
	_, _ = fmt.Fprint(s, "a message")
	s.pause()
	s.draw()
	if got := screen.String(); !strings.HasPrefix(got, "\r2 of 4, fitting: run 1 of 6 (36") || !strings.HasSuffix(got, "\r\x1b[Ka message") {
		t.Errorf("got %q", got)
	}
}
