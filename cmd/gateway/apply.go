package main

import (
	"errors"
	"fmt"
	"os/user"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"lakegate/config"
	"lakegate/internal/review"
	"lakegate/internal/state"
)

func (f *flags) withDatabase(run func(cmd *cobra.Command, args []string, database *config.Database) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		database, err := config.OpenDatabase(cmd.Context(), f.lake)
		if err != nil {
			return err
		}
		defer database.Close()
		err = run(cmd, args, database)
		if refusal, ok := errors.AsType[config.ConflictError](err); ok {
			cmd.PrintErrln(refusal)
			return errNo
		}
		return err
	}
}

func addCommitFlags(cmd *cobra.Command) *config.CommitOptions {
	var options config.CommitOptions
	if current, err := user.Current(); err == nil {
		options.Author = current.Username
	}
	cmd.Flags().StringVar(&options.Author, "author", options.Author, "the name to list the version under")
	cmd.Flags().BoolVar(&options.DryRun, "dry-run", false, "show the changes, and commit nothing")
	cmd.Flags().BoolVar(&options.WithoutSecrets, "without-secrets", false, "do not check that the policy's secrets can be read here")
	return &options
}

func applyCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "apply",
		Short: "Commit the lake folder's policy to the database, for every replica",
		Long:  "Show who gains and who loses what, and commit the lake folder's policy to the database as one version.\nIt exits 1 if that would undo a change which the folder lacks.",
		Args:  cobra.NoArgs,
	}
	options := addCommitFlags(cmd)
	cmd.Flags().BoolVar(&options.Force, "force", false, "drop changes that the folder lacks")
	cmd.RunE = global.withDatabase(func(cmd *cobra.Command, _ []string, database *config.Database) error {
		commit, err := database.Apply(cmd.Context(), *options)
		return global.printCommit(cmd, commit, options.DryRun, err)
	})
	return cmd
}

func restoreCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore VERSION",
		Short: "Commit an earlier version of the database's policy again",
		Args:  cobra.ExactArgs(1),
	}
	options := addCommitFlags(cmd)
	cmd.RunE = global.withDatabase(func(cmd *cobra.Command, args []string, database *config.Database) error {
		number, err := strconv.ParseInt(args[0], 10, 64)
		if err != nil {
			return fmt.Errorf(`%q is not a number from "gateway versions"`, args[0])
		}
		commit, err := database.Restore(cmd.Context(), number, *options)
		return global.printCommit(cmd, commit, options.DryRun, err)
	})
	return cmd
}

// printCommit also shows what a refused one would have changed.
func (f *flags) printCommit(cmd *cobra.Command, c config.Commit, dryRun bool, failure error) error {
	if _, refused := errors.AsType[config.ConflictError](failure); failure != nil && !refused {
		return failure
	}
	for _, warning := range c.Warnings {
		cmd.PrintErrln(warning)
	}
	result := struct {
		Committed bool                `json:"committed"`
		Version   state.PolicyVersion `json:"version"`
		Files     []string            `json:"files"`
		Changes   []review.Change     `json:"changes"`
	}{Committed: failure == nil && !dryRun && len(c.Files) > 0, Version: c.Version, Files: append([]string{}, c.Files...)}
	var text strings.Builder
	if c.Before == nil {
		text.WriteString("The latest version does not load, so access cannot be compared with it.\n")
	} else {
		result.Changes = append([]review.Change{}, review.Diff(c.Before, c.After)...)
		text.WriteString(review.Text(result.Changes))
	}
	switch {
	case result.Committed && c.Adopted:
		fmt.Fprintf(&text, "Committed version %d, with the keys, ACLs and uploads of this folder's state.\n", c.Version.Number)
	case result.Committed:
		fmt.Fprintf(&text, "Committed version %d.\n", c.Version.Number)
	case len(c.Files) == 0:
		fmt.Fprintf(&text, "Version %d holds these files already.\n", c.Version.Number)
	default:
		text.WriteString("Nothing was committed.\n")
	}
	return errors.Join(f.print(cmd, result, text.String()), failure)
}
