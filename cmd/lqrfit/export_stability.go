package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/export"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/report"
)

// judge adds to c what is known of its stability, and refuses one that is known to be
// unstable. The system may be nil.
func (f *exportFlags) judge(cmd *cobra.Command, c *export.Controller, saved *files.Saved, system *files.System) (err error) {
	warnFirst := func(text string) { c.Warnings = slices.Insert(c.Warnings, 0, text) }
	if !saved.Certified && (saved.Stable || saved.Unstable) {
		warnFirst("this policy is unverified: it is a plain fit, or otherwise has no certificate that it is optimal for any cost")
	}

	var fault string
	switch {
	case c.Policy.Horizon() > 0: // a loop that ends is neither stable nor unstable
		if !saved.Certified && !saved.Stable && !saved.Unstable {
			warnFirst("this policy is unverified: its file has no certificate; lqrfit eval gives its cost")
		}
	case saved.Unstable:
		fault = "its file says so"
	case system != nil:
		if fault, err = instability(cmd, c, system); err != nil {
			return err
		}
		if fault == "" {
			c.Stability = "These gains were checked to be stable on the model of the plant."
		}
	case saved.Stable:
		c.Stability = "The policy file records a stable loop on the model of the plant."
	default:
		warnFirst("this policy is unverified: its file does not say whether it is stable; export it with --system to check that")
	}

	if fault != "" && !f.allowUnstable {
		return fmt.Errorf("the policy in %s is unstable: %s. To export it all the same, add --allow-unstable", f.policy, fault)
	}
	if fault != "" {
		warnFirst("this policy is UNSTABLE: " + fault + ". Do not deploy it")
	}
	return nil
}

// instability says why the exported gains are not stable on the system, if they are not.
func instability(cmd *cobra.Command, c *export.Controller, system *files.System) (string, error) {
	gains := "its gains"
	if c.Float {
		gains = "its gains rounded to float"
	}
	loop, err := closeLoop(cmd, system, c.Policy)
	switch {
	case err != nil || loop.stable():
		return "", err
	case loop.unproved():
		return fmt.Sprintf("with %s, the system is too near the edge for its stability to be verified", gains), nil
	}
	return fmt.Sprintf("with %s, the system's spectral radius is %s", gains, report.Magnitude(loop.radius)), nil
}
