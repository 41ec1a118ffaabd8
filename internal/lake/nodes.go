package lake

import (
	"cmp"
	"context"
	"io"
	"slices"
	"sync"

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
		l.log.Warn("an ACL stays unsettled for now", telemetry.RequestOf(ctx).LogID(), "error", err)
	}
}

// lockNode keeps others from making a folder or changing a node, and lets writes beneath it go on.
func (s *Session) lockNode(ctx context.Context, p place) (release func(), err error) {
	return s.seizeNames(ctx, p.name()+"//") // no path has an empty segment
}

// newNode returns the node that a new file or folder is to have, and makes the missing parents.
func (c *change) newNode(ctx context.Context, isFolder bool, how Creation) (posix.Node, error) {
	asked, err := c.session.resolvePrincipals(how.Access)
	if err != nil {
		return posix.Node{}, err
	}
	depth := c.site.Depth()
	nodeBeneath := func(parents posix.Trail) (posix.Node, error) {
		trail := slices.Clone(parents[:min(len(parents), depth)])
		for len(trail) < depth {
			trail = append(trail, c.newParent(trail, how.Request.Umask))
		}
		return c.changedNode(append(trail, trail.Last().Child(c.session.caller.ID, isFolder, how.Request)), asked)
	}
	// It is worked out before anything is made, so that a refusal leaves nothing behind.
	node, err := nodeBeneath(c.decision.acls[c.site])
	if err != nil || len(c.decision.acls[c.site]) >= depth {
		return node, err
	}
	if err := c.makeParents(ctx, how.Request.Umask); err != nil {
		return node, err
	}
	return nodeBeneath(c.decision.acls[c.site])
}

// writeWithNode writes a file that is to have a node. The name must be seized.
//
// Until the new version's ETag is known, its node holds for any file that appears under
// the name. So with a body from a client that begins only once all of it has come.
func (c *change) writeWithNode(ctx context.Context, replaced *Entry, node posix.Node, body *object.Body, write writer) (info object.Info, err error) {
	l := c.session.lake
	ctx = context.WithoutCancel(ctx) // or the file could land after its node was given up
	pending := rowAt(c.site, false)
	if replaced != nil {
		pending = rowFor(c.site, *replaced.Node, &replaced.Info)
	}
	pending.Next = node.Encode()
	announce := func() error { return l.editNodes(ctx, state.NodeEdit{Save: unsettled(pending)}) }
	if body == nil {
		if err := announce(); err != nil {
			return info, err
		}
		info, err = write(ctx, replaced)
	} else {
		gate := &endGate{Reader: body.Reader, atEnd: func() error {
			if now, err := c.current(ctx); err != nil || now != nil && now.ETag != pending.ETag {
				return cmp.Or(err, fault.New(fault.ConditionRace, "a file was put there in the store meanwhile; try again"))
			}
			return announce()
		}}
		body.Reader = gate
		info, err = write(ctx, replaced)
		gate.close()
	}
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

// An endGate makes a call before it lets its reader end. A store may read on after it has failed.
type endGate struct {
	io.Reader
	atEnd func() error
	once  sync.Once
	err   error
}

func (g *endGate) Read(p []byte) (int, error) {
	n, err := g.Reader.Read(p)
	if err != io.EOF { // a wrapped one means that the body was cut off
		return n, err
	}
	g.once.Do(func() { g.err = g.atEnd() })
	return n, cmp.Or(g.err, io.EOF)
}

// close waits for the call, or keeps it from being made.
func (g *endGate) close() { g.once.Do(func() { g.err = io.ErrClosedPipe }) }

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
