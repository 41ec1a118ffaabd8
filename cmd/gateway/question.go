package main

import (
	"fmt"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"lakegate/config"
	"lakegate/internal/access"
	"lakegate/internal/lake"
	"lakegate/internal/review"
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

func parsePath(text string) (workspace.Path, error) {
	for _, scheme := range []string{"s3://", "s3a://", "/"} {
		text = strings.TrimPrefix(text, scheme)
	}
	path, err := workspace.ParsePath(text)
	if err != nil {
		return path, fmt.Errorf("%q is not a path: %w", text, err)
	}
	return path, nil
}

func (f *flags) ask(as, viaName, pathText string) (q question, err error) {
	if q.path, err = parsePath(pathText); err != nil {
		return q, err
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
		return q, fmt.Errorf("--via takes a path in an item, and %q is in none", q.path)
	}
	q.caller = q.folder.Snapshot().Delegate(q.caller, workspace.Delegation{Item: item, Via: via})
	return q, nil
}

// inspect returns a session for the question's principal.
func (f *flags) inspect(cmd *cobra.Command, q question) (session *lake.Session, end func(), err error) {
	operations, end, err := f.openForInspection(cmd, q.folder)
	if err != nil {
		return nil, nil, err
	}
	return operations.Impersonate(q.caller), end, nil
}

// decider is inspect for questions about many principals.
func (f *flags) decider(cmd *cobra.Command, folder *config.Folder) (decide review.Decider, end func(), err error) {
	operations, end, err := f.openForInspection(cmd, folder)
	return func(caller *workspace.Principal, action access.Action, path workspace.Path) (*access.Decision, error) {
		return operations.Impersonate(caller).Explain(cmd.Context(), action, path)
	}, end, err
}

// openForInspection opens the state only for POSIX ACLs, and never makes one.
func (f *flags) openForInspection(cmd *cobra.Command, folder *config.Folder) (operations *lake.Lake, end func(), err error) {
	var db *state.DB
	if dir := folder.Settings().StateDir; folder.Snapshot().HasFilesystems() && state.Exists(dir) {
		if db, err = state.Open(cmd.Context(), dir); err != nil {
			return nil, nil, err
		}
	}
	operations = lake.ForInspection(folder, db, f.logger(cmd, slog.LevelWarn))
	return operations, func() {
		if operations.Close(); db != nil {
			_ = db.Close() // it was only read
		}
	}, nil
}
