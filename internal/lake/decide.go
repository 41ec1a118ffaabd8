package lake

import (
	"context"

	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/posix"
	"lakegate/workspace"
)

// In a Filesystem a decision depends on what exists. It is first made on what the
// state suggests, which costs one query and no call to the store. If it denies, it is
// made again on what the store says. If it allows, it is confirmed against what the
// operation then finds.

// A decision is the policy's, with the ACLs that it was handed.
type decision struct {
	access.Decision
	acls access.ACLs
	// knownFile is the ETag of the file that the trail is known to be right for.
	knownFile string
	// implied is set if the state had no node for just what was at the path.
	implied bool
	// confirmed is set once the trail is for what was found in the store.
	confirmed bool
}

// A finder says what exists along a site, or nil to have that guessed.
type finder func(access.Site) (*presence, error)

func (s *Session) question(action access.Action, path workspace.Path) access.Question {
	return access.Question{Caller: s.caller, Action: action, Path: path}
}

// decide is the one way that an operation asks. It audits nothing.
func (s *Session) decide(ctx context.Context, action access.Action, path workspace.Path) (*decision, error) {
	d := &decision{Decision: s.snapshot.Decide(s.caller, action, path)}
	if len(d.Wanted) == 0 {
		return d, nil
	}
	if err := s.supply(ctx, d, func(access.Site) (*presence, error) { return nil, nil }); err != nil || d.Allowed && d.ShowsAll() {
		return d, err
	}
	return s.decideExactly(ctx, d.Question)
}

func (s *Session) decideExactly(ctx context.Context, q access.Question) (*decision, error) {
	d := &decision{Decision: s.snapshot.Answer(q, nil)}
	return d, s.supply(ctx, d, func(site access.Site) (*presence, error) {
		found, err := s.lake.survey(ctx, site, d.aboutFolder())
		return &found, err
	})
}

// decideFound is for a path that has just been seen to exist: as a file, or else as a folder.
func (s *Session) decideFound(ctx context.Context, q access.Question, file *object.Info) (*decision, error) {
	d := &decision{Decision: s.snapshot.Answer(q, nil)}
	return d, s.supply(ctx, d, func(site access.Site) (*presence, error) { return &presence{site.Depth(), file}, nil })
}

// Explain returns the decision on a question as the gateway would enforce it now.
func (s *Session) Explain(ctx context.Context, action access.Action, path workspace.Path) (*access.Decision, error) {
	d, err := s.decideExactly(ctx, s.question(action, path))
	return &d.Decision, err
}

func (d *decision) aboutFolder() bool { return d.Plain() == access.List || d.Path.IsFolder() }

// supply hands a decision the ACLs that it wants, until it wants no more.
func (s *Session) supply(ctx context.Context, d *decision, find finder) error {
	for len(d.Wanted) > 0 {
		for _, site := range d.Wanted {
			if d.acls[site] != nil {
				continue
			}
			found, err := find(site)
			if err == nil {
				err = s.loadTrail(ctx, d, site, found)
			}
			if err != nil {
				return err
			}
		}
		d.Decision = s.snapshot.Answer(d.Question, d.acls)
	}
	return nil
}

func (s *Session) loadTrail(ctx context.Context, d *decision, site access.Site, found *presence) error {
	along, err := s.lake.rowsAlong(ctx, site)
	if err != nil {
		return err
	}
	if found == nil {
		guessed, ok := along.guess(site, d.aboutFolder(), !d.Action.LooksOnly())
		if found = &guessed; !ok {
			if guessed, err = s.lake.survey(ctx, site, d.aboutFolder()); err != nil {
				return err
			}
		}
	}
	if d.knownFile = ""; found.file != nil && along[site.Path.String()].ETag == found.file.ETag {
		d.knownFile = found.file.ETag
	}
	_, hasFolder := along[site.Path.AsFolder().String()]
	d.implied = d.knownFile == "" && (found.file != nil || !hasFolder && !site.Path.IsRoot())
	if d.acls == nil {
		d.acls = access.ACLs{}
	}
	d.acls[site], err = along.trail(site, *found)
	return err
}

// confirm decides again on what the store was found to hold, with the ACLs as they
// are now. It fills in the trail even if no ACL had a say.
func (s *Session) confirm(ctx context.Context, d *decision, site access.Site, found presence) error {
	if err := s.loadTrail(ctx, d, site, &found); err != nil {
		return err
	}
	if d.Decision, d.confirmed = s.snapshot.Answer(d.Question, d.acls), true; !d.Allowed {
		return s.enforce(d)
	}
	return nil
}

// confirmSeen is confirm for a look-up that found a file, or else a folder. It
// returns the node, which is nil outside a Filesystem.
func (s *Session) confirmSeen(ctx context.Context, d *decision, file *object.Info) (*posix.Node, error) {
	site, ok := d.Site()
	if !ok {
		return nil, nil
	}
	if known := d.confirmed || file != nil && file.ETag != "" && file.ETag == d.knownFile; !known {
		if err := s.confirm(ctx, d, site, presence{site.Depth(), file}); err != nil {
			return nil, err
		}
		if !d.Managed { // a shortcut is there whether or not its target is
			if err := s.checkStillThere(ctx, d, site, file); err != nil {
				return nil, err
			}
		}
	}
	return d.acls[site].Last(), nil
}

var errMovedMeanwhile = fault.New(fault.Throttled, "the path changed while it was read; try again")

// checkStillThere tells what never had a node from what took its node away after the store had shown it.
func (s *Session) checkStillThere(ctx context.Context, d *decision, site access.Site, file *object.Info) error {
	if !d.implied || !d.ByACL() {
		return nil
	}
	p, err := s.lake.placeOfSite(ctx, site)
	if err != nil {
		return err
	}
	var same bool
	if file == nil {
		same, err = p.hasFolder(ctx)
	} else {
		var now *object.Info
		now, err = p.current(ctx)
		same = now != nil && now.ETag == file.ETag
	}
	if same || err != nil {
		return err
	}
	return errMovedMeanwhile
}
