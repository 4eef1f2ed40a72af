package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// columnsOf writes a log by a format, whose arguments are the time, two states and an input.
func columnsOf(header, format string) string {
	const rows = 60
	var text strings.Builder
	text.WriteString(header)
	for k := range rows {
		a, b := math.Sin(float64(k)), math.Cos(float64(k*k))
		fmt.Fprintf(&text, format+"\n", k, fmt.Sprintf("%.4f", a), fmt.Sprintf("%.4f", b), fmt.Sprintf("%.4f", -a-2*b))
	}
	return text.String()
}

func TestFilesSideBySide(t *testing.T) {
	inputs := columnsOf("u\n", "%[4]s")
	workspace(t, map[string]string{
		"s.json":   `{"A": [[1, 0.1], [0, 1]], "B": [[0], [0.1]], "dt": 0.1, "states": ["a", "b"], "inputs": ["u"]}`,
		"all":      columnsOf("a,b,u\n", "%[2]s,%s,%s"),
		"X":        columnsOf("a,b\n", "%[2]s,%s"),
		"U":        inputs,
		"A":        columnsOf("a\nm\n", "%[2]s"),
		"B":        columnsOf("# b\n", "%[3]s"),
		"commaU":   strings.ReplaceAll(inputs, ".", ","),
		"U.xlsx":   asWorkbook(t, inputs),
		"bareX":    columnsOf("", "%[2]s %s"),
		"bareU":    columnsOf("", "%[4]s"),
		"vectorX":  columnsOf("x(1),x(2)\n", "%[2]s,%s"),
		"timedX":   columnsOf("time,a,b\n", "%d,%s,%[3]s"),
		"timedU":   columnsOf("time;u\n", "%d.0;%[4]s"),
		"lateU":    columnsOf("time,u\n", "%d.5,%[4]s"),
		"measured": columnsOf("time,a,b,u\n", "%d,%s,%[3]s,0"),
		"longU":    inputs + "1\n2\n",
		// These have more rows than the reader holds to work out a layout.
		"vastX":  "a,b\n" + strings.Repeat("1,2\n", 1300),
		"vastU":  "u\n" + strings.Repeat("3\n", 1301),
		"gapX":   columnsOf("a,b\n1,2\n3\n", "%[2]s,%s"),
		"gapU":   columnsOf("u\nNaN\n4\n", "%[4]s"),
		"mixedU": strings.ReplaceAll(columnsOf("u\n1!234\n", "%[4]s"), "!", ","),
		"bad":    "a,b,u\n1,2,?\n",
	})
	const line = "fit --system s.json --method plain --as-is --demos "
	want := answer[reply](t, line+"all").K
	for _, demos := range []string{
		"X U", "U X", "A B U", "X commaU", "X U.xlsx", "bareX bareU", "bareU bareX", "X bareU", "bareX U", "vectorX U",
		"timedX timedU", "timedX lateU --side-by-side", "measured timedU --side-by-side --input-columns u_2",
		"X U --signal a=a*1", "bareX bareU --where 1", "bareX bareU --state-columns $1,$2 --input-columns $3",
		"gapX gapU --skip-bad-rows",
	} {
		var got reply
		code, stdout, stderr := lqrfit(t, line+demos+" --json")
		if json.Unmarshal([]byte(stdout), &got) != nil || !reflect.DeepEqual(got.K, want) || !strings.Contains(stderr, "side by side") {
			t.Errorf("%s: exit %d with %v and %q, want %v", demos, code, got.K, stderr, want)
		}
	}
	for demos, message := range map[string]string{
		"X longU":          "X has 60 rows, but longU has 62",
		"vastX vastU":      "vastX has 1300 rows, but vastU has 1301",
		"timedX lateU":     "give --side-by-side, which names the second time_2",
		"X timedX":         "X: row 1 has no column named u",
		"gapX gapU":        "row 2, column 3 (u)",
		"gapX mixedU":      "--decimal",
		"bad all":          "bad: row 2, column 3 (u)",
		"X --side-by-side": "two or more",
	} {
		if code, _, stderr := lqrfit(t, line+demos); code == exitAnswer || !strings.Contains(stderr, message) {
			t.Errorf("%s: exit %d with %q, want %q", demos, code, stderr, message)
		}
	}

	// Fitting a filter reads the start of a stream once more.
	const filtered = " U --signal a=a+rate(b) --json"
	var out, stderr bytes.Buffer
	code := run(t.Context(), strings.Fields(line+"-"+filtered), strings.NewReader(columnsOf("a,b\n", "%[2]s,%s")), &out, &stderr)
	if code != exitAnswer || out.String() != succeed(t, line+"X"+filtered) {
		t.Errorf("standard input: exit %d with %s", code, &stderr)
	}
}

func TestUnnamedColumnsSideBySide(t *testing.T) {
	workspace(t, nil)
	for seed := range uint64(9) {
		l := newSignalLog(rand.New(rand.NewPCG(seed, 0)), 1+int(seed%3), 1+int(seed/3))
		// As pandas writes them: with or without a header and an index.
		text := func(signals []string, header, index bool) string {
			var rows []string
			for k := -1; k < signalRows; k++ {
				cells := []string{strings.TrimPrefix(fmt.Sprint(k), "-1")}
				for i, signal := range signals {
					if k < 0 {
						cells = append(cells, fmt.Sprint(i))
					} else {
						cells = append(cells, fmt.Sprintf("%.12f", l.values[signal][k]))
					}
				}
				if !index {
					cells = cells[1:]
				}
				if k >= 0 || header {
					rows = append(rows, strings.Join(cells, ",")+"\n")
				}
			}
			return strings.Join(rows, "")
		}
		for form := range 9 {
			// Nothing marks the header of a single column, unless its partner has one.
			marked := func(form int, signals []string) bool { return form == 2 || form == 1 && len(signals) > 1 }
			xForm, uForm := form%3, form/3
			if xForm+uForm > 0 && !marked(xForm, l.states) && !marked(uForm, l.inputs) {
				continue
			}
			x, u := text(l.states, xForm > 0, xForm > 1), text(l.inputs, uForm > 0, uForm > 1)
			for flags, marks := range map[string]*strings.Replacer{
				"": strings.NewReplacer(), " --where 1": strings.NewReplacer(), " --decimal comma": strings.NewReplacer(",", ";", ".", ","),
			} {
				writeFiles(t, map[string]string{"s.json": l.system(), "X": marks.Replace(x), "U": marks.Replace(u)})
				got := answer[struct {
					K    Rows
					Rows int
				}](t, "fit --system s.json --method plain --ridge 0 --as-is --demos X U"+flags)
				if got.Rows != signalRows || RelativeError(got.K.Dense(), l.gain) > 1e-9 {
					t.Errorf("seed %d, form %d%s: got %v", seed, form, flags, got)
				}
			}
		}
	}

	writeFiles(t, map[string]string{"s.json": `{"A": [[1, 1], [0, 1]], "B": [0, 1]}`, "X": "0,1\n0.0,0.0\n1.5,2.5\n", "U": "0\n3.5\n"})
	if code, _, stderr := lqrfit(t, "fit --system s.json --demos X U"); code == exitAnswer || !strings.Contains(stderr, "U counts from 0") {
		t.Errorf("a first sample of 0 gave %q", stderr)
	}
}
