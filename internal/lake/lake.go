// Package lake holds the operations on the tree: each resolves, decides, audits,
// and only then calls a store. It is the only package that has both the decision
// and the stores, so a front door cannot forget a check.
package lake

import (
	"io"
	"log/slog"
	"time"

	"lakegate/internal/access"
	"lakegate/internal/admission"
	"lakegate/internal/audit"
	"lakegate/internal/auth/keyring"
	"lakegate/internal/auth/oidc"
	"lakegate/internal/policyedit"
	"lakegate/internal/state"
	"lakegate/internal/store/remote"
	"lakegate/internal/telemetry"
	"lakegate/workspace"
)

// Policy is where a Lake gets its rules, and saves changes to them.
type Policy interface {
	Snapshot() *access.Snapshot
	// Current fails if the snapshot may be too far out of date to serve.
	Current() error
	Apply(change policyedit.Change) error
}

// A Lake is safe for concurrent use.
type Lake struct {
	policy Policy
	state  *state.DB
	audit  *audit.Log
	log    *slog.Logger
	stores *storePool
	tree
	maxDepth int

	keys    *keyring.Ring
	issuers *oidc.Verifier
}

// Limits are as in config.Limits. Zero means the usual timeouts, and any depth.
type Limits struct {
	PathDepth                      int
	StoreTimeout, StoreCopyTimeout time.Duration
}

// New returns a Lake. With a nil meter, its stores are neither measured nor cached.
func New(policy Policy, db *state.DB, keys *keyring.Ring, decisions *audit.Log, meter *telemetry.Telemetry, limits Limits, log *slog.Logger) *Lake {
	stores := newStorePool(meter, remote.Patience{Usual: limits.StoreTimeout, Long: limits.StoreCopyTimeout}, log)
	return &Lake{policy: policy, state: db, audit: decisions, log: log, stores: stores, maxDepth: limits.PathDepth, keys: keys, issuers: oidc.NewVerifier()}
}

// ForInspection returns a Lake for commands that only look. It audits nothing and
// cannot authenticate. db is nil if there is no state, and then no ACL has been set.
func ForInspection(policy Policy, db *state.DB, log *slog.Logger) *Lake {
	return New(policy, db, nil, audit.New(io.Discard, audit.Options{}), nil, Limits{}, log)
}

// Close ends the work that Start began, and drops idle connections to the stores.
func (l *Lake) Close() {
	l.stopChores()
	l.stores.close()
}

// Origin describes a request for the audit log.
type Origin struct {
	// Request has the id, and is told of each decision.
	Request           *telemetry.Request
	Client, Operation string
	// Resource is what the request names, unchecked.
	Resource string
	// Ticket counts the request for its caller, once that is known.
	Ticket *admission.Ticket
}

// A Session is one request of one caller. It sees one version of the policy.
type Session struct {
	lake     *Lake
	snapshot *access.Snapshot
	origin   Origin
	caller   *workspace.Principal
	// proof is how the caller was authenticated. A credential issued to them inherits it.
	proof keyring.Claims
	// signature is set under a shared access signature.
	signature *audit.Signature
	unaudited bool
}

// Impersonate starts a session with no credential. It is for commands run by
// someone who can read the lake folder, and so holds every credential anyway.
func (l *Lake) Impersonate(caller *workspace.Principal) *Session {
	return &Session{lake: l, snapshot: l.policy.Snapshot(), caller: caller}
}

// Caller returns who the session is for.
func (s *Session) Caller() *workspace.Principal { return s.caller }
