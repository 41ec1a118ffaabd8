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

// exportMark holds the id of the version that a folder was last exported from.
const exportMark = ".policy-version"

// An Export is what writing a version to a folder did there.
type Export struct {
	Version state.PolicyVersion `json:"version"`
	Written []string            `json:"written"`
	Removed []string            `json:"removed"`
	// Kept are edits that were never applied, to files that the API has left alone.
	Kept []string `json:"kept"`
}

// Export writes a version, or the latest for 0, to a folder. Unless forced, it
// replaces only what the database also holds, in any version.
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
		if e.Kept, err = d.unapplied(ctx, dir, present, names); err != nil {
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
	return e, writeOut(dir, exportMark, []byte(policy.ID+"\n"))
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

// unapplied returns the files that no version holds as they are. It fails if they cannot simply be kept.
func (d *Database) unapplied(ctx context.Context, dir string, present map[string][]byte, names []string) ([]string, error) {
	candidates := map[string][]byte{}
	for _, name := range names {
		if data, ok := present[name]; ok {
			candidates[name] = data
		}
	}
	edited, err := d.db.NeverCommitted(ctx, candidates)
	if err != nil || len(edited) == 0 {
		return []string{}, err
	}
	slices.Sort(edited)
	clashing := edited
	if _, err := os.Stat(filepath.Join(dir, workspacesDir)); err == nil { // else it holds only one replica's settings
		if clashing, err = d.changedSinceExport(ctx, dir); err != nil {
			return nil, err
		}
	}
	if clashing = common(clashing, edited); len(clashing) > 0 {
		return nil, conflict("these have edits that were never applied, and differ in the database too:%sexport to another folder and merge them, or drop the edits with --force", clashing)
	}
	return edited, nil
}

func (d *Database) changedSinceExport(ctx context.Context, dir string) ([]string, error) {
	id, err := os.ReadFile(filepath.Join(dir, exportMark)) //nolint:gosec // the operator's own folder
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return d.db.ChangedInPlace(ctx, state.PolicyVersion{ID: strings.ToValidUTF8(strings.Trim(string(id), "\x00 \r\n"), "")})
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
