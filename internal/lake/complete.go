package lake

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"lakegate/internal/checksum"
	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/workspace"
)

// A Completion is what a client says of the object that an upload should become.
type Completion struct {
	// Parts have their Number and ETag, and may have a Checksum.
	Parts []object.Part
	If    object.Condition
	// Checksum and Size are checked if they are given.
	Checksum checksum.Sum
	Size     *int64
}

// CompleteUpload publishes an upload. If it fails, the upload stays open. A
// client that lost the reply and asks again gets the same ETag, with no effect.
func (s *Session) CompleteUpload(ctx context.Context, path workspace.Path, id string, completion Completion) (object.Info, error) {
	ctx = context.WithoutCancel(ctx) // so that a retry finds the outcome recorded
	request := completion.digest(s.snapshot.Canonical(path))
	var info object.Info
	upload, err := s.authorizeUpload(ctx, path, id)
	if err == nil {
		info, err = s.complete(ctx, upload, completion)
	}
	if err == nil {
		if err := s.lake.state.CompleteUpload(ctx, id, request, info.ETag); err != nil {
			s.lake.log.Warn("a completed upload stays listed until its next use", s.origin.Request.LogID(), "error", err)
		}
	} else if errors.Is(err, fault.NoSuchUpload) {
		if etag, stateErr := s.lake.state.Completed(ctx, id, request); etag != "" || stateErr != nil {
			return object.Info{ETag: etag}, stateErr
		}
	}
	return info, err
}

func (c Completion) digest(path string) string {
	digest := sha256.New()
	_, _ = fmt.Fprintf(digest, "%q", path)
	for _, part := range c.Parts {
		_, _ = fmt.Fprintf(digest, " %d %q", part.Number, part.ETag)
	}
	return hex.EncodeToString(digest.Sum(nil))
}

func (s *Session) complete(ctx context.Context, upload openUpload, completion Completion) (object.Info, error) {
	stored, err := s.partsOf(ctx, upload)
	if err != nil {
		return object.Info{}, err
	}
	parts, err := selectParts(completion.Parts, stored)
	if err != nil {
		return object.Info{}, err
	}
	sum, err := completion.verify(parts, upload.Checksums)
	if err != nil {
		return object.Info{}, err
	}
	info, err := upload.publish(ctx, publication{Creation: Creation{If: completion.If}}, func(ctx context.Context, _ *Entry) (object.Info, error) {
		return upload.store.CompleteUpload(ctx, upload.target(completion.If), upload.storeID, parts)
	})
	if err != nil {
		return object.Info{}, s.forgetIfGone(ctx, upload, err)
	}
	info.Checksum = sum
	return info, nil
}

func selectParts(listed, stored []object.Part) ([]object.Part, error) {
	byNumber := make(map[int]object.Part, len(stored))
	for _, part := range stored {
		byNumber[part.Number] = part
	}
	for i := 1; i < len(listed); i++ {
		if listed[i].Number <= listed[i-1].Number {
			return nil, fault.New(fault.PartOrder, "parts must be listed by rising number")
		}
	}
	parts := make([]object.Part, len(listed))
	for i, wanted := range listed {
		part, ok := byNumber[wanted.Number]
		if !ok || part.ETag != wanted.ETag || wanted.Checksum.Value != "" && wanted.Checksum != part.Checksum {
			return nil, store.ErrInvalidPart
		}
		parts[i] = part
	}
	for i, part := range parts {
		if part.Size < object.MinPartSize && i < len(parts)-1 {
			return nil, fault.New(fault.PartTooSmall, "part %d has %d bytes, and all but the last need 5 MiB", part.Number, part.Size)
		}
	}
	return parts, nil
}

// verify checks the client's claims about the whole object, and returns its checksum.
func (c Completion) verify(parts []object.Part, announced Checksums) (checksum.Sum, error) {
	var size int64
	pieces := make([]checksum.Part, len(parts))
	for i, part := range parts {
		pieces[i] = checksum.Part{Sum: part.Checksum, Size: part.Size}
		size += part.Size
	}
	if c.Size != nil && *c.Size != size {
		return checksum.Sum{}, fault.New(fault.Invalid, "the parts add up to %d bytes, not the %d that were declared", size, *c.Size)
	}
	if c.Checksum.Value == "" {
		return announced.of(pieces), nil
	}
	whole := Checksums{c.Checksum.Algorithm, true}.of(pieces)
	composite := Checksums{c.Checksum.Algorithm, false}.of(pieces)
	switch unsuffixed, _, _ := strings.Cut(composite.Value, "-"); c.Checksum.Value {
	case whole.Value:
		return whole, nil
	case composite.Value, unsuffixed:
		return composite, nil
	}
	if composite.Value == "" {
		return checksum.Sum{}, fault.New(fault.Invalid, "the %s cannot be checked; name that algorithm when the upload begins", c.Checksum.Algorithm)
	}
	return checksum.Sum{}, fault.New(fault.BadDigest, "the object's %s is not the one that was declared", c.Checksum.Algorithm)
}

// of returns the zero Sum if the parts' checksums do not give the object's.
func (c Checksums) of(parts []checksum.Part) (sum checksum.Sum) {
	switch {
	case c.Algorithm == "":
	case c.WholeObject:
		sum, _ = c.Algorithm.Whole(parts)
	default:
		sum, _ = c.Algorithm.Composite(parts)
	}
	return sum
}
