package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// release is set by the linker in `make dist`.
var release string

func versionCommand(global *flags) *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			module := ""
			if build, ok := debug.ReadBuildInfo(); ok {
				module = build.Main.Version
			}
			version := cmp.Or(release, module, "(devel)")
			return global.print(cmd, map[string]string{"version": version, "go": runtime.Version()},
				fmt.Sprintf("lakegate %s, built with %s\n", version, runtime.Version()))
		},
	}
}
