package lake

import (
	"context"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/object"
	"lakegate/listing"
	"lakegate/workspace"
)

// view returns the folder of a decision as its caller sees it, or nil if it is
// hidden. Every name that the policy speaks about gets a decision of its own. Only a
// decision to List shows what is stored; any other tells whether the folder exists.
func (s *Session) view(d *decision) *listing.Folder {
	if !d.Allowed {
		return nil
	}
	children := &census{}
	folder := &listing.Folder{
		Permanent: d.Managed,
		Guarded:   d.ByACL(),
		Subfolder: func(ctx context.Context, name string) (*listing.Folder, error) {
			return s.viewSubfolder(ctx, d, children, name)
		},
		File: func(ctx context.Context, name string) (*listing.Entry, error) {
			return s.viewFile(ctx, d, children, name)
		},
	}
	_, inFilesystem := d.Site()
	if d.Action == access.List || !inFilesystem {
		folder.Names = d.Children()
	}
	where, stored := d.Location()
	if !stored {
		return folder
	}
	folder.InStore = func(ctx context.Context) (bool, error) {
		p, err := s.placeOf(ctx, d)
		if err != nil {
			return false, err
		}
		return p.hasFolder(ctx)
	}
	// On a disk a probe is cheaper than a census. In a Filesystem each finding is confirmed against the ACLs.
	if where.Store.Kind != location.Disk && !inFilesystem {
		folder.Foresee = func(ctx context.Context, keys []string) {
			if len(keys) < worthACensus {
				return
			}
			if p, err := s.placeOf(ctx, d); err == nil {
				children.take(ctx, p, keys)
			}
		}
	}
	if d.Action == access.List && d.ShowsAll() {
		folder.Stored = func(ctx context.Context, query listing.Query) ([]listing.Entry, error) {
			return s.listStored(ctx, d, query)
		}
	}
	return folder
}

func (s *Session) viewSubfolder(ctx context.Context, parent *decision, children *census, name string) (*listing.Folder, error) {
	child, ok := childOf(parent.Path, name)
	if !ok {
		return nil, nil
	}
	d, err := s.decide(ctx, access.List, child.AsFolder())
	if err == nil && !d.Allowed && d.ByACL() {
		d, err = s.decide(ctx, access.Notice, child.AsFolder()) // it shows, as an empty folder
	}
	if err != nil {
		return nil, err
	}
	folder := s.view(d)
	if entry, known := children.about(d); known {
		folder.Found = entry != nil
		folder.InStore = func(context.Context) (bool, error) { return entry != nil, nil }
	}
	return folder, nil
}

func (s *Session) viewFile(ctx context.Context, parent *decision, children *census, name string) (*listing.Entry, error) {
	child, ok := childOf(parent.Path, name)
	if !ok {
		return nil, nil
	}
	d, err := s.decide(ctx, access.Notice, child)
	if err != nil || !parent.ShowsAll() && d.ByACL() {
		return nil, err // to look a name up is not to list it
	}
	if entry, known := children.about(d); known && entry != nil {
		return new(*entry), nil
	} else if known {
		return nil, nil
	}
	content, err := s.readFile(ctx, d, object.Read{InfoOnly: true})
	if err != nil {
		return nil, fault.IgnoreAbsent(err)
	}
	return &listing.Entry{Size: content.Size, ETag: content.ETag, Modified: content.Modified}, nil
}

func childOf(folder workspace.Path, name string) (workspace.Path, bool) {
	child, err := workspace.ParsePath(name)
	return folder.Join(child), err == nil && !child.IsRoot()
}

func (s *Session) listStored(ctx context.Context, d *decision, query listing.Query) ([]listing.Entry, error) {
	p, err := s.placeOf(ctx, d)
	if err != nil {
		return nil, err
	}
	entries, err := p.store.List(ctx, p.Key.AsFolder(), query)
	if err != nil || len(entries) == 0 || !d.ByACL() {
		return entries, fault.IgnoreAbsent(p.explain(err))
	}
	// Another folder may have taken the name since the decision.
	again, err := s.decideFound(ctx, d.Question, nil)
	if err != nil {
		return nil, err
	}
	site, _ := d.Site()
	if !again.Allowed || !again.ShowsAll() || again.implied != d.implied {
		return nil, errMovedMeanwhile
	}
	return entries, s.checkStillThere(ctx, again, site, nil)
}
