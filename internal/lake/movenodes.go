package lake

import (
	"context"

	"lakegate/internal/object"
	"lakegate/internal/state"
)

// moveWithNodes saves the nodes under both names for as long as the objects could be under either.
func (r *renaming) moveWithNodes(ctx context.Context) (object.Info, error) {
	l, isFolder := r.to.session.lake, r.moved.IsFolder
	source, target := rowFor(r.from.site, *r.moved.Node, r.moved.file()), rowFor(r.to.site, *r.moved.Node, nil)
	_, inOneStep := r.mover()
	begin := state.NodeEdit{Save: unsettled(source)}
	if isFolder {
		begin.Remove, begin.Save = []state.Node{target}, append(begin.Save, unsettled(target)...)
		begin.Copy = &state.NodeCopy{Item: source.Item, From: source.Path, To: target.Path, NewETags: !inOneStep}
	}
	if isFolder && !inOneStep {
		// A copy's node holds for any ETag, so that of a deleted file must not come along.
		if err := l.settleBeneath(ctx, r.from.site); err != nil {
			return object.Info{}, err
		}
	}
	if err := l.editNodes(ctx, begin); err != nil {
		return object.Info{}, err
	}

	release, settled := r.release, false
	r.release = func() {
		// Once the tenure has ended this does nothing, and another process goes on with the same nodes.
		if !settled {
			l.settleOrWarn(r.tenure, r.from.site, isFolder)
		}
		if !settled && isFolder {
			l.settleOrWarn(r.tenure, r.to.site, true)
		}
		release()
	}
	if !isFolder {
		return r.to.writeWithNode(ctx, r.replaced, *r.moved.Node, nil, func(ctx context.Context, _ *Entry) (object.Info, error) { return r.move(ctx) })
	}
	info, err := r.move(ctx)
	if err == nil && inOneStep {
		l.tidyNodes(ctx, state.NodeEdit{Remove: []state.Node{source}, Save: []state.Node{target}})
		settled = true
	}
	return info, err
}
