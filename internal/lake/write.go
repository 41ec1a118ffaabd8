package lake

import (
	"context"

	"lakegate/internal/access"
	"lakegate/internal/object"
	"lakegate/internal/posix"
	"lakegate/workspace"
)

// Put stores an object, or makes a folder if the path ends in a slash.
func (s *Session) Put(ctx context.Context, path workspace.Path, body object.Body, attributes object.Attributes, condition object.Condition) (object.Info, error) {
	d, err := s.decide(ctx, access.Write, path)
	if err != nil {
		return object.Info{}, err
	}
	if !d.Allowed && path.IsFolder() && body.Size <= 0 {
		return s.remakeFolder(ctx, d, body, condition)
	}
	if err := s.enforce(d); err != nil {
		return object.Info{}, err
	}
	c, err := s.changeOf(ctx, d)
	if err != nil {
		return object.Info{}, err
	}
	return c.putKey(ctx, body, attributes, condition)
}

func (c *change) putKey(ctx context.Context, body object.Body, attributes object.Attributes, condition object.Condition) (object.Info, error) {
	if c.inFilesystem && c.Key.IsFolder() {
		if err := expectNothing(body); err != nil {
			return object.Info{}, err
		}
		return c.createFolder(ctx, attributes, Creation{If: condition})
	}
	return c.publish(ctx, publication{Creation: Creation{If: condition}, body: &body}, func(ctx context.Context, _ *Entry) (object.Info, error) {
		return c.put(ctx, body, attributes, condition)
	})
}

// A Creation says how a new file or folder is to come about.
type Creation struct {
	If object.Condition
	// Request and Access count in a Filesystem only. Access may name principals, and is applied last.
	Request posix.Request
	Access  posix.Change
}

// CreateFile is Put for a name that must not be a folder.
func (s *Session) CreateFile(ctx context.Context, path workspace.Path, body object.Body, attributes object.Attributes, how Creation) (object.Info, error) {
	c, err := s.authorizeChange(ctx, access.Write, path)
	if err != nil {
		return object.Info{}, err
	}
	return c.publish(ctx, publication{Creation: how, looks: true, body: &body}, func(ctx context.Context, _ *Entry) (object.Info, error) {
		return c.put(ctx, body, attributes, how.If)
	})
}

type publication struct {
	Creation
	// alone is set for a write of several steps, and looks for one that needs to know what it replaces.
	alone, looks bool
	// body is what the writer reads, if that comes at a client's pace.
	body *object.Body
	// continues, if set, is asked about a file that is to be replaced in a Filesystem. If the new
	// version is the same file, and so keeps its node, it returns the action that this takes.
	continues func(replaced *Entry) (access.Action, error)
}

// A writer puts a file in the place of another, which is nil if there is none or if nobody looked.
type writer func(ctx context.Context, replaced *Entry) (object.Info, error)

// publish is the one way that a new file comes about. It discards what was staged for the name.
func (c *change) publish(ctx context.Context, how publication, write writer) (info object.Info, err error) {
	strict := c.inFilesystem || !c.decision.MayReplace()
	// The stores make up for their servers' gaps with locks, which are one process's own.
	amongReplicas := c.session.lake.state.IsShared() && (!c.Key.IsFolder() || how.If.IsSet())
	release, err := c.claim(ctx, how.alone || strict || amongReplicas, how.If)
	if err != nil {
		return info, err
	}
	defer release()
	var replaced *Entry
	if how.looks || strict {
		if replaced, err = c.vacancy(ctx, false, how.If); err != nil {
			return info, err
		}
	}
	if !c.inFilesystem {
		if info, err = write(ctx, replaced); err == nil {
			c.session.dropStaged(ctx, c.name(), false)
		}
		return info, err
	}

	node, err := c.nodeFor(ctx, how, replaced)
	if err != nil {
		return info, err
	}
	if info, err = c.writeWithNode(ctx, replaced, node, how.body, write); err == nil {
		c.session.dropStaged(ctx, c.name(), true)
	}
	return info, err
}

func (c *change) nodeFor(ctx context.Context, how publication, replaced *Entry) (posix.Node, error) {
	if how.continues == nil || replaced == nil {
		return c.newNode(ctx, false, how.Creation)
	}
	action, err := how.continues(replaced)
	if err != nil {
		return posix.Node{}, err
	} else if action == "" {
		return c.newNode(ctx, false, how.Creation)
	}
	return *replaced.Node, c.require(access.Question{Action: action}, c.decision.acls[c.site])
}
