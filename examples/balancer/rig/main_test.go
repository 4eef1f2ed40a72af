package main

import (
	"os"
	"slices"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestStoredLogIsCurrent(t *testing.T) {
	var log strings.Builder
	if err := writeLog(&log); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(strings.Fields(log.String()), strings.Fields(string(Must(os.ReadFile("../log.csv"))))) {
		t.Error("log.csv is not what the rig writes: run `go run . > ../log.csv`, and then the tutorial's test")
	}
}
