package lake

import (
	"lakegate/internal/access"
	"lakegate/internal/audit"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/workspace"
)

var (
	errDenied       = fault.New(fault.Denied, "access denied")
	errNoSuchBucket = fault.New(fault.NoSuchBucket, "there is no workspace or alias of that name")
)

// authorize decides and audits a read of content or a change. It returns an
// error unless that is allowed.
func (s *Session) authorize(action access.Action, path workspace.Path) (*access.Decision, error) {
	d := s.snapshot.Decide(s.caller, action, path)
	return &d, s.enforce(&d)
}

// lookUp is authorize for a call to which a hidden path is an absent one.
func (s *Session) lookUp(action access.Action, path workspace.Path) (*access.Decision, error) {
	d := s.snapshot.Decide(s.caller, action, path)
	err := s.recordDecision(&d)
	switch {
	case err != nil || d.Allowed:
		return &d, err
	case d.Rule == access.NoSuchWorkspace || d.Rule == access.WorkspaceNotReached:
		return &d, refusal(&d)
	}
	return &d, object.ErrNotFound
}

func (s *Session) enforce(d *access.Decision) error {
	if err := s.recordDecision(d); err != nil || d.Allowed {
		return err
	}
	return refusal(d)
}

// refusal words a denial. It gives a reason only to a caller who can already see
// the cause: any other would tell a hidden name from an absent one.
func refusal(d *access.Decision) error {
	reason := ""
	switch d.Rule {
	case access.NoSuchWorkspace:
		return errNoSuchBucket
	case access.ManagedFolder:
		reason = ": items, their Files and Tables, and shortcuts are made by the policy, and data goes beneath them"
	case access.EngineScope:
		reason = ": an engine's credential only reads, and only in Tables of its item"
	case access.ReadOnlyShortcut:
		reason = ": it leads through a read-only shortcut"
	}
	return fault.New(fault.Denied, "%s may not %s %s%s", d.Caller.Name, d.Action, d.Path, reason)
}

func (s *Session) recordDecision(d *access.Decision) error {
	entry := audit.Entry{Action: string(d.Action), Path: s.snapshot.Canonical(d.Path), Allowed: d.Allowed, Rule: string(d.Rule)}
	if d.Role != nil {
		entry.Role, entry.Source = d.Role.Name, d.Role.Source
	}
	if owner := d.Owner(); owner != nil {
		entry.Owner = owner.Name
	}
	for _, shortcut := range d.Followed() {
		entry.Shortcuts = append(entry.Shortcuts, audit.Shortcut{Path: shortcut.String(), Target: shortcut.Target})
	}
	return s.record(entry)
}

// record fails if the line cannot be written, so that nothing happens unrecorded.
func (s *Session) record(entry audit.Entry) error {
	entry.RequestID, entry.Client, entry.Operation = s.origin.RequestID, s.origin.Client, s.origin.Operation
	entry.PolicyVersion = s.snapshot.Version()
	if s.caller != nil {
		entry.Caller = s.caller.Name
		if delegation := s.caller.Delegation; delegation != nil && delegation.Engine != nil {
			entry.Engine, entry.Via = delegation.Engine.Name, string(delegation.Via)
		}
	}
	if err := s.lake.audit.Write(entry); err != nil {
		return fault.Wrap(fault.Unavailable, err, "the gateway cannot write its audit log")
	}
	return nil
}
