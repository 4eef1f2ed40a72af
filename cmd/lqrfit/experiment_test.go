package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/experiment"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/report"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestExperiment(t *testing.T) {
	workspace(t, nil)
	type results struct{ Experiments []experiment.Result }
	got := answer[results](t, "experiment aircraft small --sizes 4,2,4 --runs 1 -o new/figures").Experiments
	if len(got) != 2 || !slices.Equal(got[0].Sizes, []int{2, 4}) || len(got[0].Curves) != 4 {
		t.Fatalf("got %+v", got)
	}
	succeed(t, "lqr --system aircraft.json -o best.json")
	if want := *answer[reply](t, "eval --system aircraft.json --policy best.json").Cost; math.Abs(got[1].Optimal/want-1) > 1e-9 {
		t.Errorf("the aircraft's optimal cost is %v, want %v", got[1].Optimal, want)
	}
	figures := Must(filepath.Glob("new/figures/*"))
	for _, path := range figures {
		if text := string(Must(os.ReadFile(path))); !strings.HasPrefix(text, "<svg ") || !strings.Contains(text, ">bayes") {
			t.Errorf("%s is not a figure", path)
		}
	}
	if len(figures) != 4 {
		t.Errorf("wrote %v", figures)
	}

	// A part of an experiment has the same numbers as the whole.
	_, stdout, stderr := lqrfit(t, "experiment small --sizes 4 --runs 1")
	if !strings.Contains(stdout, report.Number(*got[0].Curves[3].Cost[1])) || stderr != "small: 1 of 1 trials\n" {
		t.Errorf("got %s and %s", stdout, stderr)
	}
	if other := succeed(t, "experiment small --sizes 4 --runs 1 --seed 1"); strings.Contains(other, report.Number(got[0].Optimal)) {
		t.Errorf("another seed gave the same system:\n%s", other)
	}
}

func TestExperimentRefusals(t *testing.T) {
	workspace(t, nil)
	for _, c := range []struct {
		line string
		code int
		text string
	}{
		{"", exitUsage, "small, aircraft, outliers, all"},
		{"small huge", exitUsage, "choose experiments"},
		{"all --sizes 0,3", exitUsage, "--sizes"},
		{"all --runs 0", exitUsage, "--runs"},
		{"all -o aircraft.csv", exitNoAnswer, "aircraft.csv"},
	} {
		if code, _, stderr := lqrfit(t, "experiment "+c.line); code != c.code || !strings.Contains(stderr, c.text) {
			t.Errorf("%s: exit %d with %q", c.line, code, stderr)
		}
	}
}
