package lake

import (
	"context"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/listing"
	"lakegate/workspace"
)

// view returns the folder of a decision to list as its caller sees it, or nil if
// it is hidden. Every name that the policy speaks about gets a decision of its own.
func (s *Session) view(list *access.Decision) *listing.Folder {
	if !list.Allowed {
		return nil
	}
	decideChild := func(action access.Action, name string) *access.Decision {
		child, err := workspace.ParsePath(name)
		if err != nil {
			return &access.Decision{}
		}
		d := s.snapshot.Decide(s.caller, action, list.Path.Join(child))
		return &d
	}
	folder := &listing.Folder{
		Permanent: list.Managed,
		Names:     list.Children(),
		Subfolder: func(name string) *listing.Folder { return s.view(decideChild(access.List, name+"/")) },
		File: func(ctx context.Context, name string) (*listing.Entry, error) {
			content, err := s.readFile(ctx, decideChild(access.Read, name), object.Read{InfoOnly: true})
			if err != nil {
				return nil, fault.IgnoreAbsent(err)
			}
			return &listing.Entry{Size: content.Size, ETag: content.ETag, Modified: content.Modified}, nil
		},
	}
	if _, stored := list.Location(); !stored {
		return folder
	}
	folder.InStore = func(ctx context.Context) (bool, error) {
		p, err := s.placeOf(ctx, list)
		if err != nil {
			return false, err
		}
		found, err := p.store.HasFolder(ctx, p.Key)
		return found, fault.IgnoreAbsent(p.explain(err))
	}
	if s.snapshot.Decide(s.caller, access.Read, list.Path).Allowed {
		folder.Stored = func(ctx context.Context, query listing.Query) ([]listing.Entry, error) {
			p, err := s.placeOf(ctx, list)
			if err != nil {
				return nil, err
			}
			entries, err := p.store.List(ctx, p.Key, query)
			return entries, fault.IgnoreAbsent(p.explain(err))
		}
	}
	return folder
}
