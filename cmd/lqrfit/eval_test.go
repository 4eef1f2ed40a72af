package main

import (
	"encoding/json"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestEvalCallsStableOnlyWhatHasAFiniteCost(t *testing.T) {
	workspace(t, map[string]string{
		"edge.json": `{"A": [[0.999999999999999]], "B": [[1]]}`, "zero.json": `{"K": [[0]]}`,
		// In double precision, A + BK is zero; in fact it is 2048.
		"huge.json": `{"A": [[5.099999999999998e+19]], "B": [[3]]}`, "cancel.json": `{"K": [[-1.6999999999999994e+19]]}`,
	})
	for _, line := range []string{"eval --system edge.json --policy zero.json", "eval --system huge.json --policy cancel.json"} {
		if r, text := answer[reply](t, line), succeed(t, line); r.Stable || r.Cost != nil || strings.Contains(text, "loop: stable") {
			t.Errorf("%s: got %+v and\n%s", line, r, text)
		}
	}
}

func TestEvalCostsALoopAroundLargePoles(t *testing.T) {
	a, b := LargePoles(2e4)
	workspace(t, map[string]string{"plant.json": string(Must(json.Marshal(map[string]Rows{
		"A": {a.RawRowView(0), a.RawRowView(1), a.RawRowView(2)}, "B": {b.RawRowView(0), b.RawRowView(1), b.RawRowView(2)},
		"Q": {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, "R": {{1}},
	})))})
	p := answer[reply](t, "lqr --system plant.json -o k.json").P
	r := answer[reply](t, "eval --system plant.json --policy k.json")
	if want := p[0][0] + p[1][1] + p[2][2]; !r.Stable || r.Cost == nil || RelativeError(Diagonal(*r.Cost), Diagonal(want)) > 1e-6 {
		t.Errorf("got %+v, want the trace of P, %g", r, want)
	}
}
