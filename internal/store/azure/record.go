package azure

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"regexp"
	"strings"

	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blob"

	"lakegate/internal/checksum"
	"lakegate/internal/object"
	"lakegate/internal/store"
)

const (
	recordName = "lakegate"
	folderMark = "hdi_isfolder"
	// maxMetadata is Azure's 8 KiB, less room for the folder mark.
	maxMetadata = 8000
)

// A record is what Azure has no place for. It is base64 of JSON in one metadata
// value, and so is committed with the bytes.
type record struct {
	// Size and MD5 tell whether the bytes are still the ones that were put. Azure
	// replaces or clears a blob's Content-MD5 when someone else writes to it.
	Size int64  `json:"size"`
	MD5  []byte `json:"md5"`

	ETag     string       `json:"etag"`
	Checksum checksum.Sum `json:"checksum,omitzero"`
	store.PartSizes

	// Attributes holds those that Azure would refuse or alter.
	object.Attributes
	// Untyped is set if the blob's Content-Type is only Azure's default.
	Untyped bool `json:"untyped,omitempty"`

	// headersInside has encode keep every header in the record.
	headersInside bool
}

var (
	plainName  = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)
	plainValue = regexp.MustCompile(`^[!-~]+( [!-~]+)*$`)
)

// isBookkeeping reports whether a metadata name is the gateway's or Azure's own.
func isBookkeeping(name string) bool { return name == recordName || strings.HasPrefix(name, "hdi_") }

// headerFields returns the content headers that Azure keeps, by name.
func headerFields(h *blob.HTTPHeaders) map[string]**string {
	return map[string]**string{
		"Cache-Control": &h.BlobCacheControl, "Content-Disposition": &h.BlobContentDisposition,
		"Content-Encoding": &h.BlobContentEncoding, "Content-Language": &h.BlobContentLanguage, "Content-Type": &h.BlobContentType,
	}
}

// encode returns a blob's headers and metadata. Attributes go where other tools
// look for them if they can, and into the record otherwise.
func (r record) encode(attributes object.Attributes) (*blob.HTTPHeaders, map[string]*string, error) {
	headers, metadata, used := &blob.HTTPHeaders{BlobContentMD5: r.MD5}, map[string]*string{}, len(recordName)
	r.Headers, r.Metadata = map[string]string{}, map[string]string{}
	fields := headerFields(headers)
	for name, value := range attributes.Headers {
		if field := fields[name]; field != nil && !r.headersInside && plainValue.MatchString(value) {
			*field = &value
		} else {
			r.Headers[name] = escape(value)
		}
	}
	r.Untyped = headers.BlobContentType == nil
	for name, value := range attributes.Metadata {
		if plainName.MatchString(name) && !isBookkeeping(name) && plainValue.MatchString(value) {
			metadata[name], used = &value, used+len(name)+len(value)
		} else {
			r.Metadata[escape(name)] = escape(value)
		}
	}
	var buffer bytes.Buffer
	encoder := json.NewEncoder(&buffer)
	encoder.SetEscapeHTML(false) // which would make six bytes of an "&"
	if err := encoder.Encode(r); err != nil {
		return nil, nil, err
	}
	text := base64.StdEncoding.EncodeToString(buffer.Bytes())
	switch {
	case used+len(text) <= maxMetadata:
		metadata[recordName] = &text
		return headers, metadata, nil
	case r.Parts == nil:
		return nil, nil, errTooMuch
	}
	r.Parts, r.PartsDropped = nil, true
	return r.encode(attributes)
}

// escape makes a character of each byte, since JSON would replace those that are not UTF-8.
func escape(text string) string {
	runes := make([]rune, len(text))
	for i := range len(text) {
		runes[i] = rune(text[i])
	}
	return string(runes)
}

func unescape(text string) string {
	var raw []byte
	for _, r := range text {
		raw = append(raw, byte(r&0xFF))
	}
	return string(raw)
}

func decodeRecord(text string) (kept record, ok bool) {
	raw, err := base64.StdEncoding.DecodeString(text)
	if err != nil || json.Unmarshal(raw, &kept) != nil {
		return record{}, false
	}
	return kept, true
}

var etagShape = regexp.MustCompile(`^[0-9a-f]{32}(-[0-9]{1,5})?$`)

// describes reports whether the record is sound, and is about these bytes.
func (r *record) describes(size int64, digest []byte) bool {
	left := size
	for _, run := range r.Parts {
		if run[0] < 0 || run[1] < 1 || run[1] > object.MaxParts || run[0] > left/run[1] {
			return false
		}
		left -= run[0] * run[1]
	}
	_, known := checksum.Lookup(string(r.Checksum.Algorithm))
	return r.Size == size && len(digest) > 0 && bytes.Equal(r.MD5, digest) && etagShape.MatchString(r.ETag) &&
		(r.Parts == nil || left == 0) && (known || r.Checksum == checksum.Sum{})
}
