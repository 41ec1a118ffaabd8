package lake

import (
	"context"
	"slices"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/posix"
	"lakegate/internal/state"
	"lakegate/internal/telemetry"
)

// The store and the state cannot change in one step. So a node is saved before its
// object is written, and removed after that is deleted. In between it is marked
// unsettled, and holds whichever way the store turns out.

// rowFor returns the row that gives a node to a version of a file, or to a folder.
func rowFor(site access.Site, node posix.Node, file *object.Info) state.Node {
	row := rowAt(site, node.IsFolder)
	if row.Current = node.Encode(); file != nil {
		row.ETag, row.Size = file.ETag, file.Size
	}
	return row
}

func unsettled(row state.Node) []state.Node {
	row.Unsettled = true
	return []state.Node{row}
}

func (l *Lake) editNodes(ctx context.Context, edit state.NodeEdit) error {
	if err := l.state.EditNodes(ctx, edit); err != nil {
		return fault.Wrap(fault.Unavailable, err, "the ACLs cannot be saved just now")
	}
	return nil
}

// tidyNodes is editNodes after the store has changed. The change stands if this fails.
func (l *Lake) tidyNodes(ctx context.Context, edit state.NodeEdit) {
	if err := l.state.EditNodes(ctx, edit); err != nil {
		l.log.Warn("an ACL stays unsettled until the next start", telemetry.RequestOf(ctx).LogID(), "error", err)
	}
}

// lockNode keeps others from making a folder or changing a node, and lets writes beneath it go on.
func (s *Session) lockNode(ctx context.Context, p place) (release func(), err error) {
	return s.seizeNames(ctx, p.name()+"//") // no path has an empty segment
}

// newNode makes the missing parents, and returns the node that a new file or folder is to have.
func (c *change) newNode(ctx context.Context, isFolder bool, how Creation) (posix.Node, error) {
	asked, err := c.session.resolvePrincipals(how.Access)
	if err == nil {
		err = invalidACL(asked.Validate())
	}
	if err == nil {
		err = c.makeParents(ctx, how.Request.Umask)
	}
	if err != nil {
		return posix.Node{}, err
	}
	parents := c.decision.acls[c.site][:c.site.Depth()]
	child := parents.Last().Child(c.session.caller.ID, isFolder, how.Request)
	return c.changedNode(slices.Concat(parents, posix.Trail{child}), asked)
}

// writeWithNode writes a file that is to have a node. The name must be seized.
func (c *change) writeWithNode(ctx context.Context, replaced *Entry, node posix.Node, write writer) (object.Info, error) {
	l := c.session.lake
	ctx = context.WithoutCancel(ctx) // or the file could land after its node was given up
	pending := rowAt(c.site, false)
	if replaced != nil {
		pending = rowFor(c.site, *replaced.Node, &replaced.Info)
	}
	pending.Next = node.Encode()
	if err := l.editNodes(ctx, state.NodeEdit{Save: unsettled(pending)}); err != nil {
		return object.Info{}, err
	}
	info, err := write(ctx, replaced)
	if err != nil {
		l.settleFailed(ctx, c.site, false, err)
		return info, err
	}
	done := state.NodeEdit{Save: []state.Node{rowFor(c.site, node, &info)}}
	if info.ETag == pending.ETag && pending.Current != pending.Next {
		return info, l.editNodes(ctx, done) // the same bytes would keep the old node
	}
	l.tidyNodes(ctx, done)
	return info, nil
}

// deleteWithNode deletes a file or a folder, and then its nodes. The name must be seized.
func (c *change) deleteWithNode(ctx context.Context, entry Entry, remove func() error) error {
	if !c.inFilesystem {
		return remove()
	}
	l, row := c.session.lake, rowFor(c.site, *entry.Node, entry.file())
	if err := l.editNodes(ctx, state.NodeEdit{Save: unsettled(row)}); err != nil {
		return err
	}
	if err := remove(); err != nil {
		l.settleFailed(ctx, c.site, entry.IsFolder, err)
		return err
	}
	l.tidyNodes(ctx, state.NodeEdit{Remove: []state.Node{row}})
	return nil
}
