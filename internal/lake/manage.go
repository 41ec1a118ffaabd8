package lake

import (
	"context"
	"errors"

	"lakegate/internal/access"
	"lakegate/internal/audit"
	"lakegate/internal/location"
	"lakegate/internal/state"
	"lakegate/internal/telemetry"
	"lakegate/workspace"
)

// What the REST API needs of the stores and the state. It decides for itself who may manage what.

// Under returns the session of the same credential under another version of the policy.
func (s *Session) Under(ctx context.Context, snapshot *access.Snapshot) (*Session, error) {
	if s.snapshot == snapshot {
		return s, nil
	}
	other := *s
	other.snapshot, other.caller = snapshot, nil
	return other.resume(ctx, s.proof)
}

// As returns a session that shows what someone else would get. It audits nothing, since they did not ask.
func (s *Session) As(principal *workspace.Principal) *Session {
	return &Session{lake: s.lake, snapshot: s.snapshot, caller: principal, unaudited: true}
}

// Record writes an audit line in the caller's name. Its Action and Rule become labels of a metric, so they must be constants.
func (s *Session) Record(entry audit.Entry) error { return s.record(entry) }

// Decide is Explain for a path that is likely to exist. It calls a store only if POSIX ACLs deny.
func (s *Session) Decide(ctx context.Context, action access.Action, path workspace.Path) (*access.Decision, error) {
	d, err := s.decide(ctx, action, path)
	return &d.Decision, err
}

// IsTaken reports whether anything is stored under a name that the caller may write.
func (s *Session) IsTaken(ctx context.Context, path workspace.Path) (bool, error) {
	c, err := s.As(s.caller).authorizeChange(ctx, access.Write, path)
	if err != nil {
		return false, err
	}
	occupant, err := c.find(ctx)
	return occupant != nil, err
}

func (l *Lake) placeAtLocation(ctx context.Context, where location.Location) (place, error) {
	opened, err := l.stores.get(ctx, where.Store)
	return place{where, opened, l.log, telemetry.RequestOf(ctx)}, err
}

// IsUnused reports whether a folder of a store holds nothing, and has nothing on its way to it.
func (l *Lake) IsUnused(ctx context.Context, where location.Location) (bool, error) {
	p, err := l.placeAtLocation(ctx, where)
	if err != nil {
		return false, err
	}
	holdsData, storeErr := p.hasFolder(ctx)
	holdsUploads, stateErr := l.state.HasUploadsIn(ctx, p.asFolder().Address())
	return !holdsData && !holdsUploads && !l.staging.HoldsTree(p.name()) && len(l.leases.within(p.name())) == 0, errors.Join(storeErr, stateErr)
}

// Purge deletes all the data of some items, once remove has taken them out of the policy.
func (s *Session) Purge(ctx context.Context, items []*access.Item, remove func() error) error {
	var places []place
	var names []string
	for _, item := range items {
		for _, where := range []location.Location{item.Files, item.Tables} {
			if where.Store == nil {
				continue
			}
			p, err := s.lake.placeAtLocation(ctx, where)
			if err != nil {
				return err
			}
			p.Base = workspace.Path{} // so that a disk store drops the folders too
			places, names = append(places, p), append(names, p.name())
		}
	}
	release, err := s.seizeNames(ctx, names...)
	if err != nil {
		return err
	}
	defer release()
	if err := remove(); err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	for _, p := range places {
		err = errors.Join(err, p.clear(ctx), s.forgetName(ctx, p))
	}
	for i := 0; i < len(items) && err == nil; i++ {
		err = s.lake.editNodes(ctx, state.NodeEdit{Remove: []state.Node{{Item: items[i].StateKey()}}})
	}
	return err
}
