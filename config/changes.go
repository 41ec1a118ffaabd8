package config

import (
	"errors"
	"path"
	"slices"

	"lakegate/internal/fault"
	"lakegate/internal/jsonfile"
	"lakegate/internal/policyedit"
)

// Apply saves a change that a storage call asks for, as Save does.
func (f *Folder) Apply(change policyedit.Change) error {
	f.applying.Lock()
	defer f.applying.Unlock()
	err := policyedit.Retry(f, func(view *policyedit.View) (policyedit.Edit, error) { return plan(view, change) }, func(*policyedit.View) error { return nil })
	if _, invalid := errors.AsType[policyedit.InvalidError](err); invalid {
		return fault.Wrap(fault.Invalid, err, "this change would leave the policy invalid")
	}
	return err
}

func plan(view *policyedit.View, change policyedit.Change) (policyedit.Edit, error) {
	switch change := change.(type) {
	case policyedit.AddAlias:
		space, inSpace := change.Folder.Cut()
		if taken, _ := view.IsBucket(change.Name); taken {
			return policyedit.Edit{}, fault.New(fault.BucketTaken, "a bucket of that name exists")
		}
		return editAliases(view, path.Join(workspacesDir, space, workspaceFile), func(aliases jsonfile.Object) jsonfile.Object {
			return append(aliases, jsonfile.Member{Name: change.Name, Value: jsonfile.Marshal(inSpace.AsFile().String())})
		})
	case policyedit.RemoveAlias:
		for _, alias := range view.Policy().Aliases {
			if alias.Name == change.Name {
				return editAliases(view, policyedit.FileOf(alias.Workspace), func(aliases jsonfile.Object) jsonfile.Object {
					return aliases.With(change.Name, nil)
				})
			}
		}
		return policyedit.Edit{}, fault.New(fault.NoSuchBucket, "there is no bucket of that name")
	case policyedit.RemoveShortcut:
		if item, below := view.Locate(mustPath(change.Shortcut)); item != nil {
			var entries []jsonfile.Object
			file := path.Join(item.Folder, shortcutsFile)
			if err := view.Field(file, "value", &entries); err != nil {
				return policyedit.Edit{}, err
			}
			if i := slices.IndexFunc(entries, func(entry jsonfile.Object) bool { return policyedit.PathOfShortcut(entry) == below.String() }); i >= 0 {
				return view.SetField(file, "value", slices.Delete(entries, i, i+1))
			}
		}
	}
	return policyedit.Edit{}, fault.New(fault.NotFound, "there is nothing of that name in the policy")
}

func editAliases(view *policyedit.View, file string, edit func(jsonfile.Object) jsonfile.Object) (policyedit.Edit, error) {
	var aliases jsonfile.Object
	if err := view.Field(file, "aliases", &aliases); err != nil {
		return policyedit.Edit{}, err
	}
	return view.SetField(file, "aliases", edit(aliases))
}
