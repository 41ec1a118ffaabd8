package main

import (
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"lakegate/config"
	"lakegate/internal/state"
)

func exportCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export [DIR]",
		Short: "Write the database's policy back to the lake folder, or to DIR",
		Long:  "Write the database's policy back to the lake folder, or to DIR.\nIt exits 1 if that would overwrite an edit which was never applied.",
		Args:  cobra.MaximumNArgs(1),
	}
	number := cmd.Flags().Int64("version", 0, "an earlier version, in place of the latest")
	force := cmd.Flags().Bool("force", false, "drop edits that were never applied")
	cmd.RunE = global.withDatabase(func(cmd *cobra.Command, args []string, database *config.Database) error {
		dir := append(args, global.lake)[0]
		export, err := database.Export(cmd.Context(), dir, *number, *force)
		if err != nil {
			return err
		}
		var text strings.Builder
		list := func(what string, names []string) {
			for _, name := range names {
				fmt.Fprintln(&text, what, name)
			}
		}
		list("wrote", export.Written)
		list("removed", export.Removed)
		list("kept your edit of", export.Kept)
		fmt.Fprintf(&text, "Exported version %d to %s.\n", export.Version.Number, dir)
		return global.print(cmd, export, text.String())
	})
	return cmd
}

func versionsCommand(global *flags) *cobra.Command {
	return &cobra.Command{
		Use:   "versions",
		Short: "List the versions of the database's policy",
		Args:  cobra.NoArgs,
		RunE: global.withDatabase(func(cmd *cobra.Command, _ []string, database *config.Database) error {
			versions, err := database.Versions(cmd.Context())
			if err != nil {
				return err
			}
			var text strings.Builder
			table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
			_, _ = fmt.Fprintln(table, "VERSION\tDIGEST\tCREATED\tFROM\tAUTHOR")
			for _, v := range versions {
				_, _ = fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%s\n", v.Number, v.Digest, v.Created.Format(time.RFC3339), v.Origin, v.Author)
			}
			if err := table.Flush(); err != nil {
				return err
			}
			return global.print(cmd, append([]state.PolicyVersion{}, versions...), text.String())
		}),
	}
}
