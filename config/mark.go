package config

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"lakegate/internal/state"
)

// markFile holds the id of the version that a folder last applied or exported, which tells its edits from the database's.
const markFile = ".policy-version"

func writeMark(dir string, version state.PolicyVersion) error {
	return writeOut(dir, markFile, []byte(version.ID+"\n"))
}

// readMark returns the zero version if there is no mark.
func readMark(dir string) (state.PolicyVersion, error) {
	id, err := os.ReadFile(filepath.Join(dir, markFile)) //nolint:gosec // the operator's own folder
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return state.PolicyVersion{ID: strings.TrimSpace(string(id))}, err
}

// changedInPlace returns what the API or a restore has changed that a folder is not known to hold.
func (d *Database) changedInPlace(ctx context.Context, dir string) ([]string, error) {
	mark, err := readMark(dir)
	if err != nil {
		return nil, err
	}
	return d.db.ChangedInPlace(ctx, mark)
}

// baseOf returns the files of a folder's marked version, or with no mark those that were applied last.
func (d *Database) baseOf(ctx context.Context, dir string) (map[string][]byte, error) {
	mark, err := readMark(dir)
	if err != nil {
		return nil, err
	}
	versions, err := d.db.PolicyVersions(ctx)
	if err != nil {
		return nil, err
	}
	var base int64
	for _, version := range slices.Backward(versions) {
		if version.ID == mark.ID || base == 0 && (version.Origin == state.Applied || version.Origin == state.Forced) {
			base = version.Number
		}
	}
	policy, err := d.db.PolicyAt(ctx, base)
	return policy.Files, err
}

// unapplied returns a folder's own edits, removals included. It fails if they cannot be kept beside the wanted files.
func (d *Database) unapplied(ctx context.Context, dir string, present, wanted map[string][]byte) ([]string, error) {
	var base map[string][]byte
	if _, err := os.Stat(filepath.Join(dir, workspacesDir)); err == nil { // else it holds only one replica's settings
		if base, err = d.baseOf(ctx, dir); err != nil {
			return nil, err
		}
	}
	inPlace, err := d.changedInPlace(ctx, dir)
	if err != nil {
		return nil, err
	}
	names := differing(present, wanted)
	ours, theirs := common(differing(present, base), names), common(append(differing(base, wanted), inPlace...), names)
	clashing := slices.DeleteFunc(slices.Clone(ours), func(our string) bool {
		return !slices.ContainsFunc(theirs, func(their string) bool { return covers(our, their) || covers(their, our) })
	})
	if len(clashing) > 0 {
		return nil, conflict("these have edits that were never applied, and differ in the database too:%s"+
			"export to another folder and carry your edits over to it, or drop them with --force", clashing)
	}
	return append([]string{}, ours...), nil
}

func covers(name, other string) bool {
	return name == other || strings.HasSuffix(name, "/") && strings.HasPrefix(other, name)
}
