package files

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lqrfit/lqrfit/internal/testkit"
)

func TestNamesInAnotherOrderAreRefused(t *testing.T) {
	const square = "[[1, 0], [0, 2]]"
	text := func(states, inputs string) []byte {
		return fmt.Appendf(nil, `{"A": %s, "B": %[1]s, "K": %[1]s, "Q": %[1]s, "R": %[1]s, "upper": %[1]s, "states": %s, "inputs": %s}`, square, states, inputs)
	}
	s := testkit.Must(ReadSystem(saved(t, text(`["a", "b"]`, `["f", "g"]`)), func(string) {}))
	for _, states := range []string{`["a", "b"]`, `["b", "a"]`, `["p", "q"]`, "null"} {
		for _, inputs := range []string{`["f", "g"]`, `["g", "f"]`, "null"} {
			path, swappedX, swappedU := saved(t, text(states, inputs)), states == `["b", "a"]`, inputs == `["g", "f"]`
			_, policy := ReadPolicy(path, s)
			_, prior := ReadPrior(path, s)
			_, _, bounds := ReadBounds(path, s)
			_, _, guess := ReadGuess(path, s, true)
			_, _, onlyQ := ReadGuess(path, s, false)
			_, knownR := ReadKnownR(path, s)
			want := slices.Concat(slices.Repeat([]bool{swappedX || swappedU}, 4), []bool{swappedX, swappedU})
			for i, err := range []error{policy, prior, bounds, guess, onlyQ, knownR} {
				if (err != nil) != want[i] || err != nil && !strings.Contains(err.Error(), "the system's order") {
					t.Errorf("reader %d, with %s and %s: got %v", i, states, inputs, err)
				}
			}
		}
	}
}
