// Package policyedit lists the changes that a storage call can make to the
// policy, for package lake to ask for and package config to save.
package policyedit

import "lakegate/workspace"

// A Change is one of the types in this package.
type Change interface{ isChange() }

// AddAlias makes a bucket name for a folder, whose path starts at its workspace.
type AddAlias struct {
	Name   string
	Folder workspace.Path
}

// RemoveAlias removes a bucket name, and leaves its folder.
type RemoveAlias struct{ Name string }

// RemoveShortcut removes the shortcut at WORKSPACE/ITEM/PATH, and leaves its target.
type RemoveShortcut struct{ Shortcut string }

func (AddAlias) isChange()       {}
func (RemoveAlias) isChange()    {}
func (RemoveShortcut) isChange() {}
