package lake

import (
	"context"
	"errors"
	"strings"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/posix"
	"lakegate/workspace"
)

// A TreeChange asks for one batch of a change to the ACLs of a path and all beneath it.
type TreeChange struct {
	posix.Change
	// After is the Next of the batch before, or empty.
	After string
	Limit int
	// Force goes on past a path that cannot be changed.
	Force bool
}

// A TreeResult tells how a batch went.
type TreeResult struct {
	Folders, Files int
	Failures       []TreeFailure
	// Next is empty once there is no more to do.
	Next string
}

// A TreeFailure is a path, relative to the one asked for, that was left out.
type TreeFailure struct {
	Key    workspace.Path
	Reason string
}

// SetAccessControlTree changes parents before their children, and decides each
// for itself. It fails as a whole if the path itself cannot be changed.
func (s *Session) SetAccessControlTree(ctx context.Context, path workspace.Path, asked TreeChange) (TreeResult, error) {
	lister := *s
	if scope := s.caller.Scope; scope != nil {
		// Whoever may change all these ACLs could let themselves list.
		wider := *scope
		wider.Permissions += "l"
		lister.caller = s.snapshot.Confine(s.caller, wider)
	}
	w := &treeWalk{session: s, lister: &lister, root: path.AsFolder(), TreeChange: asked, result: TreeResult{Next: asked.After}}
	after, resumed := strings.CutPrefix(asked.After, "/")
	if !resumed {
		entry, err := w.apply(ctx, workspace.Path{})
		if err != nil || !entry.IsFolder {
			return TreeResult{Files: w.result.Files}, err
		}
	}
	err := w.walk(ctx, workspace.Path{}, after, resumed)
	if errors.Is(err, errBatchEnds) {
		return w.result, nil
	}
	w.result.Next = ""
	return w.result, err
}

var errBatchEnds = errors.New("the batch is at its end")

type treeWalk struct {
	TreeChange
	session, lister *Session
	root            workspace.Path
	result          TreeResult
}

func (w *treeWalk) apply(ctx context.Context, key workspace.Path) (Entry, error) {
	w.result.Next = "/" + key.String()
	entry, err := w.session.setAccessControl(ctx, w.root.Join(key), object.Condition{}, func(isFolder bool) posix.Change {
		change := w.Change
		if !isFolder {
			change.Entries.Default = nil
		}
		return change
	})
	switch {
	case err == nil && entry.IsFolder:
		w.result.Folders++
	case err == nil:
		w.result.Files++
	}
	return entry, err
}

// note records a fault of one path's own, and returns any other.
func (w *treeWalk) note(key workspace.Path, prefix string, err error) error {
	kind, reason := fault.Public(err)
	switch {
	case err == nil || kind == fault.NotFound:
		return nil
	case kind != fault.Denied && kind != fault.InvalidACL && kind != fault.LeaseMissing && kind != fault.Unsupported:
		return err
	}
	if w.result.Failures = append(w.result.Failures, TreeFailure{key, prefix + reason}); !w.Force {
		w.result.Next = ""
		return errBatchEnds
	}
	return nil
}

// walk goes through what lies in a folder after a position, which is relative to it.
// reported is set if a refusal to list the folder has been told already, or needs no telling.
func (w *treeWalk) walk(ctx context.Context, folder workspace.Path, after string, reported bool) error {
	if name, rest, inside := strings.Cut(after, "/"); inside {
		if child, ok := childOf(folder, name); ok {
			if err := w.walk(ctx, child.AsFolder(), rest, true); err != nil {
				return err
			}
		}
		after = name + "/"
	}
	selection := Selection{Root: w.root.Join(folder), Delimiter: "/", After: after, Limit: 1000}
	for more := true; more; {
		page, err := w.lister.List(ctx, selection)
		if errors.Is(err, fault.Denied) && reported && selection.After == "" {
			return nil
		} else if err != nil {
			return w.note(folder, "its content was left out: ", err)
		}
		for _, entry := range page.Entries {
			if selection.After = entry.Key; w.result.Folders+w.result.Files+len(w.result.Failures) >= w.Limit {
				return errBatchEnds
			}
			if err := w.visit(ctx, folder, entry.Key); err != nil {
				return err
			}
		}
		more = page.Truncated
	}
	return nil
}

func (w *treeWalk) visit(ctx context.Context, folder workspace.Path, name string) error {
	key, ok := childOf(folder, name)
	if !ok {
		return nil
	}
	_, err := w.apply(ctx, key)
	if stop := w.note(key, "", err); stop != nil || !key.IsFolder() {
		return stop
	}
	return w.walk(ctx, key, "", err != nil)
}
