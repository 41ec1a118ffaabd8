package disk

import (
	"context"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/listing"
	"lakegate/workspace"
)

// HasFolder implements store.Store.
func (s *Store) HasFolder(_ context.Context, folder workspace.Path) (bool, error) {
	dir, err := s.open(folder.AsFolder())
	if err != nil {
		return false, fault.IgnoreAbsent(err)
	}
	release(dir)
	return true, nil
}

// List implements store.Store.
func (s *Store) List(ctx context.Context, folder workspace.Path, query listing.Query) ([]listing.Entry, error) {
	dir, err := s.open(folder.AsFolder())
	if err != nil {
		return nil, fault.IgnoreAbsent(err)
	}
	defer release(dir)
	l := lister{query: query, fromRoot: folder.IsRoot()}
	if err := fault.IgnoreAbsent(l.listFolder(ctx, dir, "", query.Prefix)); err != nil {
		return nil, err
	}
	return l.entries, nil
}

type lister struct {
	query    listing.Query
	fromRoot bool
	entries  []listing.Entry
}

func (l *lister) listFolder(ctx context.Context, dir *os.File, key, prefix string) error {
	isRoot := l.fromRoot && key == ""
	children, err := childKeys(dir, prefix, isRoot)
	if err != nil {
		return err
	}
	if prefix == "" && !isRoot && (l.query.After == "" || key > l.query.After) {
		kept, err := describe(dir)
		if err != nil {
			return err
		}
		if kept.folderKey || len(children) == 0 {
			l.add(key, kept)
		}
	}
	for _, child := range children {
		if err := ctx.Err(); err != nil || len(l.entries) >= l.query.Limit {
			return err
		}
		// A child may have gone since its folder was read.
		if err := fault.IgnoreAbsent(l.listChild(ctx, dir, key+child, child)); err != nil {
			return err
		}
	}
	return nil
}

func (l *lister) listChild(ctx context.Context, dir *os.File, key, child string) error {
	name, isFolder := strings.CutSuffix(child, "/")
	descend := isFolder && l.query.Recursive
	if holdsPosition := descend && strings.HasPrefix(l.query.After, key); key <= l.query.After && !holdsPosition {
		return nil
	}
	if isFolder && !descend {
		l.entries = append(l.entries, listing.Entry{Key: key, IsPrefix: true})
		return nil
	}
	file, err := openChild(dir, name, isFolder)
	if err != nil {
		return err
	}
	defer release(file)
	if descend {
		return l.listFolder(ctx, file, key, "")
	}
	kept, err := describe(file)
	if err == nil {
		l.add(key, kept)
	}
	return err
}

func (l *lister) add(key string, kept record) {
	info := kept.info()
	l.entries = append(l.entries, listing.Entry{Key: key, Size: info.Size, ETag: info.ETag, Modified: info.Modified})
}

// childKeys returns a folder's files and subfolders in key order, in which a
// subfolder sorts with its slash.
func childKeys(dir *os.File, prefix string, isRoot bool) ([]string, error) {
	children, err := dir.ReadDir(-1)
	if os.IsNotExist(err) {
		return nil, object.ErrNotFound
	} else if err != nil {
		return nil, classify(err)
	}
	var keys []string
	for _, child := range children {
		switch name := child.Name(); {
		case !strings.HasPrefix(name, prefix), !utf8.ValidString(name), isRoot && name == workFolder:
		case child.IsDir():
			keys = append(keys, name+"/")
		case child.Type().IsRegular():
			keys = append(keys, name)
		}
	}
	slices.Sort(keys)
	return keys, nil
}
