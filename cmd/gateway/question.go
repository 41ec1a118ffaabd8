package main

import (
	"fmt"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"lakegate/config"
	"lakegate/internal/access"
	"lakegate/internal/lake"
	"lakegate/internal/state"
	"lakegate/workspace"
)

// A question is about one principal and one path.
type question struct {
	folder *config.Folder
	caller *workspace.Principal
	path   workspace.Path
}

func addAsFlag(cmd *cobra.Command) *string {
	as := cmd.Flags().String("as", "", "the user, service principal or group, by name or id")
	cobra.CheckErr(cmd.MarkFlagRequired("as"))
	return as
}

func addViaFlag(cmd *cobra.Command) *string {
	return cmd.Flags().String("via", "", "sql or semanticModel: ask about an engine that acts for them in the path's item")
}

func (f *flags) ask(as, viaName, pathText string) (q question, err error) {
	for _, scheme := range []string{"s3://", "s3a://", "/"} {
		pathText = strings.TrimPrefix(pathText, scheme)
	}
	if q.path, err = workspace.ParsePath(pathText); err != nil {
		return q, fmt.Errorf("%q is not a path: %w", pathText, err)
	}
	if q.folder, err = config.Open(f.lake); err != nil {
		return q, err
	}
	if q.caller = q.folder.Snapshot().Principal(as); q.caller == nil {
		return q, fmt.Errorf("principals.json has nobody called %q", as)
	}
	if viaName == "" {
		return q, nil
	}
	via, ok := access.ParseVia(viaName)
	if !ok {
		return q, fmt.Errorf("--via takes sql or semanticModel, not %q", viaName)
	}
	item, _ := q.folder.Snapshot().ItemAt(q.path)
	if item == nil {
		return q, fmt.Errorf("--via takes a path in an item, and %q is in none", pathText)
	}
	q.caller = q.folder.Snapshot().Delegate(q.caller, workspace.Delegation{Item: item, Via: via})
	return q, nil
}

// inspect returns a session for the question's principal. It opens the state only
// for POSIX ACLs, and never makes one.
func (f *flags) inspect(cmd *cobra.Command, q question) (session *lake.Session, end func(), err error) {
	var db *state.DB
	if dir := q.folder.Settings().StateDir; q.folder.Snapshot().HasFilesystems() && state.Exists(dir) {
		if db, err = state.Open(cmd.Context(), dir); err != nil {
			return nil, nil, err
		}
	}
	operations := lake.ForInspection(q.folder, db, f.logger(cmd, slog.LevelWarn))
	return operations.Impersonate(q.caller), func() {
		if operations.Close(); db != nil {
			_ = db.Close() // it was only read
		}
	}, nil
}
