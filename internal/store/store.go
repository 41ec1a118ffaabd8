// Package store is the contract between the gateway and an object store.
// Stores know nothing of callers or rules. Package storetest holds the one suite
// that every store passes.
package store

import (
	"context"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/listing"
	"lakegate/workspace"
)

// A Store keeps objects under their own names with their own bytes. A key that
// ends in a slash is a folder's own key: it has no bytes, and keeps the folder
// in being while that is empty.
//
// Errors carry a fault.Kind. Any method may give StoreGone, StoreRefused,
// Unavailable or Throttled. An error from a Body's reader is returned as it is.
type Store interface {
	// Read gives NotFound, InvalidRange or NoSuchPart. The caller closes the content.
	Read(ctx context.Context, key workspace.Path, read object.Read) (*object.Content, error)

	// List answers as listing.Query describes. It leaves out names that are not
	// valid paths. An absent folder lists nothing.
	List(ctx context.Context, folder workspace.Path, query listing.Query) ([]listing.Entry, error)

	// HasFolder reports whether a folder's key, or any key beneath it, exists.
	HasFolder(ctx context.Context, folder workspace.Path) (bool, error)

	// Put replaces an object in one step, and only after the body's reader has
	// returned io.EOF. Once it returns, the object survives a crash. It gives
	// NameConflict if the store cannot keep and list the key beside a file or
	// folder of the same name.
	Put(ctx context.Context, target Target, body object.Body, attributes object.Attributes) (object.Info, error)

	// Delete removes one key and nothing beneath it. An absent key is no error.
	Delete(ctx context.Context, target Target) error

	// StartUpload returns an id that stays valid across restarts.
	StartUpload(ctx context.Context, key workspace.Path, attributes object.Attributes) (id string, err error)

	// PutPart replaces a part as Put replaces an object. It and the methods below
	// give NoSuchUpload for an upload that was completed or aborted.
	PutPart(ctx context.Context, upload Upload, number int, body object.Body) (object.Part, error)

	// ListParts returns all the parts, by rising number.
	ListParts(ctx context.Context, upload Upload) ([]object.Part, error)

	// CompleteUpload joins parts that ListParts returned, and publishes them as Put
	// does. It gives InvalidPart if one has been replaced since.
	CompleteUpload(ctx context.Context, target Target, id string, parts []object.Part) (object.Info, error)

	// AbortUpload discards an upload and its parts.
	AbortUpload(ctx context.Context, upload Upload) error
}

// A Copier is a Store that can copy within itself without moving the bytes
// through the gateway.
type Copier interface {
	// Copy gives ConditionFailed if the source has changed. The target has no condition.
	Copy(ctx context.Context, source Source, target Target, attributes object.Attributes) (object.Info, error)

	// CopyPart is Copy for a part of an upload. A nil piece is all of the source.
	CopyPart(ctx context.Context, source Source, piece *object.Range, upload Upload, number int) (object.Part, error)
}

// A Mover is a Store that can rename within itself in one step.
type Mover interface {
	// Move renames a file, or a folder with all that it holds if the keys end in
	// slashes. A folder never replaces anything. The source has no condition.
	Move(ctx context.Context, source, target Target) error
}

// A Target is a key about to be changed.
type Target struct {
	Key workspace.Path
	// Base is a folder above Key that the store leaves in place when it falls empty.
	Base workspace.Path
	// If is evaluated with CheckWrite, in one step with the change.
	If object.Condition
}

// A Source is one version of an object.
type Source struct {
	Key  workspace.Path
	ETag string
}

// An Upload is an open multipart upload.
type Upload struct {
	Key workspace.Path
	ID  string
}

// Errors that every store words alike.
var (
	ErrNameConflict = fault.New(fault.NameConflict, "this store cannot hold a file and a folder of the same name")
	ErrNoSuchUpload = fault.New(fault.NoSuchUpload, "there is no open upload with that id for this key")
	ErrNoSuchPart   = fault.New(fault.NoSuchPart, "the object has no part of that number")
	ErrInvalidPart  = fault.New(fault.InvalidPart, "a listed part was not uploaded, or its ETag or checksum differs")
)
