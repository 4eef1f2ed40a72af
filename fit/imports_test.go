package fit_test

import (
	"go/build"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// The table in docs/code.md says the same.
func TestImportsRunOneWay(t *testing.T) {
	allowed := map[string][]string{
		"model": {}, "backend": {}, "modeltest": {"model"},
		"certify": {"model"},
		"regress": {"model", "backend"},
		"expert":  {"regress"},
		"admm":    {"model", "backend", "regress"},
		"descent": {"model", "regress"},
		"bayes":   {"model", "regress", "descent"},
	}
	for _, folder := range Must(os.ReadDir("internal")) {
		for _, path := range Must(build.ImportDir(filepath.Join("internal", folder.Name()), 0)).Imports {
			name, sibling := strings.CutPrefix(path, "github.com/lqrfit/lqrfit/fit/internal/")
			if sibling && !slices.Contains(allowed[folder.Name()], name) {
				t.Errorf("%s imports %s", folder.Name(), name)
			}
		}
	}
}
