package lake

import (
	"cmp"
	"context"

	lru "github.com/hashicorp/golang-lru/v2"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/posix"
	"lakegate/internal/state"
)

// The store says what exists in a Filesystem, and the state who owns it. A name
// with no node in the state has one by implication, from its parent.

// A presence is how much of a site's path exists.
type presence struct {
	depth int
	// file is set if all of the path exists, as a file.
	file *object.Info
}

// placeOfSite needs no decision, so it is only for finding out what to decide on, and for upkeep.
func (l *Lake) placeOfSite(ctx context.Context, site access.Site) (place, error) {
	return l.placeAtLocation(ctx, site.Item.Files.Join(site.Path))
}

// survey asks the store what exists along a site.
func (l *Lake) survey(ctx context.Context, site access.Site, folderOnly bool) (presence, error) {
	if !folderOnly && !site.Path.IsRoot() {
		p, err := l.placeOfSite(ctx, site)
		if err != nil {
			return presence{}, err
		}
		if file, err := p.current(ctx); file != nil || err != nil {
			return presence{site.Depth(), file}, err
		}
	}
	return l.surveyFolders(ctx, site)
}

// surveyFolders finds the deepest folder that exists, which is nearly always one of the last two.
func (l *Lake) surveyFolders(ctx context.Context, site access.Site) (presence, error) {
	exists, absent := 0, site.Depth()+1
	for tries := 0; absent-exists > 1; tries++ {
		depth := absent - 1
		if tries >= 2 {
			depth = (exists + absent) / 2
		}
		p, err := l.placeOfSite(ctx, site.Above(depth))
		if err != nil {
			return presence{}, err
		}
		if found, err := p.hasFolder(ctx); err != nil {
			return presence{}, err
		} else if found {
			exists = depth
		} else {
			absent = depth
		}
	}
	return presence{depth: exists}, nil
}

// rows are the stored nodes of one item, by path.
type rows map[string]state.Node

// rowPaths returns the paths of all the nodes that could lie along a site.
func rowPaths(site access.Site) []string {
	paths, folder := []string{""}, site.Path.AsFolder().String()
	for i := range len(folder) {
		if folder[i] == '/' {
			paths = append(paths, folder[:i+1])
		}
	}
	return append(paths, site.Path.String())
}

// rowAt returns the key of a site's node.
func rowAt(site access.Site, isFolder bool) state.Node {
	if isFolder {
		site.Path = site.Path.AsFolder()
	}
	return state.Node{Item: site.Item.StateKey(), Path: site.Path.String()}
}

func (l *Lake) loadRows(ctx context.Context, item *access.Item, paths []string) (rows, error) {
	if l.state == nil {
		return nil, nil // a lake that was never served
	}
	found, err := l.state.Nodes(ctx, item.StateKey(), paths)
	if err != nil {
		return nil, fault.Wrap(fault.Unavailable, err, "the ACLs cannot be read just now")
	}
	return found, nil
}

func (l *Lake) rowsAlong(ctx context.Context, site access.Site) (rows, error) {
	if len(site.Path.String()) > maxStoredKey {
		return nil, errKeyTooLong
	}
	return l.loadRows(ctx, site.Item, rowPaths(site))
}

// nodeOfFile returns the encoded node that a row has for a version of its file, or "".
func nodeOfFile(row state.Node, file *object.Info) string {
	switch {
	case row.Current != "" && row.ETag == file.ETag:
		return row.Current
	case row.Next == "" && row.Size > 0 && row.Size == file.Size:
		// This may be a new file, or the old one restored. Neither may get the other's ACL.
		return posix.Sealed().Encode()
	}
	return row.Next
}

// decoded goes by the text, so it is never stale. Inheritance makes most nodes alike.
var decoded, _ = lru.New[string, posix.Node](4096) // it fails only for a size below 1

func decodeNode(encoded string, isFolder bool) (node posix.Node, err error) {
	node, known := decoded.Get(encoded)
	if !known {
		if node, err = posix.Decode(encoded); err == nil {
			decoded.Add(encoded, node)
		}
	}
	node.IsFolder = isFolder
	return node, err
}

// trail returns the nodes along a site, as far as it exists.
func (r rows) trail(site access.Site, found presence) (posix.Trail, error) {
	trail := make(posix.Trail, 0, found.depth+1)
	for depth, path := range rowPaths(site)[:found.depth+1] {
		isFolder := depth < found.depth || found.file == nil
		encoded := r[path].Current
		if !isFolder {
			encoded = nodeOfFile(r[site.Path.String()], found.file)
		}
		switch {
		case encoded != "":
			node, err := decodeNode(encoded, isFolder)
			if err != nil {
				return nil, err
			}
			trail = append(trail, node)
		case depth > 0:
			trail = append(trail, trail.Last().Child(posix.Superuser, isFolder, posix.Request{}))
		case site.Item.Owner != nil:
			trail = append(trail, posix.Root(site.Item.Owner.ID))
		default:
			trail = append(trail, posix.Root(posix.Superuser))
		}
	}
	return trail, nil
}

// guess tells from the rows alone what probably exists. For a change it needs the parent's row.
func (r rows) guess(site access.Site, folderOnly, changes bool) (found presence, ok bool) {
	depth := site.Depth()
	file, hasFile := r[site.Path.String()]
	_, hasFolder := r[site.Path.AsFolder().String()]
	switch {
	case depth == 0, hasFolder && (folderOnly || !hasFile):
		return presence{depth: depth}, true
	case hasFile && !folderOnly:
		return presence{depth, &object.Info{ETag: cmp.Or(file.ETag, "?"), Size: file.Size}}, true
	case changes:
		_, hasParent := r[site.Above(depth-1).Path.AsFolder().String()]
		return presence{depth: depth - 1}, hasParent || depth == 1
	case folderOnly:
		return presence{depth: depth}, true
	}
	return presence{depth, &object.Info{}}, true
}
