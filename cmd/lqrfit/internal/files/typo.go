package files

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// otherNames are what other tools call our keys, in lower case.
var otherNames = map[string]string{
	"ad": "A", "bd": "B", "ts": "dt", "gain": "K",
	"statename": "states", "state_names": "states", "inputname": "inputs", "input_names": "inputs",
	"lb": "lower", "ub": "upper", "min": "lower", "max": "upper",
}

// misspelt returns an error if o has an unknown key that resembles a known one
// which it lacks. Any other unknown key is taken to be a description.
func misspelt(o object, known ...string) error {
	for _, key := range slices.Sorted(maps.Keys(o)) {
		if slices.Contains(known, key) {
			continue
		}
		typed := strings.ToLower(strings.TrimSpace(key))
		for _, want := range known {
			// Short keys are all one slip from each other.
			similar := typed == strings.ToLower(want) || otherNames[typed] == want || len(want) > 3 && oneSlipApart(typed, want)
			if _, present := o[want]; similar && !present {
				return fmt.Errorf("the key %q is not one that lqrfit reads: did you mean %q?", key, want)
			}
		}
	}
	return nil
}

// oneSlipApart reports whether one letter added, dropped or changed, or two
// swapped, turns a into b.
func oneSlipApart(a, b string) bool {
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for a != "" && b != "" && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return max(len(a), len(b)) <= 1 || len(a) == 2 && len(b) == 2 && a[0] == b[1] && a[1] == b[0]
}
