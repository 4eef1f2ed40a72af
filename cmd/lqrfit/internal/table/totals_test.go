package table

import (
	"fmt"
	"math"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// warningsOf reads the text both in bulk and row by row.
func warningsOf(t *testing.T, text string) string {
	t.Helper()
	inBulk, _ := transcribe(t, text, Spec{}, true, blockBytes)
	byRow, _ := transcribe(t, text, Spec{}, false, blockBytes)
	got := strings.Join(inBulk.report.Warnings, "; ")
	if want := strings.Join(byRow.report.Warnings, "; "); inBulk.err != byRow.err || inBulk.report.Rows == 0 || got != want {
		t.Errorf("in bulk: %q, %v; row by row: %q", got, inBulk.err, want)
	}
	return got
}

func TestTotalsAreFoundAnywhere(t *testing.T) {
	const header = "note,x1,x2,u1\n"
	group := func(note string) string { return strings.Repeat(note+",1.25,-2.5,0.5\n", 2000) }
	for _, c := range []struct{ text, want string }{
		{"Total,1,2,3\n" + group("7"), "row 2 (Total) looks like"},
		{",2500,-5000,1000\n" + group("a"), "row 2 holds the totals of the rows below"},
		{group("7") + "Subtotal,1,2,3\n" + group("8"), "row 2002 (Subtotal) looks like"},
		{group("") + "\"Max\",1,2,3\n" + group(""), "row 2002 (Max) looks like"},
		{group("a") + "a Total,2500,-5000,1000\n" + group("b"), "row 2002 holds the totals of the rows above"},
		{group("1") + "1 Total,1,2,3\n" + group("2"), "row 2002 (1 Total) looks like"},
		{group("1") + "1 AVERAGE ,1,2,3\n" + group("2"), "row 2002 (1 AVERAGE) looks like"},
		{group("1") + "Total run 1,1,2,3\n" + group("2"), "row 2002 (Total run 1) looks like"},
		{"Mean,1,2,3\nMin,1,2,3\nMax,1,2,3\nStd dev,1,2,3\n" + strings.Repeat("7,4,5,6\n", 9), "row 2 (Mean) looks like"},
		{group("5 min") + group("6 min"), ""},
		{group("min") + group("max") + group("min"), ""},
		{group("") + "kick,9,9,9\n" + group(""), ""},
	} {
		if got := warningsOf(t, header+c.text); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%.30q: got %q, want %q", c.text, got, c.want)
		}
	}
}

// In each of these logs, some row is the sum of those above or below it.
func TestSoundRowsAreNoTotals(t *testing.T) {
	rng := Rand(1)
	for name, state := range map[string]func(row int) float64{
		"halving": func(row int) float64 { return math.Ldexp(1, -row) },
		"a step":  func(row int) float64 { return float64(min(1, row/10)) },
		"ticks":   func(row int) float64 { return float64(max(0, row%1000-8) / 2) },
		"noise":   func(int) float64 { return rng.NormFloat64() },
	} {
		text := []byte("x1,x2,u1\n")
		for row := range 20_000 {
			x := state(row)
			text = fmt.Appendf(text, "%.5e,%.5e,%.5e\n", x, 2*x, -3*x)
		}
		if got := warningsOf(t, string(text)); got != "" {
			t.Errorf("%s: %s", name, got)
		}
	}
}
