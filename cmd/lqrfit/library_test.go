package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

// What the command saves, a Go program can verify and save again, byte for byte.
func TestLibraryVerifiesSavedPolicies(t *testing.T) {
	const cart = `{"A": [[1, 0.1], [0, 1]], "B": [[0.005], [0.1]], `
	workspace(t, map[string]string{
		"crossed.json":  cart + `"Q": [[2, 0], [0, 1]], "R": 1, "S": [0.1, 0.2]}`,
		"singular.json": cart + `"Q": [[1, 0], [0, 0]], "R": 1}`,
		"free.json":     cart + `"Q": [[1, 0], [0, 1]], "R": 0}`,
		"once.json":     cart + `"Q": [[1, 0], [0, 1]], "R": 1, "horizon": 1}`,
		"finite.json":   cart + `"Q": [[1, 0], [0, 1]], "R": 1, "S": [0.1, 0.2], "horizon": 5}`,
	})
	for _, line := range []string{
		"lqr --system crossed.json", "lqr --system singular.json", "lqr --system free.json", "lqr --system once.json", "lqr --system finite.json",
		"fit --system aircraft.json --demos aircraft.csv --method bayes --affine",
	} {
		var (
			result fit.Result
			again  strings.Builder
		)
		saved, plant := succeed(t, line+" --json"), new(lti.Plant)
		for _, err := range []error{
			json.Unmarshal([]byte(saved), &result), json.Unmarshal(Must(os.ReadFile(strings.Fields(line)[2])), plant),
			result.Verify(t.Context(), plant), result.WriteJSON(&again),
		} {
			if err != nil {
				t.Errorf("%s: %v", line, err)
			}
		}
		if again.String() != saved {
			t.Errorf("%s saved\n%s\nand the library\n%s", line, saved, &again)
		}
	}
}
