// Package policyedit describes changes to the policy, for storage calls and the
// REST API to ask for, and package config to save.
package policyedit

import "lakegate/workspace"

// A Change is what a storage call can ask for: one of the types in this file.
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
