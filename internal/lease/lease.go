// Package lease gives one client the sole right to change a file or a folder,
// for a time or until it lets go, by the rules of Azure Storage.
package lease

import (
	"strings"
	"time"

	"lakegate/internal/fault"
)

// A Lease is in one of Azure's five states. The zero Lease is available.
type Lease struct {
	ID string
	// Duration is 0 for a lease that does not expire.
	Duration time.Duration
	// Ends is when it expires or, if Breaking, when it is broken. It is zero for never.
	Ends     time.Time
	Breaking bool
}

// State returns available, leased, expired, breaking or broken.
func (l Lease) State(now time.Time) string {
	switch {
	case l.ID == "":
		return "available"
	case l.Breaking && l.Locks(now):
		return "breaking"
	case l.Breaking:
		return "broken"
	case l.Locks(now):
		return "leased"
	}
	return "expired"
}

// Locks reports whether a change needs the lease's id.
func (l Lease) Locks(now time.Time) bool {
	return l.ID != "" && (l.Ends.IsZero() || now.Before(l.Ends))
}

func (l Lease) is(id string) bool { return l.ID != "" && strings.EqualFold(l.ID, id) }

// Permit checks the id, which may be empty, that came with a change.
func (l Lease) Permit(id string, now time.Time) error {
	switch {
	case !l.Locks(now) && id != "":
		return fault.New(fault.LeaseAbsent, "the request has a lease id, but there is no lease, or it has ended")
	case l.Locks(now) && id == "":
		return fault.New(fault.LeaseMissing, "another client holds a lease here, and the request has no lease id")
	case l.Locks(now) && !l.is(id):
		return fault.New(fault.LeaseMismatch, "the request's lease id is not that of the lease")
	}
	return nil
}

// An Action is a change to a lease.
type Action string

// The actions.
const (
	Acquire Action = "acquire"
	Renew   Action = "renew"
	Change  Action = "change"
	Release Action = "release"
	Break   Action = "break"
)

// A Request asks for an Action.
type Request struct {
	Action Action
	// ID is the lease's id now, and Proposed the one that it is to have.
	ID, Proposed string
	// Duration is for Acquire.
	Duration time.Duration
	// BreakPeriod, if given, is the longest that a Break may take.
	BreakPeriod *time.Duration
}

var errNotHeld = fault.New(fault.LeaseNotHeld, "there is no lease with that id that can be used so")

// After returns the lease as a request leaves it.
func (l Lease) After(request Request, now time.Time) (Lease, error) {
	switch request.Action {
	case Acquire:
		if l.Locks(now) && (l.Breaking || !l.is(request.Proposed)) {
			return l, fault.New(fault.LeaseTaken, "there is a lease already")
		}
		return running(request.Proposed, request.Duration, now), nil
	case Renew:
		if l.is(request.ID) && !l.Breaking {
			return running(l.ID, l.Duration, now), nil
		}
	case Change:
		if l.State(now) == "leased" && (l.is(request.ID) || l.is(request.Proposed)) {
			l.ID = request.Proposed
			return l, nil
		}
	case Release:
		if l.is(request.ID) {
			return Lease{}, nil
		}
	case Break:
		if l.ID != "" {
			return l.broken(request.BreakPeriod, now), nil
		}
	}
	return l, errNotHeld
}

func running(id string, duration time.Duration, now time.Time) Lease {
	l := Lease{ID: id, Duration: duration}
	if duration > 0 {
		l.Ends = now.Add(duration)
	}
	return l
}

// broken never makes a lease last longer. With no period, one without an end breaks at once.
func (l Lease) broken(period *time.Duration, now time.Time) Lease {
	l.Breaking = true
	switch {
	case period != nil && (l.Ends.IsZero() || now.Add(*period).Before(l.Ends)):
		l.Ends = now.Add(*period)
	case l.Ends.IsZero():
		l.Ends = now
	}
	return l
}
