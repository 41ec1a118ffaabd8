package azure

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strings"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blob"

	"lakegate/internal/object"
	"lakegate/listing"
)

// properties are what Azure says of a blob, in any of its replies.
type properties struct {
	etag     *azcore.ETag
	size     int64
	modified *time.Time
	headers  blob.HTTPHeaders
	metadata map[string]*string
}

// A version is one state of a blob, in the gateway's terms.
type version struct {
	object.Info
	name string
	// azureETag is for Azure's own conditions, and never reaches a client.
	azureETag azcore.ETag
	kept      record
	isFolder  bool
	// wasPut is set for a blob that has a record. A folder without one is only
	// there for what is in it, and has a key of its own only while it is empty.
	wasPut bool
}

func (p properties) version(name string) *version {
	bare := object.BareETag(string(valueOf(p.etag))) // listings leave out the quotes
	v := &version{name: name, azureETag: azcore.ETag(`"` + bare + `"`)}
	v.Headers, v.Metadata = map[string]string{}, map[string]string{}
	for name, value := range p.metadata {
		switch name = strings.ToLower(name); {
		case name == recordName:
			v.kept, v.wasPut = decodeRecord(valueOf(value))
		case name == folderMark:
			v.isFolder = strings.EqualFold(valueOf(value), "true")
		case !isBookkeeping(name):
			v.Metadata[name] = valueOf(value)
		}
	}
	for name, field := range headerFields(&p.headers) {
		if value := valueOf(*field); value != "" {
			v.Headers[name] = value
		}
	}
	if v.kept.Untyped && v.Headers["Content-Type"] == "application/octet-stream" {
		delete(v.Headers, "Content-Type")
	}
	for _, name := range object.ContentHeaders {
		if value, ok := v.kept.Headers[name]; ok {
			v.Headers[name] = unescape(value)
		}
	}
	for name, value := range v.kept.Metadata {
		v.Metadata[unescape(name)] = unescape(value)
	}

	if v.isFolder || strings.HasSuffix(name, "/") {
		v.kept = record{ETag: listing.FolderEntry("").ETag}
	} else if !v.kept.describes(p.size, p.headers.BlobContentMD5) {
		// The suffix keeps clients from taking the tag for an MD5.
		digest := sha256.Sum256(fmt.Append(nil, p.size, " ", bare))
		v.kept = record{Size: p.size, ETag: fmt.Sprintf("%x-1", digest[:16])}
	}
	v.Size, v.ETag, v.Checksum, v.Modified = v.kept.Size, v.kept.ETag, v.kept.Checksum, valueOf(p.modified)
	return v
}

// unchanged returns the condition that a blob is still this version, or still absent if v is nil.
func (v *version) unchanged() *blob.AccessConditions {
	conditions := &blob.ModifiedAccessConditions{IfNoneMatch: new(azcore.ETagAny)}
	if v != nil {
		conditions = &blob.ModifiedAccessConditions{IfMatch: &v.azureETag}
	}
	return &blob.AccessConditions{ModifiedAccessConditions: conditions}
}

func (v *version) info() *object.Info {
	if v == nil {
		return nil
	}
	return &v.Info
}

// stat returns what a blob is now, or nil.
func (s *Store) stat(ctx context.Context, name string) (*version, error) {
	out, err := s.client.NewBlobClient(name).GetProperties(ctx, nil)
	if err = classify(err); isAbsent(err) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return properties{out.ETag, valueOf(out.ContentLength), out.LastModified, blob.ParseHTTPHeaders(out), out.Metadata}.version(name), nil
}
