package main

import (
	"bytes"
	"os"
	"reflect"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestTablesGiveTheCleanGain(t *testing.T) {
	clean := string(Must(os.ReadFile("../../examples/aircraft/demos.csv")))
	lines := strings.SplitAfter(clean, "\n")
	workspace(t, map[string]string{
		"german.csv":  "Flug 7\r\n" + strings.NewReplacer(",", ";", ".", ",", "\n", "\r\n").Replace(clean),
		"first.csv":   strings.Join(lines[:5], ""),
		"second.txt":  strings.ReplaceAll(strings.Join(lines[5:], ""), ",", "  "),
		"renamed.csv": "a,b,c,d,e,f\n" + strings.Join(lines[1:], ""),
		"gap.csv":     clean + "1,2,,4,5,6\n",
	})
	const fit = "fit --system aircraft.json --demos "
	want := answer[reply](t, fitAircraft).K
	for _, demos := range []string{
		"german.csv", "first.csv --demos second.txt", "first.csv second.txt", "gap.csv --skip-bad-rows",
		"renamed.csv --state-columns a,b,c,d --input-columns e,f",
	} {
		if got := answer[reply](t, fit+demos).K; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, want %v", demos, got, want)
		}
	}
	var piped bytes.Buffer
	if run(t.Context(), strings.Fields(fit+"-"), strings.NewReader(clean), &piped, &piped); piped.String() != succeed(t, fitAircraft) {
		t.Errorf("standard input gave %s", &piped)
	}
	if text := succeed(t, fit+"gap.csv --skip-bad-rows --json"); !strings.Contains(text, `"skipped_rows": 1`) {
		t.Errorf("the skipped row is not counted in %s", text)
	}
	for demos, message := range map[string]string{
		"gap.csv":                            "gap.csv: row 12, column 3 (pitch_rate)",
		"first.csv second.txt -o second.txt": "will not write",
	} {
		if code, _, stderr := lqrfit(t, fit+demos); code != exitNoAnswer || !strings.Contains(stderr, message) {
			t.Errorf("%s: exit %d with %q", demos, code, stderr)
		}
	}
}
