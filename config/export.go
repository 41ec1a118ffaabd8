package config

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"lakegate/internal/atomicfile"
	"lakegate/internal/state"
)

// An Export is what writing a version to a folder did there.
type Export struct {
	Version state.PolicyVersion `json:"version"`
	Written []string            `json:"written"`
	Removed []string            `json:"removed"`
	// Kept are edits that were never applied, to files that are unchanged in the database.
	Kept []string `json:"kept"`
}

// Export writes a version, or the latest for 0, to a folder. Unless forced, it
// keeps the folder's own edits, and fails if they clash with the database's.
func (d *Database) Export(ctx context.Context, dir string, number int64, force bool) (e Export, err error) {
	policy, err := d.version(ctx, number)
	if err != nil {
		return e, err
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return e, err
	}
	present, err := filesIn(dir, policy.Files)
	if err != nil {
		return e, err
	}
	names := differing(present, policy.Files)
	e = Export{policy.PolicyVersion, []string{}, []string{}, []string{}}
	if !force {
		if e.Kept, err = d.unapplied(ctx, dir, present, policy.Files); err != nil {
			return e, err
		}
	}
	for _, name := range slices.Backward(names) { // a folder's files go before it
		data, wanted := policy.Files[name]
		switch _, kept := slices.BinarySearch(e.Kept, name); {
		case kept:
		case wanted:
			e.Written, err = append(e.Written, name), writeOut(dir, name, data)
		default:
			e.Removed, err = append(e.Removed, name), os.Remove(filepath.Join(dir, name))
		}
		if err != nil {
			return e, fmt.Errorf("the export is incomplete; mend this and run it again: %w", err)
		}
	}
	slices.Reverse(e.Written)
	slices.Reverse(e.Removed)
	return e, writeMark(dir, policy.PolicyVersion)
}

func (d *Database) version(ctx context.Context, number int64) (state.Policy, error) {
	if number != 0 {
		return d.db.PolicyAt(ctx, number)
	}
	policy, err := d.db.LatestPolicy(ctx, state.Policy{})
	if err == nil && policy.Number == 0 {
		err = errNoPolicy
	}
	return policy, err
}

// filesIn returns what a folder holds of a policy, valid or not, and under any of the wanted names.
func filesIn(dir string, wanted map[string][]byte) (map[string][]byte, error) {
	l := load(dir, nil, nil, withoutSecrets)
	present := l.toStore()
	for name := range wanted {
		if _, read := present[name]; read || strings.HasSuffix(name, "/") {
			continue
		}
		if data, err := l.readFile(name); err == nil {
			present[name] = data
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s cannot be read: %w", name, err)
		}
	}
	return present, nil
}

func writeOut(dir, name string, data []byte) error {
	if !filepath.IsLocal(name) {
		return fmt.Errorf("%q is no name for a file of a lake folder", name)
	}
	folder, file := filepath.Split(name)
	if err := os.MkdirAll(filepath.Join(dir, folder), 0o750); err != nil || file == "" {
		return err
	}
	return atomicfile.Replace(filepath.Join(dir, name), data)
}
