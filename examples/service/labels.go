package main

import (
	"encoding/json"

	"github.com/lqrfit/lqrfit/fit"
)

// labels are the members of a system or policy file.
type labels = map[string]json.RawMessage

// labelKeys say what the states and inputs are, which no refit changes. Without them,
// lqrfit export would write code with no names and no limits.
var labelKeys = []string{"states", "inputs", "dt", "Ts", "limits", "signals", "time_column", "time_constants", "state_columns", "input_columns"}

// label gives a result each of those keys that it lacks, from the first source that has it.
func label(result *fit.Result, sources ...labels) {
	if result.Extra == nil {
		result.Extra = labels{}
	}
	for _, source := range sources {
		for _, key := range labelKeys {
			if result.Extra[key] == nil && source[key] != nil {
				result.Extra[key] = source[key]
			}
		}
	}
}
