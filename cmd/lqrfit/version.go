package main

import (
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lapack"
)

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

func versionCommand() *cobra.Command {
	var f common
	cmd := &cobra.Command{
		Use:   "version",
		Short: "Show the version, and the backends of this build",
		Args:  cobra.NoArgs,
		RunE: action(func(cmd *cobra.Command) error {
			backends := fit.Backends()
			answer := map[string]any{"version": version(), "backend": backends[0], "backends": backends, "lapack": lapack.Implementation}
			return f.deliver(cmd, encoding(answer), func(p *page) {
				p.line("lqrfit %s, %s %s/%s", version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
				p.line("backend: %s, of %v", backends[0], backends)
				p.line("lapack: %s", lapack.Implementation)
			})
		}),
	}
	f.addJSON(cmd)
	return cmd
}
