package lake

import (
	"cmp"
	"context"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/workspace"
)

// maxStoredKey is S3's limit. It holds on every store, so that data can move between them.
const maxStoredKey = 1024

var errKeyTooLong = fault.New(fault.NameTooLong, "with its prefix in the store, the key is longer than %d bytes", maxStoredKey)

// checkKey is for writes only, so that what is stored beyond a limit can still be read, moved out and deleted.
func (l *Lake) checkKey(key workspace.Path) error {
	switch {
	case len(key.String()) > maxStoredKey:
		return errKeyTooLong
	case l.maxDepth > 0 && strings.Count(key.AsFile().String(), "/") >= l.maxDepth:
		return fault.New(fault.NameTooLong, "with its prefix in the store, the key has more than %d segments", l.maxDepth)
	}
	return nil
}

// A change is one that the caller may make at one name.
type change struct {
	place
	session  *Session
	decision *decision
	// site is set if inFilesystem is.
	site         access.Site
	inFilesystem bool
}

func (s *Session) changeOf(ctx context.Context, d *decision) (*change, error) {
	p, err := s.placeOf(ctx, d)
	if err == nil && d.Plain() == access.Write {
		err = s.lake.checkKey(p.Key)
	}
	site, inFilesystem := d.Site()
	return &change{p, s, d, site, inFilesystem}, err
}

// authorizeKey decides a change to a key, which is a folder's if it ends in a slash.
func (s *Session) authorizeKey(ctx context.Context, action access.Action, path workspace.Path) (*change, error) {
	d, err := s.authorize(ctx, action, path)
	if err != nil {
		return nil, err
	}
	return s.changeOf(ctx, d)
}

// authorizeChange decides a change to a name, and gives its place as a file's.
func (s *Session) authorizeChange(ctx context.Context, action access.Action, path workspace.Path) (*change, error) {
	d, err := s.authorizeName(ctx, action, path)
	if err != nil {
		return nil, err
	}
	return s.changeOf(ctx, d)
}

// authorizeName decides a change to a name. The top of a bucket is none, even if it is an alias for a folder.
func (s *Session) authorizeName(ctx context.Context, action access.Action, path workspace.Path) (*decision, error) {
	d, err := s.authorize(ctx, action, path.AsFile())
	if err == nil && isBucket(path) {
		err = fault.New(fault.Denied, "the top of a container cannot be replaced, renamed or deleted")
	}
	return d, err
}

func isBucket(path workspace.Path) bool {
	_, key := path.Cut()
	return key.IsRoot()
}

// occupant returns what has the name, or nil, whether or not the caller may read
// it. In a Filesystem it confirms the decision on that, so the name must be claimed.
func (c *change) occupant(ctx context.Context) (*Entry, error) {
	entry, err := c.find(ctx)
	if err != nil || !c.inFilesystem {
		return entry, err
	}
	found := presence{depth: c.site.Depth()}
	if entry != nil {
		found.file = entry.file()
	} else if found, err = c.session.lake.surveyFolders(ctx, c.site.Above(found.depth-1)); err != nil {
		return nil, err
	}
	if err := c.session.confirm(ctx, c.decision, c.site, found); err != nil || entry == nil {
		return nil, err
	}
	entry.Node = c.decision.acls[c.site].Last()
	return entry, nil
}

func (c *change) find(ctx context.Context) (*Entry, error) {
	entry := &Entry{Content: &object.Content{Info: folderInfo()}, IsFolder: true}
	if c.decision.Managed {
		return entry, nil
	}
	info, err := c.current(ctx)
	if entry.IsFolder = c.Key.IsFolder() || info == nil; info == nil && err == nil && !c.Key.IsFolder() {
		info, err = c.asFolder().current(ctx)
	}
	if info != nil {
		entry.Info = *info
	}
	exists := info != nil || c.decision.HoldsShortcut()
	if !exists && err == nil {
		exists, err = c.hasFolder(ctx)
	}
	if !exists || err != nil {
		return nil, err
	}
	return entry, nil
}

// existing returns what a change is about, which must exist and meet its condition.
func (c *change) existing(ctx context.Context, condition object.Condition) (Entry, error) {
	entry, err := c.occupant(ctx)
	if entry == nil {
		return Entry{}, cmp.Or(err, object.ErrNotFound)
	}
	return *entry, condition.CheckWrite(&entry.Info)
}

// A ConflictError tells what is in the way of a new file or folder.
type ConflictError struct {
	IsFolder bool
	error
}

func (e ConflictError) Unwrap() error { return e.error }

var errSameName = fault.New(fault.NameConflict, "a file and a folder cannot have the same name")

// vacancy returns what a new file or folder may take the place of, if anything.
func (c *change) vacancy(ctx context.Context, forFolder bool, condition object.Condition) (*Entry, error) {
	occupant, err := c.occupant(ctx)
	if occupant == nil {
		return nil, cmp.Or(err, condition.CheckWrite(nil))
	}
	switch err := condition.CheckWrite(&occupant.Info); {
	case err != nil:
		return nil, ConflictError{occupant.IsFolder, err}
	case occupant.IsFolder != forFolder:
		return nil, ConflictError{occupant.IsFolder, errSameName}
	case !forFolder && !c.decision.MayReplace():
		return nil, fault.New(fault.Denied, "a file of that name exists, and to replace it a shared access signature needs the permission w")
	}
	return occupant, nil
}
