package main

import (
	"context"
	"errors"
	"log/slog"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"lakegate/internal/fault"
	"lakegate/internal/lake"
	"lakegate/internal/object"
	"lakegate/workspace"
)

func lsCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ls --as NAME [--via sql|semanticModel] [-r] [WORKSPACE/ITEM/PATH]",
		Short: "List what someone sees",
		Long:  "List what someone sees in a folder. With no path, list their workspaces and aliases.",
		Args:  cobra.MaximumNArgs(1),
	}
	as, via := addAsFlag(cmd), addViaFlag(cmd)
	recursive := cmd.Flags().BoolP("recursive", "r", false, "list every file beneath the folder")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		q, err := global.ask(*as, *via, strings.Join(args, ""))
		if err != nil {
			return err
		}
		operations := lake.ForInspection(q.folder, global.logger(cmd, slog.LevelWarn))
		defer operations.Close()
		entries, err := listAs(cmd.Context(), operations.Impersonate(q.caller), q.path, *recursive)
		if errors.Is(err, fault.NotFound) || errors.Is(err, fault.Denied) || errors.Is(err, fault.NoSuchBucket) {
			_, reason := fault.Public(err)
			cmd.PrintErrf("%s sees nothing at %s: %s\n", q.caller.Name, q.path, reason)
		} else if err != nil {
			return err
		}
		var text strings.Builder
		for _, entry := range entries {
			text.WriteString(printable(entry.Name) + "\n")
		}
		return global.answer(cmd, err == nil, append([]listed{}, entries...), text.String())
	}
	return cmd
}

// A listed name is relative to the folder asked for. A folder's ends in a slash.
type listed struct {
	Name     string    `json:"name"`
	Size     int64     `json:"size"`
	Modified time.Time `json:"modified,omitzero"`
}

func listAs(ctx context.Context, session *lake.Session, path workspace.Path, recursive bool) (entries []listed, err error) {
	if path.IsRoot() {
		buckets, err := session.Buckets()
		for _, name := range buckets {
			entries = append(entries, listed{Name: name + "/"})
		}
		return entries, err
	}
	_, err = session.Read(ctx, path.AsFolder(), object.Read{InfoOnly: true}, object.Condition{})
	if errors.Is(err, fault.NotFound) && !path.IsFolder() {
		file, err := session.Read(ctx, path, object.Read{InfoOnly: true}, object.Condition{})
		if err != nil {
			return nil, err
		}
		_, name := path.Split()
		return []listed{{name, file.Size, file.Modified}}, nil
	} else if err != nil {
		return nil, err
	}
	for entry, err := range session.Walk(ctx, path, recursive) {
		if err != nil {
			return nil, err
		}
		if strings.HasSuffix(entry.Key, "/") {
			entry.Modified = time.Time{}
		}
		entries = append(entries, listed{entry.Key, entry.Size, entry.Modified})
	}
	return entries, nil
}

// printable quotes a name that could pass for several, or steer the terminal.
func printable(name string) string {
	if strings.ContainsFunc(name, unicode.IsControl) {
		return strconv.Quote(name)
	}
	return name
}
