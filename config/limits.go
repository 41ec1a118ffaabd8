package config

import (
	"cmp"
	"time"

	"lakegate/internal/admission"
	"lakegate/internal/jsonfile"
)

// Limits bound what one gateway process takes on.
type Limits struct {
	// Connections are those open on the data port.
	Connections int
	// RequestsPerPrincipal are those under way at once.
	RequestsPerPrincipal int
	// PathDepth is the most segments that a key may have in its store, for a write.
	PathDepth int
	// StoreTimeout is how long a store may go without sending or taking a byte.
	// StoreCopyTimeout takes its place while the store copies or joins an object.
	StoreTimeout, StoreCopyTimeout time.Duration
}

// limits are those on the policy itself.
type limits struct{ roles, members, paths int }

type limitsForm struct {
	Roles       jsonfile.Number `field:"rolesPerItem" doc:"Default 250."`
	Members     jsonfile.Number `field:"membersPerRole" doc:"Default 500."`
	Paths       jsonfile.Number `field:"pathsPerRole" doc:"Default 500."`
	Idle        jsonfile.Number `field:"idleSeconds" doc:"How long a client may stall. Default 60."`
	Stale       jsonfile.Number `field:"staleSeconds" doc:"How long a replica serves a policy that it cannot confirm. Default 30."`
	Connections jsonfile.Number `field:"connections" doc:"Open connections on the data port. Default 16384."`
	Requests    jsonfile.Number `field:"requestsPerPrincipal" doc:"Requests that one principal may have under way. Default: a quarter of connections."`
	Depth       jsonfile.Number `field:"pathDepth" doc:"The most segments in a key that is written, with its prefix in the store. Default 128."`
	Store       jsonfile.Number `field:"storeSeconds" doc:"How long a store may stall. Default 20."`
	StoreCopy   jsonfile.Number `field:"storeCopySeconds" doc:"How long a store may be silent while it copies an object or completes an upload. Default 600."`
}

// loadLimits reads the limits that are settings, and not policy.
func (l *loader) loadLimits(form limitsForm) {
	seconds := func(given jsonfile.Number, usual int) time.Duration {
		return time.Duration(positive(given, usual)) * time.Second
	}
	connections := positive(form.Connections, 16384)
	requests := positive(form.Requests, max(connections/4, 1))
	if capacity := admission.Capacity(connections); requests >= capacity {
		cmp.Or(form.Requests, form.Connections).Errorf(
			"one principal could shut out all others: requestsPerPrincipal is %d, and %d connections carry %d requests; raise connections", requests, connections, capacity)
	}
	l.settings.IdleTimeout, l.settings.StaleAfter = seconds(form.Idle, 60), seconds(form.Stale, 30)
	if l.settings.StaleAfter < 2*time.Second {
		form.Stale.Errorf("a replica needs at least 2 seconds to confirm its policy")
	}
	l.settings.Limits = Limits{
		Connections: connections, RequestsPerPrincipal: requests, PathDepth: positive(form.Depth, 128),
		StoreTimeout: seconds(form.Store, 20), StoreCopyTimeout: seconds(form.StoreCopy, 600),
	}
}

func positive(given jsonfile.Number, usual int) int {
	const sane = 1 << 30
	if given.IsSet() && (given.Value < 1 || given.Value > sane) {
		given.Errorf("a limit must be between 1 and %d", sane)
		return usual
	}
	return cmp.Or(given.Value, usual)
}
