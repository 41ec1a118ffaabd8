package azure

import (
	"context"
	"strings"
	"unicode"

	"golang.org/x/sync/errgroup"

	"lakegate/internal/fault"
	"lakegate/internal/store"
	"lakegate/workspace"
)

// workFolder, at the top of the container, holds open uploads.
const workFolder = ".lakegate"

// parallelCalls bounds the small calls that one operation makes at once.
const parallelCalls = 8

var (
	errInvalidName = fault.New(fault.InvalidName, "on this store no name can end in a dot, or hold a backslash or a control character")
	errWorkFolder  = fault.New(fault.InvalidName, "the name %s is the gateway's own at the top of a store", workFolder)
)

// checkName refuses a key that Azure could take for another, and so for one that
// the caller was never allowed: it turns backslashes into slashes, and drops dots
// from the end of a name. No object has such a key.
func checkName(key string) error {
	if strings.HasPrefix(key+"/", workFolder+"/") {
		return errWorkFolder
	}
	if key == "" || strings.Contains(key+"/", "./") || strings.ContainsFunc(key, isUnstorable) {
		return errInvalidName
	}
	return nil
}

func isStorable(key string) bool { return checkName(key) == nil }

func isUnstorable(r rune) bool {
	return r == '\\' || unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF
}

// checkConflicts refuses a key that would make one name both a file and a folder.
// A folder's key and a file of its name are one blob, which change looks at.
func (s *Store) checkConflicts(ctx context.Context, target store.Target) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelCalls)
	conflictIf := func(found bool, err error) error {
		if found {
			return store.ErrNameConflict
		}
		return err
	}
	if !target.Key.IsFolder() {
		group.Go(func() error { return conflictIf(s.hasBlobsIn(ctx, target.Key.AsFolder().String())) })
	}
	for _, folder := range foldersAbove(target) {
		group.Go(func() error {
			found, err := s.stat(ctx, folder.AsFile().String())
			return conflictIf(found != nil && !found.isFolder, err)
		})
	}
	return group.Wait()
}

// foldersAbove returns the folders between a key and its base, the deepest first.
func foldersAbove(target store.Target) (folders []workspace.Path) {
	for folder, _ := target.Key.Split(); len(folder.String()) > len(target.Base.AsFolder().String()); folder, _ = folder.Split() {
		folders = append(folders, folder)
	}
	return folders
}
