package main

import (
	"bytes"
	"context"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

const fitTable = "fit --system aircraft.json --method plain --demos "

func TestTablesGiveTheCleanGain(t *testing.T) {
	clean := string(Must(os.ReadFile("../../examples/aircraft/demos.csv")))
	header, body, _ := strings.Cut(clean, "\n")
	first, others, _ := strings.Cut(body, "\n")
	workspace(t, map[string]string{
		"german.csv":  "sep=;\r\nPrüfstand 4\r\n" + strings.NewReplacer(",", ";", ".", ",", "\n", ";\r\n").Replace(clean),
		"unicode.txt": Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))),
		"numpy.txt":   strings.ReplaceAll("# "+clean, ",", " "),
		"renamed.csv": "a,b,c,d,e,f\n" + body,
		"first.csv":   header + "\n" + first,
		"others.csv":  others,
		"gaps.csv":    clean + "1,2,NaN,4,5,6\n1,2\n",
		"book.xlsx":   asWorkbook(t, clean),
	})
	want := answer[reply](t, fitTable+"aircraft.csv").K
	for _, demos := range []string{
		"german.csv", "german.csv --delimiter semicolon --decimal comma", "unicode.txt", "numpy.txt",
		"book.xlsx", "book.xlsx --sheet Sheet1", "gaps.csv --skip-bad-rows",
		"renamed.csv", "renamed.csv --state-columns a,b,c,d --input-columns e,f",
		"first.csv others.csv", "first.csv --demos others.csv",
	} {
		if got := answer[reply](t, fitTable+demos).K; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, want %v", demos, got, want)
		}
	}
	var out bytes.Buffer
	if code := run(t.Context(), strings.Fields(fitTable+"- --json"), strings.NewReader(clean), &out, io.Discard); code != exitAnswer || out.String() != succeed(t, fitTable+"aircraft.csv --json") {
		t.Errorf("standard input: exit %d with %s", code, &out)
	}
}

func asWorkbook(t *testing.T, csv string) string {
	t.Helper()
	book := excelize.NewFile()
	for i, line := range strings.Fields(csv) {
		if err := book.SetSheetRow("Sheet1", Must(excelize.CoordinatesToCellName(1, i+1)), new(strings.Split(line, ","))); err != nil {
			t.Fatal(err)
		}
	}
	return Must(book.WriteToBuffer()).String()
}

func TestTableMessages(t *testing.T) {
	workspace(t, map[string]string{
		"s.json":    `{"A": 0.5, "B": 1}`,
		"h.json":    `{"A": 0.5, "B": 1, "horizon": 1}`,
		"gaps.csv":  "x1,u1\n1,-0.1\n2,\n3,?\n4,-0.4\n",
		"other.csv": "a,b\n1,-0.1\n",
		"steps.csv": "x1,u1,k\n1,-0.1,5\n",
	})
	const scalar = "fit --method plain --system s.json "
	for _, c := range []struct {
		line string
		code int
		text string
	}{
		{scalar + "--demos gaps.csv", exitNoAnswer, "gaps.csv: row 3, column 2 (u1)"},
		{scalar + "--demos gaps.csv --skip-bad-rows", exitAnswer, "warning: gaps.csv: skipped 2 bad rows, first at row 3"},
		{scalar + "--demos other.csv", exitAnswer, "read by position"},
		{scalar + "--demos other.csv --state-columns p --input-columns q", exitNoAnswer, "columns p, q, but found a, b"},
		{scalar + "--demos other.csv --state-columns a,b", exitUsage, "each state: 1, not 2"},
		{scalar + "--demos other.csv --input-columns a,b", exitUsage, "each input: 1, not 2"},
		{scalar + "--demos other.csv --state-columns a --input-columns a", exitUsage, "picked twice"},
		{scalar + "--demos other.csv --step-column a", exitUsage, "horizon"},
		{scalar + "--demos other.csv --encoding runes", exitNoAnswer, "unknown"},
		{scalar + "--demos other.csv stray", exitUsage, `unexpected argument "stray"`},
		{scalar + "--demos - --demos -", exitUsage, "twice"},
		{scalar + "--demos -", exitNoAnswer, "standard input: there are no rows"},
		{scalar + "other.csv", exitUsage, "give tables with --demos"},
		{"fit --system h.json --demos steps.csv --step-column k", exitNoAnswer, "row 2: column k has 5"},
	} {
		if code, _, stderr := lqrfit(t, c.line); code != c.code || !strings.Contains(stderr, c.text) {
			t.Errorf("lqrfit %s: exit %d with %q, want %d with %q", c.line, code, stderr, c.code, c.text)
		}
	}
}

func TestInterruptEndsTheWaitForInput(t *testing.T) {
	workspace(t, nil)
	ctx, cancel := context.WithCancel(t.Context())
	stdin, w := io.Pipe()
	defer func() { _ = w.Close() }()
	go func() {
		_, _ = io.WriteString(w, "x1") // returns once the command is reading
		cancel()
	}()
	var stderr bytes.Buffer
	if code := run(ctx, strings.Fields(fitTable+"-"), stdin, io.Discard, &stderr); code != exitNoAnswer || !strings.Contains(stderr.String(), "interrupted") {
		t.Errorf("exit %d with %q", code, &stderr)
	}
}

func TestSkippedRowsAreCountedAndLogsAreSpared(t *testing.T) {
	workspace(t, map[string]string{"gap.csv": "1,2,3,4,5,6\n1,2,,4,5,6\n"})
	if text := succeed(t, fitAircraft+" gap.csv --skip-bad-rows --json"); !strings.Contains(text, `"skipped_rows": 1`) {
		t.Errorf("the skipped row is not counted in %s", text)
	}
	if code, _, stderr := lqrfit(t, fitAircraft+" gap.csv -o gap.csv"); code != exitNoAnswer || !strings.Contains(stderr, "will not write") {
		t.Errorf("exit %d with %q", code, stderr)
	}
}
