package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"lakegate/internal/fault"
	"lakegate/internal/lake"
	"lakegate/internal/object"
	"lakegate/listing"
	"lakegate/workspace"
)

func lsCommand(global *flags) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ls --as NAME [--via sql|semanticModel] [-r] [-l] [WORKSPACE/ITEM/PATH]",
		Short: "List what someone sees",
		Long:  "List what someone sees in a folder. With no path, list their workspaces and aliases.",
		Args:  cobra.MaximumNArgs(1),
	}
	as, via := addAsFlag(cmd), addViaFlag(cmd)
	recursive := cmd.Flags().BoolP("recursive", "r", false, "list every file beneath the folder")
	long := cmd.Flags().BoolP("long", "l", false, "show modes, owners, sizes and times")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		q, err := global.ask(*as, *via, strings.Join(args, ""))
		if err != nil {
			return err
		}
		session, end, err := global.inspect(cmd, q)
		if err != nil {
			return err
		}
		defer end()
		folder, entries, err := listAs(cmd.Context(), session, q.path, *recursive)
		if errors.Is(err, fault.NotFound) || errors.Is(err, fault.Denied) || errors.Is(err, fault.NoSuchBucket) {
			_, reason := fault.Public(err)
			cmd.PrintErrf("%s sees nothing at %s: %s\n", q.caller.Name, q.path, reason)
		} else if err != nil {
			return err
		}
		rows, describeErr := describe(cmd.Context(), session, folder, entries, *long)
		if describeErr != nil {
			return describeErr
		}
		return global.answer(cmd, err == nil, rows, listingText(rows, *long))
	}
	return cmd
}

// listAs returns entries with keys relative to a folder.
func listAs(ctx context.Context, session *lake.Session, path workspace.Path, recursive bool) (folder workspace.Path, entries []listing.Entry, err error) {
	if path.IsRoot() {
		buckets, err := session.Buckets(ctx)
		for _, name := range buckets {
			entries = append(entries, listing.Entry{Key: name + "/"})
		}
		return path, entries, err
	}
	_, err = session.Read(ctx, path.AsFolder(), object.Read{InfoOnly: true}, object.Condition{})
	if errors.Is(err, fault.NotFound) && !path.IsFolder() {
		file, err := session.Read(ctx, path, object.Read{InfoOnly: true}, object.Condition{})
		if err != nil {
			return path, nil, err
		}
		folder, name := path.Split()
		return folder, []listing.Entry{{Key: name, Size: file.Size, ETag: file.ETag, Modified: file.Modified}}, nil
	} else if err != nil {
		return path, nil, err
	}
	for entry, err := range session.Walk(ctx, path, recursive) {
		if err != nil {
			return path, nil, err
		}
		entries = append(entries, entry)
	}
	return path, entries, nil
}

// A listed name is relative to the folder asked for. A folder's ends in a slash.
type listed struct {
	Name     string    `json:"name"`
	Size     int64     `json:"size"`
	Modified time.Time `json:"modified,omitzero"`
	// The rest is set with -l, in a Filesystem.
	Permissions string `json:"permissions,omitempty"`
	Owner       string `json:"owner,omitempty"`
	Group       string `json:"group,omitempty"`
	ACL         string `json:"acl,omitempty"`
}

func describe(ctx context.Context, session *lake.Session, folder workspace.Path, entries []listing.Entry, withOwners bool) ([]listed, error) {
	rows := make([]listed, len(entries))
	for i, entry := range entries {
		if rows[i] = (listed{Name: entry.Key, Size: entry.Size}); !strings.HasSuffix(entry.Key, "/") {
			rows[i].Modified = entry.Modified
		}
	}
	if !withOwners {
		return rows, nil
	}
	nodes, err := session.Nodes(ctx, folder, entries)
	for i, node := range nodes {
		if node != nil {
			named := session.Named(*node, true)
			rows[i].Permissions, rows[i].Owner, rows[i].Group, rows[i].ACL = named.Permissions(), named.Owner, named.Group, named.String()
		}
	}
	return rows, err
}

func listingText(rows []listed, long bool) string {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		kind, modified := "-", row.Modified.UTC().Format("2006-01-02 15:04")
		if strings.HasSuffix(row.Name, "/") {
			kind, modified = "d", "-"
		}
		if long {
			_, _ = fmt.Fprintf(columns, "%s%s\t%s\t%s\t%d\t%s\t", kind, cmp.Or(row.Permissions, "---------"), cmp.Or(row.Owner, "-"), cmp.Or(row.Group, "-"), row.Size, modified)
		}
		_, _ = fmt.Fprintln(columns, printable(row.Name))
	}
	_ = columns.Flush() // into memory
	return text.String()
}

// printable quotes a name that could pass for several, or steer the terminal.
func printable(name string) string {
	if strings.ContainsFunc(name, unicode.IsControl) {
		return strconv.Quote(name)
	}
	return name
}
