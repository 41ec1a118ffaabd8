package config

import (
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
)

// storedFiles are a policy's files as a database keeps them: by their names in a lake
// folder, with an empty "NAME/" for each folder. Secrets are still fetched where they are used.
type storedFiles struct {
	files      map[string][]byte
	subfolders map[string][]string
	// localFiles are the gateway's own on this machine, which no store may reach.
	localFiles []string
}

// from makes a loader read stored files, with the settings that local has read.
func from(files map[string][]byte, local *loader) func(*loader) {
	stored := &storedFiles{files: files, subfolders: map[string][]string{}, localFiles: slices.Collect(maps.Keys(local.sources))}
	for _, name := range []string{principalsFile, connectionsFile, testsFile, workspacesDir} {
		stored.localFiles = append(stored.localFiles, local.resolve(name))
	}
	for name := range files {
		if folder, ok := strings.CutSuffix(name, "/"); ok {
			stored.subfolders[path.Dir(folder)] = append(stored.subfolders[path.Dir(folder)], path.Base(folder))
		}
	}
	for _, names := range stored.subfolders {
		slices.Sort(names)
	}
	return func(l *loader) { l.stored, l.settings = stored, local.settings }
}

func (s *storedFiles) read(name string) ([]byte, error) {
	if data, ok := s.files[name]; ok {
		return data, nil
	}
	return nil, fs.ErrNotExist
}

// toStore returns all that the loader read of the policy.
func (l *loader) toStore() map[string][]byte {
	files := maps.Clone(l.texts)
	for _, folder := range l.folders {
		files[folder+"/"] = nil
	}
	return files
}
