package policyedit

import (
	"bytes"
	"path"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/jsonfile"
	"lakegate/workspace"
)

// The parts of a lake folder that can be edited.
const (
	ConnectionsFile = "connections.json"
	WorkspacesDir   = "workspaces"
	WorkspaceFile   = "workspace.json"
	ItemFile        = "item.json"
	RolesFile       = "roles.json"
	ShortcutsFile   = "shortcuts.json"
)

// FileOf returns the name of a workspace's own file.
func FileOf(w *workspace.Workspace) string { return path.Join(WorkspacesDir, w.Name, WorkspaceFile) }

// A View is one valid version of the policy, with the text of its files by their
// names in the lake folder. Those may hold secrets.
type View struct {
	*access.Snapshot
	Files    map[string][]byte
	Warnings []jsonfile.Problem
}

// An Edit is saved in one step. It replaces one file, makes one folder with its
// files, or removes one folder with all in it. The zero Edit changes nothing.
type Edit struct {
	// Folder is empty for a single file.
	Folder string
	// Files is nil to remove the folder.
	Files map[string][]byte
	// Author names who asked, for a database's list of versions.
	Author string
}

// Field decodes a top-level field of a file. It leaves target alone if either is absent.
func (v *View) Field(file, field string, target any) error {
	draft, err := jsonfile.Edit(v.Files[file])
	if err != nil {
		return err
	}
	return draft.Get(field, target)
}

// SetField returns the edit that gives a top-level field a value, or removes it for nil.
func (v *View) SetField(file, field string, value any) (Edit, error) {
	draft, err := jsonfile.Edit(v.Files[file])
	if err != nil {
		return Edit{}, err
	}
	before := draft.Bytes()
	// Saving the same text would still change the file's encoding, and its last line's end.
	if err := draft.Set(field, value); err != nil || bytes.Equal(draft.Bytes(), before) {
		return Edit{}, err
	}
	return Edit{Files: map[string][]byte{file: draft.Bytes()}}, nil
}

// Why an edit was not saved, other than an InvalidError.
var (
	// ErrStale asks for the edit to be made again, from the view that is now in force.
	ErrStale = fault.New(fault.Unavailable, "the policy's files were edited meanwhile; try again")
	// ErrFaulty means that the files are not the policy in force, so that an edit could undo someone's work.
	ErrFaulty = fault.New(fault.Unavailable, "the policy cannot be changed until an operator mends a fault in its files")
)

// An InvalidError holds the faults that the policy would have after an edit. They may name anything in it.
type InvalidError []jsonfile.Problem

func (e InvalidError) Error() string {
	return "this change would leave the policy invalid: " + e[0].File + ": " + e[0].Message
}

// An Editor keeps a policy.
type Editor interface {
	// View returns the policy in force.
	View() *View
	// Save checks the policy that an edit of base would give, and shows it to approve.
	// Unless that fails, the edit is saved, and is in force on return.
	Save(base *View, edit Edit, approve func(after *View) error) error
}

// Retry plans an edit and saves it, and again if the files change in between.
func Retry(editor Editor, plan func(*View) (Edit, error), approve func(after *View) error) error {
	const tries = 30 // replicas contend for one next version
	for try := 1; ; try++ {
		base := editor.View()
		edit, err := plan(base)
		if err == nil {
			err = editor.Save(base, edit, approve)
		}
		if err != ErrStale || try == tries { //nolint:errorlint // Save returns it as it is
			return err
		}
	}
}

// PathOfShortcut returns where in its item an entry of shortcuts.json lies.
func PathOfShortcut(entry jsonfile.Object) string {
	return strings.Trim(entry.Text("path"), "/") + "/" + entry.Text("name")
}
