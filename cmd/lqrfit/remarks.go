package main

import (
	"context"

	"github.com/spf13/cobra"
)

// remarks are all that note and warn have printed, so that a report can omit none.
type remarks struct{ notes, warnings []string }

type remarksKey struct{}

// collectRemarks returns those of cmd from now on.
func collectRemarks(cmd *cobra.Command) *remarks {
	r := new(remarks)
	cmd.SetContext(context.WithValue(cmd.Context(), remarksKey{}, r))
	return r
}

// remarksOf returns nil if none are being collected.
func remarksOf(cmd *cobra.Command) *remarks {
	r, _ := cmd.Context().Value(remarksKey{}).(*remarks)
	return r
}
