package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/lqrfit/lqrfit/fit"
)

// check says why a policy must not be deployed, whether it was fitted or loaded.
func (c *controller) check(ctx context.Context, result *fit.Result) error {
	if err := result.Verify(ctx, c.plant); err != nil {
		return err
	}
	if result.Stop == fit.Deadline {
		return errors.New("its fit was cut short, so it may lack warnings")
	}
	for _, w := range result.Warnings {
		// These two leave a sound policy: one short of the best, or one that meets its author's demands.
		if w.Kind != fit.NotConverged && w.Kind != fit.Constrained {
			return fmt.Errorf("it has a warning: %s", w.Message)
		}
	}
	margins, err := c.plant.Margins(ctx, result.Policy)
	if err != nil {
		return err
	}
	for i, input := range margins.Inputs {
		if !(input.Disk >= c.minMargin) {
			return fmt.Errorf("its disk margin at input %d is %.3g, and %g is needed", i+1, input.Disk, c.minMargin)
		}
	}
	return nil
}
