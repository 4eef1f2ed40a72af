package main

import (
	"errors"

	"github.com/lqrfit/lqrfit/fit"
)

// flagOfField names the flag behind each of the library's fields.
var flagOfField = map[string]string{
	"Ridge.Weight": "--ridge", "Ridge.Prior": "the K of --prior", "Lasso": "--lasso", "Huber.M": "--huber-m",
	"InputWeights": "--input-weights", "Bounds": "--bounds", "Expert": "the log's description", "Expert.NoiseOrder": "--noise-order",
	"Guess.Q": "the Q of --guess", "Guess.R": "the R of --guess", "Guess.Weight": "--guess-weight",
	"Rho": "--rho", "Iterations": "--iterations", "Tolerance": "--tolerance", "Starts": "--starts",
	"TypicalState": "--typical-states", "TypicalInput": "--typical-inputs", "Chains": "--chains",
	"MinMargin": "--min-margin", "MaxRadius": "--max-radius", "AlsoStableOn": "--also-stable-on",
	"Initial": "--initial", "InputNoise": "--noise", "Steps": "--steps",
}

// inFlagTerms rewords an error about a field as one about its flag.
func inFlagTerms(err error) error {
	if input, ok := errors.AsType[*fit.InputError](err); ok && flagOfField[input.Field] != "" {
		return &fit.InputError{Field: flagOfField[input.Field], Reason: input.Reason}
	}
	return err
}
