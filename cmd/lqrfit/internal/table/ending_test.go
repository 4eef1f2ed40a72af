package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestMostRowsAreNotSkipped(t *testing.T) {
	_, _, err := readText(t, clean+strings.Repeat("1,2,?\n", 3), Spec{SkipBadRows: true})
	if want := "most rows, 3 of 5, starting with row 4, column 3"; !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestSuspectLastRows(t *testing.T) {
	log := "note,x1,x2,u1\n" + strings.Repeat("a,1.25,-2.50,1.50e-01\n", 8)
	for last, want := range map[string]string{
		"a,1.25,-2.50,1.50e-01":          "",
		"a,1.25,-2.50,1.5\n":             "",
		"a,1.25,-2.50,1.50":              "cut off",
		"a,1.25,-2.50,1.50e-0":           "cut off",
		",10,-20,1.2\n":                  "row 10 holds the totals",
		",10,-20,1.2\n,1.25,-2.5,0.15\n": "row 10 holds the totals",
		"Total (8 rows),1,2,3\n":         "row 10 (Total",
		"Mean,1,2,3\n,4,5,6\n":           "row 10 (Mean)",
	} {
		_, report, err := readText(t, log+last, Spec{})
		if err != nil || (want == "") != (report.Warnings == nil) || want != "" && !slices.ContainsFunc(report.Warnings, func(w string) bool { return strings.Contains(w, want) }) {
			t.Errorf("%q: got %q, %v, want %q", last, report.Warnings, err, want)
		}
	}
}

func TestCutWholeNumberIsSuspect(t *testing.T) {
	for last, want := range map[string]int{"1,2,-9045": 0, "1,2,-90": 1} {
		if _, report, err := readText(t, "x1,x2,u1\n"+strings.Repeat("1,2,-1234\n", 8)+last, Spec{}); err != nil || len(report.Warnings) != want {
			t.Errorf("%q: got %q, %v", last, report.Warnings, err)
		}
	}
}

func TestGapInOneJoinedTableIsSuspect(t *testing.T) {
	const states = "x1,x2\n1,2\n3,4\n5,6\n,\n7,8\n"
	for inputs, want := range map[string]int{"u1\n1\n2\n3\n\n4\n": 0, "u1\n1\n2\n\n3\n4\n": 1} {
		tables := []Named{{"X", strings.NewReader(states)}, {"U", strings.NewReader(inputs)}}
		report, err := Join(t.Context(), tables, Joining{Inputs: 1}, Spec{Namings: [][]string{{"x1", "x2", "u1"}}}, func([]float64) error { return nil })
		if err != nil || len(report.Warnings) != want {
			t.Errorf("%q: got %q, %v", inputs, report.Warnings, err)
		}
	}
}
