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
		"a,1.25,-2.50,1.50e-01": "",
		"a,1.25,-2.50,1.5\n":    "",
		"a,1.25,-2.50,1.50":     "cut off",
		"a,1.25,-2.50,1.50e-0":  "cut off",
		",10,-20,1.2\n":         "row 10 holds the totals",
		"Mean,1,2,3\n,4,5,6\n":  "row 10 (Mean)",
	} {
		_, report, err := readText(t, log+last, Spec{})
		if err != nil || (want == "") != (report.Warnings == nil) || want != "" && !slices.ContainsFunc(report.Warnings, func(w string) bool { return strings.Contains(w, want) }) {
			t.Errorf("%q: got %q, %v, want %q", last, report.Warnings, err, want)
		}
	}
}
