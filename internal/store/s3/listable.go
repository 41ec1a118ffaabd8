package s3

import (
	"context"
	"errors"
	"net/url"
	"strings"

	"golang.org/x/sync/errgroup"

	"lakegate/internal/fault"
	"lakegate/internal/store"
	"lakegate/workspace"
)

const minioFolderMark, versityWorkFolder = "__XLDIR__", ".sgwtmp"

// isReserved reports whether a key means something else to the store than its
// own name. No object has such a key: "a__XLDIR__" is MinIO's own name for "a/".
func (s *Store) isReserved(key string) bool {
	if !s.unknownMake || !strings.Contains(key, minioFolderMark) && !strings.Contains(key, versityWorkFolder) {
		return false
	}
	segments := "/" + key + "/"
	return strings.Contains(segments, minioFolderMark+"/") || strings.Contains(segments, "/"+versityWorkFolder+"/")
}

// claim refuses a key that would hide others from listings, or be hidden itself.
// The answer stays true until release is called.
func (s *Store) claim(ctx context.Context, target store.Target) (release func(), err error) {
	if !s.unknownMake {
		return func() {}, nil
	}
	if s.isReserved(target.Key.String()) {
		return nil, fault.New(fault.InvalidName, "on this store no name can be %s or end in %s", versityWorkFolder, minioFolderMark)
	}
	if release, err = s.underWay.enter(s.address, target.Key); err != nil {
		return nil, err
	}
	if err := s.checkStored(ctx, target); err != nil {
		release()
		return nil, err
	}
	return release, nil
}

func (s *Store) checkStored(ctx context.Context, target store.Target) error {
	const parallelProbes = 8
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelProbes)
	conflictIf := func(found bool, err error) error {
		if found {
			return store.ErrNameConflict
		}
		if errors.Is(err, fault.StoreRefused) {
			return nil // a credential may be for writing only; the write itself will tell
		}
		return err
	}

	group.Go(func() error { return s.checkSpelling(ctx, target.Key) })
	folder := target.Key
	if !folder.IsFolder() {
		group.Go(func() error { return conflictIf(s.HasFolder(ctx, target.Key)) })
		folder, _ = folder.Split()
	}
	for ; len(folder.String()) > len(target.Base.AsFolder().String()); folder, _ = folder.Split() {
		file := folder.AsFile()
		group.Go(func() error {
			current, err := s.current(ctx, file)
			return conflictIf(current != nil, err)
		})
	}
	return group.Wait()
}

// checkSpelling refuses a key that the store would list under another name.
func (s *Store) checkSpelling(ctx context.Context, key workspace.Path) error {
	if !strings.ContainsFunc(key.String(), isOutsideXML) {
		return nil
	}
	listed, err := s.listPage(ctx, url.Values{"prefix": {key.String()}, "max-keys": {"1"}})
	if err == nil && listed.EncodingType != "url" {
		return fault.New(fault.InvalidName, "this store cannot list a name with a control character")
	}
	return classify(err)
}

func isOutsideXML(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF
}
