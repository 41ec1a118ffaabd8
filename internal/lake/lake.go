// Package lake holds the operations on the tree: each resolves, decides, audits,
// and only then calls a store. It is the only package that has both the decision
// and the stores, so a front door cannot forget a check.
package lake

import (
	"io"
	"log/slog"

	"lakegate/internal/access"
	"lakegate/internal/audit"
	"lakegate/internal/policyedit"
	"lakegate/internal/secret"
	"lakegate/internal/state"
	"lakegate/workspace"
)

// Policy is where a Lake gets its rules, and saves changes to them.
type Policy interface {
	Snapshot() *access.Snapshot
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
}

// New returns a Lake.
func New(policy Policy, db *state.DB, decisions *audit.Log, log *slog.Logger) *Lake {
	return &Lake{policy: policy, state: db, audit: decisions, log: log, stores: newStorePool()}
}

// ForInspection returns a Lake for commands that only look. It audits nothing,
// and has no state, so it cannot serve multipart uploads.
func ForInspection(policy Policy, log *slog.Logger) *Lake {
	return New(policy, nil, audit.New(io.Discard), log)
}

// Close ends the work that Start began, and drops idle connections to the stores.
func (l *Lake) Close() {
	l.stopChores()
	l.stores.close()
}

// Origin describes a request for the audit log.
type Origin struct {
	RequestID, Client, Operation string
	// Resource is what the request names, unchecked.
	Resource string
}

// A Session is one request of one caller. It sees one version of the policy.
type Session struct {
	lake     *Lake
	snapshot *access.Snapshot
	origin   Origin
	caller   *workspace.Principal
}

// A Verifier checks a request against the secret of the access key that it
// names, and returns that key's id.
type Verifier func(secretOf func(keyID string) (secret.Text, bool)) (keyID string, err error)

// Authenticate starts a session for the owner of the key that signed a request.
// It audits a failure, and returns the verifier's error.
func (l *Lake) Authenticate(origin Origin, verify Verifier) (*Session, error) {
	s := &Session{lake: l, snapshot: l.policy.Snapshot(), origin: origin}
	keyID, err := verify(func(keyID string) (secret.Text, bool) {
		key, ok := s.snapshot.Key(keyID)
		return key.Secret, ok
	})
	key, known := s.snapshot.Key(keyID)
	if err == nil && !known {
		err = errDenied
	}
	if err != nil {
		_ = s.record(audit.Entry{Action: "authenticate", Path: origin.Resource, Rule: "not-authenticated"}) // refused either way
		return nil, err
	}
	s.caller = key.Owner
	return s, nil
}

// Impersonate starts a session with no credential. It is for commands run by
// someone who can read the lake folder, and so holds every credential anyway.
func (l *Lake) Impersonate(caller *workspace.Principal) *Session {
	return &Session{lake: l, snapshot: l.policy.Snapshot(), caller: caller}
}

// Caller returns who the session is for.
func (s *Session) Caller() *workspace.Principal { return s.caller }
