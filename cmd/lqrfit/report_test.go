package main

import (
	"encoding/json"
	"fmt"
	"html"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/jsonfile"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// forbidden matches what runs or fetches, and numbers that were not drawable.
var forbidden = regexp.MustCompile(`<(script|link|img|image|iframe|object|\?xml)|\b(src|href)=|url\(|@import|NaN|Inf|%!`)

// reportOf runs a fit, and returns its page after checking that it stands alone.
func reportOf(t *testing.T, line string) string {
	t.Helper()
	succeed(t, line+" --report r.html")
	text := string(Must(os.ReadFile("r.html")))
	if found := forbidden.FindString(text); found != "" || !strings.HasSuffix(strings.TrimSpace(text), "</html>") {
		t.Errorf("%s: the page is unfinished, or has %q", line, found)
	}
	return text
}

// ring returns a stable system, which is also a policy file with no gain.
func ring(n, m int) string {
	a, b := mat.NewDense(n, n, nil), Gaussian(Rand(1), n, m, 1)
	for i := range n {
		a.Set(i, (i+1)%n, 0.9)
	}
	return string(Must(json.Marshal(map[string]any{"A": jsonfile.Rows(a), "B": jsonfile.Rows(b), "K": jsonfile.Rows(mat.NewDense(m, n, nil))})))
}

func TestReportRenders(t *testing.T) {
	workspace(t, map[string]string{
		"cart.json": "{" + cart + "}", "horizon.json": `{"horizon": 8, ` + cart + "}", "ring.json": ring(55, 7),
		"once.json": `{"A": 2, "B": 1, "horizon": 1}`, "once.csv": "t,x1,u1\n0,1,-1.7\n",
		"scalar.json": `{"A": 2, "B": 1}`, "one.csv": "x1,u1\n1,-1.7\n", "zero.csv": "x1,u1\n0,0\n0,0\n",
		"wild.csv": "x1,u1\n1,1e20\n", "weighted.csv": "x1,u1,w\n1,-1.7,1\n1,9,0\n",
	})
	succeed(t, "simulate --system cart.json --steps 1000 --noise 1 -o long.csv")
	succeed(t, "simulate --system horizon.json --runs 3 -o steps.csv")
	succeed(t, "simulate --system ring.json --policy ring.json --steps 20 --noise 1 -o ring.csv")
	const scalar, long = "fit --system scalar.json --demos ", "fit --system cart.json --demos long.csv"
	for _, c := range []struct {
		line       string
		has, lacks []string
	}{
		{fitAircraft, []string{"stable, and optimal", "u = -Kx", ">Close to 1<", ">ADMM<", "Recovered cost", "<td>unstable"}, []string{"Error bars", "Only the first"}},
		{fitAircraft + " --method bayes", []string{"Error bars", ">Sampling<"}, []string{">ADMM<"}},
		{fitAircraft + " --method bayes --mode", []string{"most probable cost"}, []string{"Error bars", ">Sampling<"}},
		{fitAircraft + " --method plain", []string{"do not deploy"}, []string{"Recovered cost", "The search"}},
		{long, []string{"300 of the 1000"}, nil},
		{long + " --loss huber --method plain", []string{"300 of the 1000", "no proof"}, nil},
		{long + " --affine --cross-term", []string{"Kx + offset", "Where the loop settles", "2xᵀSu"}, nil},
		{"fit --system horizon.json --demos steps.csv", []string{"over its 8 steps", "K at step 7", "Gain against step", ">x2 → u1<", "final state"}, []string{"is stable"}},
		{"fit --system horizon.json --demos steps.csv --method plain --affine", []string{"regression over 8 steps"}, []string{"do not deploy"}},
		{"fit --system once.json --demos once.csv", []string{"over its 1 step for"}, []string{"from 0 to 0"}},
		{long + " --limit u1=-1000:", []string{"within its limits"}, []string{"dashed limits"}},
		{long + " --limit u1=:0.5", []string{"dashed limits"}, []string{"within its limits"}},
		{scalar + "one.csv", []string{"of 1 demonstration by", "a large demonstrated state"}, []string{"random sample"}},
		{scalar + "weighted.csv --weight-column w --paper", []string{"leaves out 1 of the 2 rows"}, []string{"random sample"}},
		{scalar + "zero.csv", []string{"one unit off rest"}, nil},
		{scalar + "zero.csv --method bayes", []string{"Error bars"}, nil},
		{scalar + "wild.csv --method plain", []string{"overflows", "too far out"}, nil},
		{"fit --system ring.json --demos ring.csv --method bayes --mode", []string{">x55</text>", ">u7 (input)</text>"}, []string{"Only the first"}},
	} {
		text := wantParts(t, c.line, c.has, c.lacks)
		if panels := strings.Count(text, "<svg "); panels < 4 || panels > 30 && !strings.Contains(c.line, "ring") {
			t.Errorf("%s: %d panels", c.line, panels)
		}
	}
}

func TestReportShowsTheResult(t *testing.T) {
	workspace(t, nil)
	text, k := reportOf(t, fitAircraft), answer[reply](t, fitAircraft).K
	if row := strings.Join(numbers("", k[1])[1:], "</td><td>"); !strings.Contains(text, "thrust</th><td>"+row) {
		t.Errorf("the page lacks the gain %s", row)
	}
}

func TestReportShowsWarnings(t *testing.T) {
	workspace(t, map[string]string{"s.json": `{"A": 0.5, "B": 1}`, "k.json": `{"K": 0.3}`})
	succeed(t, "simulate --system s.json --policy k.json --steps 500 --noise 1 -o d.csv")
	const line = "fit --system s.json --demos d.csv"
	warnings := answer[struct{ Warnings []string }](t, line).Warnings
	if len(warnings) == 0 || !strings.Contains(html.UnescapeString(reportOf(t, line)), warnings[0]) {
		t.Errorf("the page should have a warning, from %q", warnings)
	}
}

func TestReportKeepsNamesAsText(t *testing.T) {
	names := []any{"</title><script>alert(1)</script>", "<script>", "$x$", "a&amp;b"}
	workspace(t, map[string]string{
		"s.json": fmt.Sprintf(`{"name": %q, "states": [%q, %q], "inputs": [%q], `, names...) + cart + "}",
		"d.csv":  "x1,x2,u1\n1,0,-1\n0,1,-2\n1,1,-2.5\n",
	})
	text := reportOf(t, "fit --system s.json --demos d.csv --method bayes")
	for _, want := range []string{
		"<h1>&lt;/title&gt;&lt;script&gt;alert(1)&lt;/script&gt;</h1>",
		">&lt;script&gt;</th>", ">$x$</th>", ">a&amp;amp;b</th>",
		">&lt;script&gt;</text>", ">$x$</text>", ">a&amp;amp;b</text>",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("the page lacks %s", want)
		}
	}
}

func TestReportIsReproducible(t *testing.T) {
	workspace(t, nil)
	succeed(t, "simulate --system aircraft.json --steps 400 --noise 5 -o d.csv")
	for _, method := range []string{"admm", "bayes"} {
		on := func(cores int) string {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
			return reportOf(t, "fit --system aircraft.json --demos d.csv --seed 3 --method "+method)
		}
		if on(1) != on(4) {
			t.Errorf("%s: the pages differ", method)
		}
	}
}

func TestReportSparesOtherFiles(t *testing.T) {
	workspace(t, map[string]string{"bounds.json": "{}", "p.json": "old"})
	for _, path := range []string{"aircraft.json", "./aircraft.csv", "bounds.json", "p.json"} {
		before := Must(os.ReadFile(path))
		code, _, stderr := lqrfit(t, fitAircraft+" --bounds bounds.json -o p.json --report "+path)
		if code != exitNoAnswer || !strings.Contains(stderr, "will not write") || !slices.Equal(before, Must(os.ReadFile(path))) {
			t.Errorf("%s: exit %d with %q", path, code, stderr)
		}
	}
}

// wantParts checks what the page of a fit has and lacks.
func wantParts(t *testing.T, line string, has, lacks []string) string {
	t.Helper()
	text := html.UnescapeString(reportOf(t, line))
	for _, part := range slices.Concat(has, lacks) {
		if want := slices.Contains(has, part); strings.Contains(text, part) != want {
			t.Errorf("%s: has %q is %v", line, part, !want)
		}
	}
	return text
}

func TestReportVerdict(t *testing.T) {
	workspace(t, map[string]string{
		"s.json": `{"A": 0.9, "B": 1, "Q": 1, "R": 1, "W": 1}`, "negated.json": `{"A": 0.9, "B": -1}`,
		"slip.json": `{"A": 0.9, "B": 1, "horizn": 5}`, "steep.json": `{"A": 12, "B": 1, "Q": 1, "R": 1}`,
		"horizon.json": `{"horizon": 1, ` + cart + "}", "still.csv": "t,x1,x2,u1\n0,1,0,-0.01\n0,2,0,-0.02\n0,-3,0,0.03\n",
	})
	succeed(t, "simulate --system s.json --steps 200 --noise 0.1 -o d.csv")
	succeed(t, "simulate --system steep.json --steps 200 --noise 0.1 -o steep.csv")
	const sound = "fit --system s.json --demos d.csv"
	for _, c := range []struct{ line, level, reason string }{
		{sound, "sound", "no warnings"},
		{sound + " --method bayes", "sound", "no warnings"},
		{sound + " --method plain", "doubtful", "no proof"},
		{sound + " --paper", "doubtful", "does not check"},
		{sound + " --cross-term", "sound", "There are no warnings"},
		{"fit --system horizon.json --demos still.csv", "doubtful", "do not excite x2"},
		{"fit --system negated.json --demos d.csv", "doubtful", "sign"},
		{"fit --system steep.json --demos steep.csv", "doubtful", "fragile"},
		{"fit --system slip.json --demos d.csv", "doubtful", "horizn"},
		{fitAircraft + " --method plain", "unstable", "do not deploy"},
	} {
		wantParts(t, c.line, []string{`class="verdict ` + c.level + `"`, c.reason}, nil)
	}
}

func TestReportShowsMarginsAndFindings(t *testing.T) {
	workspace(t, map[string]string{"s.json": `{"dt": 0.1, ` + cart + "}"})
	succeed(t, "simulate --system s.json --steps 600 --noise 0.05 --delay 2 --limit u1=6 -o d.csv")
	const line = "fit --system s.json --demos d.csv --where sum(1)>50"
	got := answer[struct {
		Findings []string
		Margins  []struct{ Disk float64 }
	}](t, line)
	wantParts(t, line, append(got.Findings,
		fmt.Sprintf("u1</th><td>%.3g</td>", got.Margins[0].Disk), "is saturated near ±6", "drawn 0.2 s later",
		">saturated</text>", ">left out</text>", "leaves out 50 of the 600", ">time (s)</text>"), nil)
}

func TestReportExplainsTheSearch(t *testing.T) {
	workspace(t, map[string]string{"ring.json": ring(17, 1)})
	succeed(t, "simulate --system ring.json --policy ring.json --steps 60 --noise 1 -o ring.csv")
	for _, c := range []struct {
		line       string
		has, lacks []string
		winners    int
	}{
		{fitAircraft, []string{"a ridge of 0.01", "may leave a large violation"}, nil, 1},
		{fitAircraft + " --paper --tolerance 1000", []string{"stopped after 2 iterations, with a violation of"}, []string{"settled"}, 2},
		{fitAircraft + " --method bayes --mode", []string{"and no ridge"}, []string{"ADMM"}, 1},
		{fitAircraft + " --method bayes --mode --ridge 3", []string{"a ridge of 3"}, nil, 1},
		{fitAircraft + " --min-margin 0.9", []string{">Search under the constraints<"}, nil, 2},
		{"fit --system ring.json --demos ring.csv", []string{"No ADMM ran", "ran no ADMM"}, []string{">ADMM<", "violation"}, 1},
	} {
		text := wantParts(t, c.line, c.has, append(c.lacks, "converged"))
		if got := strings.Count(text, ", which won<"); got != c.winners {
			t.Errorf("%s: %d panels have a winner, want %d", c.line, got, c.winners)
		}
	}
}

// The paper's starts are independent, so the winner is the first one with which a fit gives the same gain.
func TestReportMarksTheStartThatWon(t *testing.T) {
	workspace(t, nil)
	const line = fitAircraft + " --paper --iterations 10 --seed 2"
	best, won := answer[reply](t, line).Objective, 1
	for answer[reply](t, fmt.Sprint(line, " --starts ", won)).Objective != best {
		won++
	}
	if won == 1 {
		t.Fatal("the first start won, which tests little")
	}
	wantParts(t, line, []string{fmt.Sprintf(">start %d, which won<", won)}, nil)
}

func TestReportOfALargePlantIsComplete(t *testing.T) {
	for n, method := range map[int]string{12: "bayes --chains 4", 50: "plain"} {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			workspace(t, map[string]string{"ring.json": ring(n, 2)})
			succeed(t, "simulate --system ring.json --policy ring.json --steps 100 --noise 1 -o d.csv")
			line := "fit --system ring.json --demos d.csv --method " + method
			var has []string
			for j, entry := range numbers("", answer[reply](t, line).K[1])[1:] {
				has = append(has, "<td>"+entry+"</td>", fmt.Sprintf(">x%d</text>", j+1))
			}
			text := wantParts(t, line, has, nil)
			if wide := regexp.MustCompile(`(<td>[^<]*</td>){6}`).FindString(text); wide != "" {
				t.Errorf("a table is too wide to wrap: %s", wide)
			}
			if bars := strings.Count(text, `<div class="bar`); method != "plain" && bars != 2*n {
				t.Errorf("%d error bars", bars)
			}
		})
	}
}
