package s3door

import (
	"cmp"
	"slices"
	"strings"

	"lakegate/internal/checksum"
	"lakegate/internal/object"
	"lakegate/proxy/internal/wire"
)

const (
	metadataPrefix   = "x-amz-meta-"
	copySourceHeader = "X-Amz-Copy-Source"
	awsChunked       = "aws-chunked"

	defaultContentType = "binary/octet-stream"
)

// attributes returns the content headers and user metadata of a write.
func (c *call) attributes() (object.Attributes, error) {
	attributes := object.Attributes{Headers: map[string]string{}, Metadata: map[string]string{}}
	size := 0
	for name, values := range c.header {
		value := strings.Join(values, ",")
		own, isMetadata := strings.CutPrefix(strings.ToLower(name), metadataPrefix)
		if !isMetadata && !slices.Contains(object.ContentHeaders, name) {
			continue
		}
		if !wire.Storable(name, value) {
			return attributes, invalidArgument("the header %q cannot be stored; it must be UTF-8 with no control character", name)
		}
		if name == "Content-Encoding" {
			value = withoutFraming(value)
		}
		if isMetadata {
			attributes.Metadata[own] = value
			size += len(own) + len(value)
		} else if value != "" {
			attributes.Headers[name] = value
		}
	}
	if size > wire.MaxMetadata {
		return attributes, badRequest("MetadataTooLarge", "user metadata may have at most %d bytes", wire.MaxMetadata)
	}
	attributes.Headers["Content-Type"] = cmp.Or(attributes.Headers["Content-Type"], defaultContentType)
	return attributes, nil
}

// withoutFraming drops aws-chunked, which is about the request and not the object.
func withoutFraming(encoding string) string {
	codings := slices.DeleteFunc(strings.Split(encoding, ","), func(coding string) bool {
		return strings.EqualFold(strings.TrimSpace(coding), awsChunked)
	})
	return strings.TrimSpace(strings.Join(codings, ","))
}

func (c *call) condition(prefix string) object.Condition { return wire.Condition(c.header, prefix) }

var errSeveralChecksums = badRequest("InvalidRequest", "a request takes one checksum, not several")

func oneChecksum(valueOf func(checksum.Algorithm) string) (sum checksum.Sum, err error) {
	for _, algorithm := range checksum.Algorithms {
		if value := valueOf(algorithm); value != "" {
			if sum.Value != "" {
				return sum, errSeveralChecksums
			}
			sum = checksum.Sum{Algorithm: algorithm, Value: value}
		}
	}
	return sum, nil
}

func (c *call) headerChecksum() (checksum.Sum, error) {
	return oneChecksum(func(algorithm checksum.Algorithm) string { return c.header.Get(algorithm.Header()) })
}

// checksumType tells S3's two kinds apart: only a checksum of checksums has a suffix.
func checksumType(sum checksum.Sum) string {
	if sum.Value == "" {
		return ""
	}
	return checksumTypeName(!strings.Contains(sum.Value, "-"))
}

func checksumTypeName(wholeObject bool) string {
	if wholeObject {
		return "FULL_OBJECT"
	}
	return "COMPOSITE"
}

// setHeader keeps a name's letter case, which some clients go by.
func (c *call) setHeader(name, value string) {
	if value != "" {
		c.w.Header()[name] = []string{value}
	}
}

func (c *call) setETag(etag string) { c.setHeader("ETag", string(quoted(etag))) }

func (c *call) setChecksum(sum *checksum.Sum) {
	if sum != nil {
		c.setHeader(sum.Algorithm.Header(), sum.Value)
	}
}
