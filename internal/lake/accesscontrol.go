package lake

import (
	"cmp"
	"context"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/posix"
	"lakegate/internal/state"
	"lakegate/listing"
	"lakegate/workspace"
)

// SetAccessControl changes the owner, the group, the mode or the ACLs of a file or
// a folder in a Filesystem. The change may name principals. All of it is made, or none.
func (s *Session) SetAccessControl(ctx context.Context, path workspace.Path, asked posix.Change, condition object.Condition) (Entry, error) {
	return s.setAccessControl(ctx, path, condition, func(bool) posix.Change { return asked })
}

func (s *Session) setAccessControl(ctx context.Context, path workspace.Path, condition object.Condition, changeFor func(isFolder bool) posix.Change) (Entry, error) {
	action := access.Manage
	if asked := changeFor(true); !changesBits(asked) {
		action = access.SetGroup
	}
	c, err := s.authorizeKey(ctx, action, path.AsFile())
	if err != nil {
		return Entry{}, err
	}
	release, err := c.claim(ctx, false, condition)
	if err != nil {
		return Entry{}, err
	}
	defer release()
	unlock, err := s.lockNode(ctx, c.place)
	if err != nil {
		return Entry{}, err
	}
	defer unlock()
	entry, err := c.existing(ctx, condition)
	if err != nil {
		return Entry{}, err
	}
	asked, err := s.resolvePrincipals(changeFor(entry.IsFolder))
	if err != nil {
		return Entry{}, err
	}
	node, err := c.changedNode(c.decision.acls[c.site], asked)
	if err == nil && entry.IsFolder && !node.Bequeaths(*entry.Node) {
		err = c.pinChildren(ctx, *entry.Node)
	}
	if err != nil {
		return Entry{}, err
	}
	entry.Node = &node
	return entry, s.lake.editNodes(ctx, state.NodeEdit{Save: []state.Node{rowFor(c.site, node, entry.file())}})
}

// MayHaveACLs reports whether a path lies in a Filesystem that the caller might change.
func (s *Session) MayHaveACLs(path workspace.Path) bool {
	for _, action := range []access.Action{access.Write, access.MoveIn, access.Manage, access.SetGroup} {
		d := s.snapshot.Decide(s.caller, action, path)
		if _, inFilesystem := d.Aim(); inFilesystem && (d.Allowed || len(d.Wanted) > 0) {
			return true
		}
	}
	return false
}

func changesBits(change posix.Change) bool { return change.Mode != nil || change.Edit != posix.Keep }

// changedNode applies a change to a trail's last node, once each part of it is allowed.
func (c *change) changedNode(trail posix.Trail, asked posix.Change) (posix.Node, error) {
	node := *trail.Last()
	var questions []access.Question
	if changesBits(asked) {
		questions = append(questions, access.Question{Action: access.Manage})
	}
	if cmp.Or(asked.Group, node.Group) != node.Group {
		questions = append(questions, access.Question{Action: access.SetGroup, Group: asked.Group})
	}
	if cmp.Or(asked.Owner, node.Owner) != node.Owner {
		questions = append(questions, access.Question{Action: access.SetOwner})
	}
	for _, q := range questions {
		if err := c.require(q, trail); err != nil {
			return node, err
		}
	}
	node, err := asked.Apply(node)
	return node, invalidACL(err)
}

// require decides and audits a further question about the change's own path.
func (c *change) require(q access.Question, trail posix.Trail) error {
	if q.Caller, q.Path = c.decision.Caller, c.decision.Path; q == c.decision.Question {
		return nil
	}
	return c.session.enforce(&decision{Decision: c.session.snapshot.Answer(q, access.ACLs{c.site: trail})})
}

func invalidACL(err error) error {
	if err == nil {
		return nil
	}
	return fault.New(fault.InvalidACL, "%v", err)
}

// pinChildren saves the nodes that a folder's children have only by implication, so
// that they keep them when the folder changes. A node that a writer saves meanwhile wins.
func (c *change) pinChildren(ctx context.Context, parent posix.Node) error {
	l, base := c.session.lake, rowAt(c.site, true)
	return c.eachLevel(ctx, func(children []listing.Entry) error {
		paths := make([]string, len(children))
		for i, child := range children {
			paths[i] = base.Path + child.Key
		}
		saved, err := l.loadRows(ctx, c.site.Item, paths)
		if err != nil {
			return err
		}
		var edit state.NodeEdit
		for i, child := range children {
			file := &object.Info{ETag: child.ETag, Size: child.Size}
			isFolder := strings.HasSuffix(child.Key, "/")
			if row, exists := saved[paths[i]]; exists {
				if isFolder || nodeOfFile(row, file) != "" {
					continue
				}
				// Either the row is a deleted file's, or the listing is behind.
				if right, err := l.corrected(ctx, c.site.Item, row); err != nil {
					return err
				} else if right.Current != "" {
					continue
				}
				edit.RemoveUnchanged = append(edit.RemoveUnchanged, row)
			}
			implied := parent.Child(posix.Superuser, isFolder, posix.Request{})
			edit.Add = append(edit.Add, state.Node{Item: base.Item, Path: paths[i], Current: implied.Encode(), ETag: file.ETag, Size: file.Size})
		}
		return l.editNodes(ctx, edit)
	})
}
