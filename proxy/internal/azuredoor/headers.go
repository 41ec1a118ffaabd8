package azuredoor

import (
	"cmp"
	"encoding/base64"
	"maps"
	"net/http"
	"slices"
	"strings"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/proxy/internal/wire"
)

const (
	renameSource   = "x-ms-rename-source"
	copySource     = "x-ms-copy-source"
	metadataPrefix = "x-ms-meta-"
	// folderMark is the metadata by which Blob clients know a folder.
	folderMark = "hdi_isfolder"

	defaultContentType = "application/octet-stream"
)

// contentHeaders are those of object.ContentHeaders that Azure has.
var contentHeaders = []string{"Cache-Control", "Content-Disposition", "Content-Encoding", "Content-Language", "Content-Type"}

// condition reads the preconditions on the path itself.
func (c *call) condition() object.Condition {
	condition := wire.Condition(c.r.Header, "")
	condition.Lease = c.header("x-ms-lease-id")
	return condition
}

func (c *call) sourceCondition() object.Condition {
	condition := wire.Condition(c.r.Header, "x-ms-source-")
	condition.Lease = c.header("x-ms-source-lease-id")
	return condition
}

// contentHeaders reads each header under the first of the prefixes that has it.
func (c *call) contentHeaders(prefixes ...string) (map[string]string, error) {
	headers := map[string]string{}
	for _, name := range contentHeaders {
		for _, prefix := range prefixes {
			if value := c.header(prefix + name); value != "" && headers[name] == "" {
				headers[name] = value
			}
		}
		if !wire.Storable(name, headers[name]) {
			return nil, badHeader("%s must be UTF-8 with no control character", name)
		}
	}
	return headers, nil
}

// attributes reads what a new file is to have.
func (c *call) attributes(prefixes ...string) (attributes object.Attributes, err error) {
	if attributes.Headers, err = c.contentHeaders(prefixes...); err != nil {
		return attributes, err
	}
	attributes.Headers["Content-Type"] = cmp.Or(attributes.Headers["Content-Type"], defaultContentType)
	attributes.Metadata, err = c.metadata()
	return attributes, err
}

// metadata reads it in the form of either protocol. Names become lower case, as on S3.
func (c *call) metadata() (map[string]string, error) {
	metadata, err := parseProperties(c.header("x-ms-properties"))
	if err != nil {
		return nil, err
	}
	for name, values := range c.r.Header {
		if own, ok := strings.CutPrefix(strings.ToLower(name), metadataPrefix); ok {
			metadata[own] = strings.Join(values, ",")
		}
	}
	delete(metadata, folderMark) // it is made up for folders, and would make a file pass for one
	size := 0
	for name, value := range metadata {
		if size += len(name) + len(value); !wire.Storable(name, value) || value != strings.TrimSpace(value) {
			return nil, refusal(http.StatusBadRequest, "InvalidMetadata", "the metadata %q cannot be stored; it must be UTF-8 that a header can hold", name)
		}
	}
	if size > wire.MaxMetadata {
		return nil, fault.New(fault.MetadataTooBig, "metadata may have at most %d bytes", wire.MaxMetadata)
	}
	return metadata, nil
}

// parseProperties reads DFS's "name=base64,…".
func parseProperties(header string) (map[string]string, error) {
	properties := map[string]string{}
	for pair := range strings.SplitSeq(header, ",") {
		if pair = strings.TrimSpace(pair); pair == "" {
			continue
		}
		name, encoded, _ := strings.Cut(pair, "=")
		value, err := base64.StdEncoding.DecodeString(encoded)
		if err != nil {
			return nil, badHeader("the values in x-ms-properties must be in base64")
		}
		properties[strings.ToLower(name)] = string(value)
	}
	return properties, nil
}

func formatProperties(properties map[string]string) string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(properties)) {
		pairs = append(pairs, name+"="+base64.StdEncoding.EncodeToString([]byte(properties[name])))
	}
	return strings.Join(pairs, ",")
}

func httpTime(info object.Info) string { return info.Modified.UTC().Format(http.TimeFormat) }

func (c *call) setVersion(info object.Info) {
	c.set("ETag", `"`+info.ETag+`"`)
	c.set("Last-Modified", httpTime(info))
}

// written ends a change. Azure's C++ SDK fails on a reply without these headers.
func (c *call) written(status int, info object.Info) error {
	if info.ETag != "" {
		c.setVersion(info)
	}
	c.set("x-ms-request-server-encrypted", "false")
	c.set("Content-Length", "0")
	c.w.WriteHeader(status)
	return nil
}

func resourceType(isFolder bool) string {
	if isFolder {
		return "directory"
	}
	return "file"
}
