// Package scaffold writes a new lake folder from a tree of templates.
package scaffold

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/template"

	"github.com/google/uuid"
)

// Write copies a tree into a new or empty directory. A file whose name ends in
// ".tmpl" loses that ending, and has {{guid}} and {{secret}} filled in at random.
func Write(dir string, tree fs.FS) error {
	entries, err := os.ReadDir(dir)
	if err != nil && !os.IsNotExist(err) {
		return err
	}
	if slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() != ".git" }) {
		return fmt.Errorf("%s is not empty; name a new folder, so that nothing is overwritten", dir)
	}
	return fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(tree, name)
		if err != nil {
			return err
		}
		name, isTemplate := strings.CutSuffix(name, ".tmpl")
		if isTemplate {
			if data, err = expand(name, data); err != nil {
				return err
			}
		}
		return WriteFile(dir, name, data)
	})
}

func expand(name string, text []byte) ([]byte, error) {
	parsed, err := template.New(name).Funcs(template.FuncMap{"guid": uuid.NewString, "secret": rand.Text}).Parse(string(text))
	if err != nil {
		return nil, err
	}
	var expanded bytes.Buffer
	err = parsed.Execute(&expanded, nil)
	return expanded.Bytes(), err
}

// WriteFile writes one file below dir. Only its owner can read one in "secrets".
func WriteFile(dir, name string, data []byte) error {
	mode := os.FileMode(0o644)
	if strings.HasPrefix(name, "secrets/") {
		mode = 0o600
	}
	path := filepath.Join(dir, filepath.FromSlash(name))
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return err
	}
	return os.WriteFile(path, data, mode) //nolint:gosec // the operator's own folder
}
