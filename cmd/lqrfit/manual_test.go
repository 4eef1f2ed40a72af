package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// TestMain lets the test binary stand in for the command, when a shell calls it by that name.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "lqrfit" {
		main()
	}
	os.Exit(m.Run())
}

func TestReadmeRuns(t *testing.T) {
	follow(t, "README.md")
	cost := func(policy string) float64 {
		return *answer[reply](t, "eval --system examples/balancer/system.json --policy "+policy).Cost
	}
	succeed(t, "lqr --system examples/balancer/system.json -o best.json")
	if excess := cost("policy.json")/cost("best.json") - 1; math.Abs(excess-0.017) > 0.003 {
		t.Errorf("the README says that its policy costs 1.7%% more than the best, but it is %.1f%%", 100*excess)
	}
	if answer[reply](t, "fit --method plain --system examples/balancer/system.json --demos examples/balancer/demos.csv").Stable {
		t.Error("the README says that plain regression is unstable")
	}
}

func TestTutorialRuns(t *testing.T) {
	NeedTool(t, "cc")
	text := string(Must(os.ReadFile("../../docs/tutorial.md")))
	follow(t, "docs/tutorial.md")
	t.Chdir("examples/balancer")

	sources := map[string]string{"c": "replay.c", "json": "system.json"}
	for _, block := range fenced.FindAllStringSubmatch(text, -1) {
		for line := range strings.Lines(block[2]) {
			if name := sources[block[1]]; name != "" && !strings.Contains(string(Must(os.ReadFile(name))), strings.TrimSpace(line)) {
				t.Errorf("the tutorial quotes a line that %s lacks: %s", name, line)
			}
		}
	}

	checkReplayOutlivesABadReading(t)

	got := Records[struct {
		Low      Rows `json:"K_low"`
		High     Rows `json:"K_high"`
		Warnings []string
	}](t, "policy.json")[0]
	if len(got.Warnings) > 0 {
		t.Errorf("the tutorial promises no warning, but got %q", got.Warnings)
	}
	for j, k := range answer[reply](t, "lqr --system system.json").K[0] {
		if k < got.Low[0][j] || k > got.High[0][j] {
			t.Errorf("the true gain %g is outside [%g, %g]", k, got.Low[0][j], got.High[0][j])
		}
	}
}

// The clean log gives 0.187, and one row in a thousand without its force adds little to that.
func checkReplayOutlivesABadReading(t *testing.T) {
	t.Helper()
	lines := strings.Split(string(Must(os.ReadFile("log.csv"))), "\n")
	cells := strings.Split(lines[20], ",")
	cells[1], cells[3] = "nan", "inf"
	lines[20] = strings.Join(cells, ",")
	replay := exec.CommandContext(t.Context(), "./replay")
	replay.Stdin = strings.NewReader(strings.Join(lines, "\n"))
	var rms float64
	printed := string(Must(replay.Output()))
	if _, err := fmt.Sscanf(printed, "Over 1000 rows, the force is %f", &rms); err != nil || !(rms < 0.25) {
		t.Errorf("after a bad reading: %s", printed)
	}
}

var fenced = regexp.MustCompile("(?s)```(\\w+)\n(.*?)```")

// follow runs a page's sh blocks in a copy of the examples, and leaves the test there.
// A text block must be what the sh block before it printed.
func follow(t *testing.T, page string) {
	t.Helper()
	NeedTool(t, "sh")
	text, dir := string(Must(os.ReadFile("../../"+page))), t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS("../../examples")); err != nil {
		t.Fatal(err)
	}
	if err := os.Symlink(Must(os.Executable()), filepath.Join(dir, "lqrfit")); err != nil {
		LackTool(t, "a symbolic link")
	}
	t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Chdir(dir)

	const separator = "<next block>"
	script, shown := "set -e\ngo() { :; }\n", []string{} // the command is already built, and the tests are running
	for _, block := range fenced.FindAllStringSubmatch(text, -1) {
		switch language, body := block[1], block[2]; language {
		case "sh":
			script, shown = script+body+"echo '"+separator+"'\n", append(shown, "")
		case "text":
			shown[len(shown)-1] += body
		}
	}
	printed, err := exec.CommandContext(t.Context(), "sh", "-c", script).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, printed)
	}
	outputs := strings.Split(string(printed), separator)
	for i, want := range shown {
		lines := strings.Split(outputs[i], "\n")
		for line := range strings.Lines(want) {
			at := slices.IndexFunc(lines, func(got string) bool { return readsAs(got, line) })
			if at < 0 && strings.TrimSpace(line) != "..." {
				t.Fatalf("%s shows\n%sbut the output is\n%s", page, line, outputs[i])
			}
			lines = lines[at+1:]
		}
	}
}

var number = regexp.MustCompile(`-?\d+\.\d+(e[-+]\d+)?`)

// readsAs reports whether two lines have the same words, and decimals as alike as those of two backends.
func readsAs(got, shown string) bool {
	const tolerance = 0.02
	words := func(line string) []string { return strings.Fields(number.ReplaceAllString(line, "#")) }
	return slices.Equal(words(got), words(shown)) &&
		slices.EqualFunc(number.FindAllString(got, -1), number.FindAllString(shown, -1), func(a, b string) bool {
			return math.Abs(Must(strconv.ParseFloat(a, 64))/Must(strconv.ParseFloat(b, 64))-1) < tolerance || a == b
		})
}
