// Package audit writes one JSON line for each decision.
package audit

import "time"

// An Entry is one decision. It never holds a secret.
type Entry struct {
	Time      time.Time `json:"time"`
	RequestID string    `json:"requestId,omitempty"`
	Client    string    `json:"client,omitempty"`
	Operation string    `json:"operation,omitempty"`
	// Caller is empty if the request could not be authenticated.
	Caller string `json:"caller"`
	// Engine acts for Caller by way of Via. Owner was checked in Caller's place at a shortcut's target.
	Engine string `json:"engine,omitempty"`
	Via    string `json:"via,omitempty"`
	Owner  string `json:"owner,omitempty"`
	// Signature is set if the request came with a shared access signature.
	Signature *Signature `json:"sas,omitempty"`
	Action    string     `json:"action"`
	Path      string     `json:"path"`
	// Shortcuts are those that the path led through, in order.
	Shortcuts []Shortcut `json:"shortcuts,omitempty"`
	Allowed   bool       `json:"allowed"`
	Rule      string     `json:"rule"`
	// Reason says what was wrong with a token, or which ACL entry lacked which bit.
	Reason string `json:"reason,omitempty"`
	// Role is the folder role that Rule speaks of, or List what its allow/deny list is on. Source is their file and line.
	List          string `json:"list,omitempty"`
	Role          string `json:"role,omitempty"`
	Source        string `json:"source,omitempty"`
	PolicyVersion string `json:"policyVersion"`
	// NewPolicyVersion is what a change to the policy is to lead to.
	NewPolicyVersion string `json:"newPolicyVersion,omitempty"`
}

// A Signature is what a shared access signature says of itself.
type Signature struct {
	Scope         string `json:"scope"`
	Permissions   string `json:"permissions"`
	CorrelationID string `json:"correlationId,omitempty"`
}

// A Shortcut is one link of a path.
type Shortcut struct {
	Path   string `json:"path"`
	Target string `json:"target"`
}
