package lake

import (
	"context"
	"slices"

	"lakegate/internal/access"
	"lakegate/internal/object"
	"lakegate/internal/posix"
	"lakegate/listing"
	"lakegate/workspace"
)

// Nodes returns the node of each entry that a listing of root has shown the caller,
// or nil for one outside a Filesystem. It costs one query for each item.
func (s *Session) Nodes(ctx context.Context, root workspace.Path, entries []listing.Entry) ([]*posix.Node, error) {
	nodes := make([]*posix.Node, len(entries))
	if !s.snapshot.HasFilesystems() {
		return nodes, nil
	}
	sites, paths := map[int]access.Site{}, map[*access.Item][]string{}
	for i, entry := range entries {
		key, err := workspace.ParsePath(entry.Key)
		if err != nil {
			continue
		}
		d := s.snapshot.Decide(s.caller, access.Notice, root.AsFolder().Join(key))
		if site, ok := d.Aim(); ok {
			sites[i], paths[site.Item] = site, append(paths[site.Item], rowPaths(site)...)
		}
	}
	saved := map[*access.Item]rows{}
	for item, wanted := range paths {
		slices.Sort(wanted)
		found, err := s.lake.loadRows(ctx, item, slices.Compact(wanted))
		if saved[item] = found; err != nil {
			return nil, err
		}
	}
	for i, site := range sites {
		key, _ := workspace.ParsePath(entries[i].Key)
		found := presence{depth: site.Depth()}
		if !key.IsFolder() {
			found.file = &object.Info{ETag: entries[i].ETag, Size: entries[i].Size}
		}
		trail, err := saved[site.Item].trail(site, found)
		if err != nil {
			return nil, err
		}
		d := s.snapshot.Answer(s.question(access.Notice, root.AsFolder().Join(key)), access.ACLs{site: trail})
		if _, shows := d.Site(); shows {
			nodes[i] = trail.Last()
		}
	}
	return nodes, nil
}
