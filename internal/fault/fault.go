// Package fault is the vocabulary of errors that stores and operations share.
// Each front door maps a Kind to its own protocol's code.
package fault

import (
	"errors"
	"fmt"
	"syscall"
)

// A Kind classifies an error. errors.Is(err, kind) tests for it.
type Kind string

func (k Kind) Error() string { return string(k) }

// The kinds of error.
const (
	Internal    Kind = "internal error"
	Unavailable Kind = "store unavailable"
	Throttled   Kind = "store busy"
	StoreFull   Kind = "store full"
	// StoreGone means that a store's bucket or root folder does not exist.
	StoreGone Kind = "store gone"
	// StoreRefused means that a store turned down the gateway's own credential.
	StoreRefused Kind = "store refused"

	// Unauthenticated means that a token proves nobody's identity.
	Unauthenticated Kind = "not authenticated"
	BadSignature    Kind = "bad signature"

	Denied      Kind = "denied"
	Invalid     Kind = "invalid request"
	Unsupported Kind = "not implemented"

	NoSuchBucket    Kind = "no such bucket"
	BucketName      Kind = "invalid bucket name"
	BucketTaken     Kind = "bucket exists"
	BucketOwned     Kind = "bucket exists and is the caller's"
	BucketNotEmpty  Kind = "bucket not empty"
	NotFound        Kind = "not found"
	InvalidName     Kind = "name not storable"
	NameTooLong     Kind = "name too long"
	NameConflict    Kind = "file and folder of one name"
	ConditionFailed Kind = "precondition failed"
	ConditionRace   Kind = "conflicting conditional write"
	NotModified     Kind = "not modified"
	InvalidRange    Kind = "invalid range"
	TooLarge        Kind = "too large"
	MetadataTooBig  Kind = "metadata too large"
	BadDigest       Kind = "bad digest"

	FolderNotEmpty Kind = "folder not empty"
	FolderExists   Kind = "folder exists"
	SourceChanged  Kind = "precondition on the source failed"
	SourceNotFound Kind = "source not found"
	ParentNotFound Kind = "parent not found"
	IntoItself     Kind = "destination inside the source"
	// BoundToName means that a subtree holds rules which would not follow it.
	BoundToName     Kind = "rules bound to the name"
	InvalidPosition Kind = "invalid position"
	InvalidBlocks   Kind = "invalid block list"
	InvalidACL      Kind = "invalid ACL"

	// The first three concern a change to something leased, and the rest a change to the lease.
	LeaseMissing  Kind = "lease id missing"
	LeaseMismatch Kind = "another lease"
	LeaseAbsent   Kind = "no lease"
	LeaseTaken    Kind = "lease already present"
	LeaseNotHeld  Kind = "lease not held"

	NoSuchUpload Kind = "no such upload"
	NoSuchPart   Kind = "no such part number"
	InvalidPart  Kind = "invalid part"
	PartOrder    Kind = "parts out of order"
	PartTooSmall Kind = "part too small"
)

// An Error has a message that any caller may see, and a cause for the log only.
type Error struct {
	kind    Kind
	message string
	Cause   error
}

// New returns an error whose message names nothing but what the caller sent.
func New(kind Kind, format string, args ...any) error {
	return &Error{kind: kind, message: fmt.Sprintf(format, args...)}
}

// Wrap is New with a cause, which may name anything except a secret.
func Wrap(kind Kind, cause error, format string, args ...any) error {
	return &Error{kind: kind, message: fmt.Sprintf(format, args...), Cause: cause}
}

func (e *Error) Error() string {
	if e.Cause == nil {
		return e.message
	}
	return e.message + ": " + e.Cause.Error()
}

// Is matches the error's own kind, and not that of its cause.
func (e *Error) Is(target error) bool { return target == error(e.kind) }

// Public returns the kind of any error, and what its caller may be told.
func Public(err error) (Kind, string) {
	if known, ok := errors.AsType[*Error](err); ok {
		return known.kind, known.message
	}
	return Internal, "the gateway met an internal error; its log has the cause"
}

// IgnoreAbsent returns err, unless it is of the kind NotFound.
func IgnoreAbsent(err error) error {
	if errors.Is(err, NotFound) {
		return nil
	}
	return err
}

// IsNoRoom reports whether a file system refused a write for its size: the disk, a quota or the file is full.
func IsNoRoom(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}
