package config

import (
	"errors"
	"io/fs"
	"path"
	"strconv"

	"lakegate/internal/atomicfile"
	"lakegate/internal/fault"
	"lakegate/internal/jsonfile"
	"lakegate/internal/policyedit"
)

// Apply saves one change to the lake folder with its comments kept, and has it
// in force on return. It refuses a change that would leave the folder invalid,
// and never overwrites an edit that it has not read.
func (f *Folder) Apply(change policyedit.Change) error {
	f.loading.Lock()
	defer f.loading.Unlock()
	before := f.load(nil)
	if err := faultsIn(before.problems()); err != nil {
		return fault.Wrap(fault.Unavailable, err, "the policy cannot be changed until an operator mends a fault in its files")
	}
	name, edit, err := before.plan(change)
	if err != nil {
		return err
	}
	data, err := before.edited(name, edit)
	if err != nil {
		return err
	}
	if err := faultsIn(f.load(map[string][]byte{name: data}).problems()); err != nil {
		return fault.Wrap(fault.Invalid, err, "this change would leave the policy invalid")
	}
	if before.sources.changed() {
		return fault.New(fault.Unavailable, "the policy's files were edited meanwhile; try again")
	}
	if err := atomicfile.Replace(before.resolve(name), data); err != nil {
		return err
	}
	return f.reload()
}

// plan returns the file that a change belongs in, and how to make it there.
func (l *loader) plan(change policyedit.Change) (file string, edit func(*jsonfile.Draft) error, err error) {
	switch change := change.(type) {
	case policyedit.AddAlias:
		space, inSpace := change.Folder.Cut()
		if _, taken := l.spaces.find(change.Name); taken || l.workspaceOfAlias(change.Name) != "" {
			return "", nil, fault.New(fault.BucketTaken, "a bucket of that name exists")
		}
		return path.Join(workspacesDir, space, workspaceFile), func(d *jsonfile.Draft) error {
			return d.Set("aliases", change.Name, inSpace.AsFile().String())
		}, nil
	case policyedit.RemoveAlias:
		if space := l.workspaceOfAlias(change.Name); space != "" {
			return path.Join(workspacesDir, space, workspaceFile), func(d *jsonfile.Draft) error {
				return d.Remove("aliases", change.Name)
			}, nil
		}
		return "", nil, fault.New(fault.NoSuchBucket, "there is no bucket of that name")
	case policyedit.RemoveShortcut:
		for _, item := range l.items {
			for _, shortcut := range item.shortcutList {
				if shortcut.String() == change.Shortcut {
					return path.Join(item.dir, shortcutsFile), func(d *jsonfile.Draft) error {
						return d.Remove("value", strconv.Itoa(shortcut.index))
					}, nil
				}
			}
		}
	}
	return "", nil, fault.New(fault.NotFound, "there is nothing of that name in the policy")
}

func (l *loader) workspaceOfAlias(name string) string {
	for _, alias := range l.policy.Aliases {
		if alias.Name == name {
			return alias.Workspace.Name
		}
	}
	return ""
}

func (l *loader) edited(name string, edit func(*jsonfile.Draft) error) ([]byte, error) {
	// Read apart from l.sources, whose stamps must stay those of the load.
	fresh := sources{stamps: map[string]stamp{}}
	data, err := fresh.readFile(l.resolve(name))
	if errors.Is(err, fs.ErrNotExist) {
		data = []byte("{}\n")
	} else if err != nil {
		return nil, err
	}
	draft, err := jsonfile.Edit(data)
	if err == nil {
		err = edit(draft)
	}
	if err != nil {
		return nil, err
	}
	return draft.Bytes(), nil
}
