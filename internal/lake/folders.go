package lake

import (
	"cmp"
	"context"

	"lakegate/internal/access"
	"lakegate/internal/object"
	"lakegate/internal/posix"
	"lakegate/internal/state"
	"lakegate/workspace"
)

// CreateFolder makes a folder and its parents. A folder that exists keeps what it holds, and its ACL.
func (s *Session) CreateFolder(ctx context.Context, path workspace.Path, attributes object.Attributes, how Creation) (object.Info, error) {
	if d, err := s.decide(ctx, access.Write, path.AsFolder()); err != nil {
		return object.Info{}, err
	} else if !d.Allowed {
		return s.remakeFolder(ctx, d, noBody(), how.If)
	}
	attributes.Headers = folderInfo().Headers
	if isBucket(path) {
		return s.Put(ctx, path.AsFolder(), noBody(), attributes, how.If)
	}
	c, err := s.authorizeChange(ctx, access.Write, path)
	if err != nil {
		return object.Info{}, err
	}
	return c.createFolder(ctx, attributes, how)
}

func (c *change) createFolder(ctx context.Context, attributes object.Attributes, how Creation) (object.Info, error) {
	release, err := c.claim(ctx, false, how.If)
	if err != nil {
		return object.Info{}, err
	}
	defer release()
	occupant, err := c.vacancy(ctx, true, how.If)
	switch {
	case err != nil:
		return object.Info{}, err
	case occupant != nil && (len(attributes.Metadata) == 0 || !c.decision.MayReplace()):
		return occupant.Info, nil
	case occupant != nil && c.inFilesystem:
		err = c.require(access.Question{Action: access.Alter}, c.decision.acls[c.site])
	case c.inFilesystem:
		return c.createFolderWithNode(ctx, attributes, how)
	}
	if err != nil {
		return object.Info{}, err
	}
	// The store's own check gives racing callers one winner. It knows nothing of implied folders.
	return c.asFolder().put(ctx, noBody(), attributes, object.Condition{NoneMatch: how.If.NoneMatch})
}

func (c *change) createFolderWithNode(ctx context.Context, attributes object.Attributes, how Creation) (object.Info, error) {
	node, err := c.newNode(ctx, true, how)
	if err != nil {
		return object.Info{}, err
	}
	made, err := c.session.makeFolder(ctx, c.site, node, attributes)
	if made != nil || err != nil {
		return *cmp.Or(made, &object.Info{}), err
	}
	info := folderInfo()
	if err := how.If.CheckWrite(&info); err != nil {
		return info, ConflictError{true, err}
	}
	return info, nil
}

// makeParents makes the folders that are missing above a name in a Filesystem, and confirms the decision on each.
func (c *change) makeParents(ctx context.Context, umask *posix.Mode) error {
	s := c.session
	for depth := c.site.Depth(); len(c.decision.acls[c.site]) < depth; {
		trail := c.decision.acls[c.site]
		found := presence{depth: len(trail)}
		made, err := s.makeFolder(ctx, c.site.Above(found.depth), c.newParent(trail, umask), folderInfo().Attributes)
		if made == nil && err == nil {
			found, err = s.lake.surveyFolders(ctx, c.site.Above(depth-1))
		}
		if err == nil {
			err = s.confirm(ctx, c.decision, c.site, found)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// newParent returns the node of a folder that is made on the way, at the end of a trail.
func (c *change) newParent(trail posix.Trail, umask *posix.Mode) posix.Node {
	owner := c.session.caller.ID
	if c.decision.Rule == access.ListAllows {
		owner = posix.Superuser // the list may begin below it
	}
	return trail.Last().Child(owner, true, posix.Request{Umask: umask})
}

// makeFolder returns nil if another caller has just made the folder. What an
// earlier folder of the name left in the state goes first.
func (s *Session) makeFolder(ctx context.Context, site access.Site, node posix.Node, attributes object.Attributes) (*object.Info, error) {
	p, err := s.lake.placeOfSite(ctx, site)
	if err != nil {
		return nil, err
	}
	release, err := s.lockNode(ctx, p)
	if err != nil {
		return nil, err
	}
	defer release()
	if exists, err := p.hasFolder(ctx); exists || err != nil {
		return nil, err
	}
	if file, err := p.current(ctx); file != nil || err != nil {
		return nil, cmp.Or[error](err, ConflictError{false, errSameName})
	}
	ctx = context.WithoutCancel(ctx)
	row := rowFor(site, node, nil)
	pending := row
	pending.Next = row.Current
	if err := s.lake.editNodes(ctx, state.NodeEdit{Remove: []state.Node{row}, Save: unsettled(pending)}); err != nil {
		return nil, err
	}
	info, err := p.asFolder().put(ctx, noBody(), attributes, object.Condition{})
	if err != nil {
		s.lake.settleFailed(ctx, site, true, err)
		return nil, err
	}
	s.lake.tidyNodes(ctx, state.NodeEdit{Save: []state.Node{row}})
	return &info, nil
}

// remakeFolder lets a caller who may not write a folder make it all the same, to
// no effect, if they see it already or it will appear with their first write below.
// Clients make every parent of the folder that they write to.
func (s *Session) remakeFolder(ctx context.Context, denied *decision, body object.Body, condition object.Condition) (object.Info, error) {
	seen, err := s.decide(ctx, access.Stat, denied.Path)
	if err != nil {
		return object.Info{}, err
	}
	visible := seen.LeadsToWrite()
	if seen.Allowed && !visible {
		if visible, err = s.view(seen).Exists(ctx); err != nil {
			return object.Info{}, cmp.Or(s.recordDecision(seen), err)
		}
	}
	if !visible || denied.Rule == access.OutsideSignature {
		return object.Info{}, s.enforce(denied)
	}
	info := folderInfo()
	return info, cmp.Or(s.enforce(seen), expectNothing(body), condition.CheckWrite(&info))
}

// keepParent gives the folder that holds a place a key of its own, so that it
// outlasts its last child, as a folder of a file system does.
func (p place) keepParent(ctx context.Context) error {
	parent, canGo := p.parent()
	if !canGo {
		return nil
	}
	if kept, err := parent.current(ctx); kept != nil || err != nil {
		return err
	}
	_, err := parent.put(ctx, noBody(), folderInfo().Attributes, object.Condition{})
	return err
}
