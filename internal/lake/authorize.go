package lake

import (
	"context"

	"lakegate/internal/access"
	"lakegate/internal/audit"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/workspace"
)

var (
	errDenied       = fault.New(fault.Denied, "access denied")
	errNoSuchBucket = fault.New(fault.NoSuchBucket, "there is no workspace or alias of that name")
	errNoACLs       = fault.New(fault.Unsupported, "setAccessControl is not allowed here: only a Filesystem item has POSIX ACLs, and roles decide elsewhere, as in OneLake")
)

// authorize decides and audits a read of content or a change. It returns an
// error unless that is allowed.
func (s *Session) authorize(ctx context.Context, action access.Action, path workspace.Path) (*decision, error) {
	d, err := s.decide(ctx, action, path)
	if err != nil {
		return d, err
	}
	return d, s.enforce(d)
}

// lookUp is authorize for a call to which a hidden path is an absent one.
func (s *Session) lookUp(ctx context.Context, action access.Action, path workspace.Path) (*decision, error) {
	d, err := s.decide(ctx, action, path)
	if err != nil {
		return d, err
	}
	return d, s.enforceLookUp(d)
}

func (s *Session) enforce(d *decision) error {
	if err := s.recordDecision(d); err != nil || d.Allowed {
		return err
	}
	return refusal(d)
}

func (s *Session) enforceLookUp(d *decision) error {
	if err := s.recordDecision(d); err != nil || d.Allowed {
		return err
	}
	if d.Hides() {
		return object.ErrNotFound
	}
	return refusal(d)
}

// refusalReasons are those whose cause the caller can already see. Any other would
// tell a hidden name from an absent one.
var refusalReasons = map[access.Rule]string{
	access.ManagedFolder:    ": items, their Files and Tables, and shortcuts are made by the policy, and data goes beneath them",
	access.EngineScope:      ": an engine's credential only reads, and only in Tables of its item",
	access.ReadOnlyShortcut: ": it leads through a read-only shortcut",
	access.OutsideSignature: ": the shared access signature does not cover that path, or lacks the permission",
	access.ACLLacks:         ": an ACL on the way lacks a bit that this takes",
	access.StickyBit:        ": its folder has the sticky bit, and they own neither",
	access.NotOwner:         ": only its owner or a Storage Blob Data Owner changes its permissions",
	access.NotInGroup:       ": an owner may only choose a group that they are in",
	access.NotSuperuser:     ": only a Storage Blob Data Owner changes an owner",
}

func refusal(d *decision) error {
	switch d.Rule {
	case access.NoSuchWorkspace:
		return errNoSuchBucket
	case access.NoACLs:
		return errNoACLs
	}
	reason := refusalReasons[d.Rule]
	if d.ByACL() && d.Hides() {
		reason = ""
	}
	return fault.New(fault.Denied, "%s may not %s %s%s", d.Caller.Name, d.Plain(), d.Path, reason)
}

func (s *Session) recordDecision(d *decision) error {
	entry := audit.Entry{Action: string(d.Judged()), Path: s.snapshot.Canonical(d.Path), Allowed: d.Allowed, Rule: string(d.Rule)}
	if d.Role != nil {
		entry.Role, entry.Source = d.Role.Name, d.Role.Source
	}
	if list := d.Ruling.List; list != nil {
		entry.List, entry.Source = list.On, list.Source
	}
	if !d.Allowed {
		if step, ok := d.ACLStep(); ok {
			entry.Reason = step.Subject + " " + step.Detail
		}
	}
	if owner := d.Owner(); owner != nil {
		entry.Owner = owner.Name
	}
	for _, shortcut := range d.Followed() {
		entry.Shortcuts = append(entry.Shortcuts, audit.Shortcut{Path: shortcut.String(), Target: shortcut.Target})
	}
	return s.record(entry)
}

// record fails if the line cannot be written, so that nothing happens unrecorded
// unless the operator has chosen that.
func (s *Session) record(entry audit.Entry) error {
	if s.unaudited {
		return nil
	}
	entry.RequestID, entry.Client, entry.Operation = s.origin.Request.ID(), s.origin.Client, s.origin.Operation
	entry.PolicyVersion, entry.Signature = s.snapshot.Version(), s.signature
	if s.caller != nil {
		entry.Caller = s.caller.Name
		if delegation := s.caller.Delegation; delegation != nil && delegation.Engine != nil {
			entry.Engine, entry.Via = delegation.Engine.Name, string(delegation.Via)
		}
	}
	s.origin.Request.Decided(&entry)
	if err := s.lake.audit.Write(entry); err != nil {
		return fault.Wrap(fault.Unavailable, err, "the gateway cannot write its audit log")
	}
	return nil
}
