package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// hideEmptyDefaults keeps "(default [])" out of the help. Package pflag does
// that for only some kinds of list.
func hideEmptyDefaults(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if f.DefValue == "[]" && f.Value.Type() == "float64Slice" {
			f.DefValue = ""
		}
	})
	for _, sub := range cmd.Commands() {
		hideEmptyDefaults(sub)
	}
}
