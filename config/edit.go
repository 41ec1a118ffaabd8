package config

import (
	"bytes"
	"errors"
	"io/fs"
	"path"
	"slices"
	"syscall"

	"lakegate/internal/atomicfile"
	"lakegate/internal/fault"
	"lakegate/internal/jsonfile"
	"lakegate/internal/policyedit"
)

// View returns the policy in force, with the text of its files.
func (f *Folder) View() *policyedit.View { return f.inForce.Load().view() }

func (v *version) view() *policyedit.View {
	return &policyedit.View{Snapshot: v.snapshot, Files: v.texts, Warnings: located(v.warnings)}
}

func located(problems []Problem) []jsonfile.Problem {
	converted := make([]jsonfile.Problem, len(problems))
	for i, problem := range problems {
		converted[i] = jsonfile.Problem(problem)
	}
	return converted
}

// Faults returns Fault as the problems that it is made of.
func (f *Folder) Faults() []Problem {
	faults, _ := errors.AsType[invalidError](f.Fault())
	return faults
}

// Save writes an edit to the lake folder or the database, and has it in force on return. It refuses
// one that would leave the folder invalid, and never overwrites what base does not hold.
func (f *Folder) Save(base *policyedit.View, edit policyedit.Edit, approve func(after *policyedit.View) error) error {
	f.loading.Lock()
	defer f.loading.Unlock()
	if f.seen.sources.changed() {
		_ = f.reload() // Fault keeps the error
	}
	if f.Fault() != nil {
		return policyedit.ErrFaulty
	}
	trial := f.load(&edit)
	if f.Snapshot().Version() != base.Version() || f.seen.sources.changed() {
		return policyedit.ErrStale
	}
	if faults := slices.DeleteFunc(trial.problems(), func(p Problem) bool { return p.Warning }); len(faults) > 0 {
		return policyedit.InvalidError(located(faults))
	}
	after := trial.version()
	if err := approve(after.view()); err != nil {
		return err
	}
	if f.replica != nil {
		return f.commit(trial, after, edit.Author)
	}
	switch err := trial.write(edit, func() bool { return trial.stillHolds(base, edit) }); {
	case errors.Is(err, atomicfile.ErrChanged):
		_ = f.reload() // Fault keeps the error
		return policyedit.ErrStale
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		return fault.Wrap(fault.Unsupported, err, "the gateway cannot write its lake folder, so the policy is changed in its files alone")
	case err != nil:
		return err
	}
	for name, data := range edit.Files {
		trial.sources[trial.resolve(name)] = &source{data: data}
	}
	f.seen = trial.reading // so what was just written is not loaded again, unless it made or removed a folder
	f.inForce.Store(after)
	return nil
}

// stillHolds compares the files to be replaced by content, since a file system's times may be too coarse.
func (l *loader) stillHolds(base *policyedit.View, edit policyedit.Edit) bool {
	for name := range edit.Files {
		if data, err := readFile(l.resolve(name)); !bytes.Equal(data, base.Files[name]) || err != nil && !errors.Is(err, fs.ErrNotExist) {
			return false
		}
	}
	return true
}

func (l *loader) write(edit policyedit.Edit, unchanged func() bool) error {
	byBase := map[string][]byte{}
	for name, data := range edit.Files {
		if byBase[path.Base(name)] = data; edit.Folder == "" {
			return atomicfile.ReplaceIf(l.resolve(name), data, unchanged)
		}
	}
	switch {
	case edit.Folder == "":
		return nil
	case edit.Files == nil:
		return atomicfile.RemoveFolder(l.resolve(edit.Folder))
	}
	return atomicfile.MakeFolder(l.resolve(edit.Folder), byBase)
}
