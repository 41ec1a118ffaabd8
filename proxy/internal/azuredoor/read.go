package azuredoor

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"strconv"

	"lakegate/internal/fault"
	"lakegate/internal/lake"
	"lakegate/internal/object"
	"lakegate/proxy/internal/wire"
)

// readPath serves GET and every kind of HEAD, with the headers of both protocols.
func readPath(c *call) error {
	read := object.Read{InfoOnly: c.r.Method == http.MethodHead}
	if !read.InfoOnly {
		read.Range = wire.ParseRange(cmp.Or(c.header("x-ms-range"), c.header("Range")))
	}
	entry, err := c.open(read)
	if err != nil {
		return err
	}
	defer entry.Close()
	content, err := c.digestRange(read, entry.Content)
	if err != nil {
		return err
	}
	c.describe(entry)
	c.set("Accept-Ranges", "bytes")
	c.set("Content-Length", strconv.FormatInt(entry.Span.Length, 10))
	c.set("Content-Type", defaultContentType)
	for _, name := range contentHeaders {
		c.set(name, entry.Headers[name])
	}
	if c.token != nil {
		for name, value := range c.token.Overrides {
			c.set(name, value)
		}
	}
	if span := entry.Span; read.Range != nil {
		c.set("Content-Range", fmt.Sprintf("bytes %d-%d/%d", span.Offset, span.Offset+span.Length-1, entry.Size))
		c.w.WriteHeader(http.StatusPartialContent)
	}
	wire.SendBody(c.w, content, c.logFailure)
	return nil
}

func (c *call) open(read object.Read) (lake.Entry, error) {
	entry, err := c.session.Open(c.context(), c.path, read, c.condition())
	switch {
	case errors.Is(err, fault.NotModified):
		c.setVersion(entry.Info)
	case errors.Is(err, fault.InvalidRange) && entry.Content != nil:
		c.set("Content-Range", fmt.Sprintf("bytes */%d", entry.Size))
	}
	return entry, err
}

func (c *call) describe(entry lake.Entry) {
	c.setVersion(entry.Info)
	c.setMetadata(entry)
	c.setLease(entry.Lease)
	c.set("x-ms-resource-type", resourceType(entry.IsFolder))
	c.set("x-ms-creation-time", httpTime(entry.Info))
	c.set("x-ms-blob-type", blockBlob)
	c.set("x-ms-server-encrypted", "false")
	c.setOwnership(entry)
	if entry.IsShortcut {
		c.set("x-ms-onelake-shortcut-path", "true")
	}
}

// metadataOf marks a folder as Blob clients expect, and never a file.
func metadataOf(entry lake.Entry) map[string]string {
	metadata := map[string]string{}
	maps.Copy(metadata, entry.Metadata)
	if delete(metadata, folderMark); entry.IsFolder {
		metadata[folderMark] = "true"
	}
	return metadata
}

func (c *call) setMetadata(entry lake.Entry) {
	for name, value := range metadataOf(entry) {
		c.w.Header()[metadataPrefix+name] = []string{value}
	}
	c.set("x-ms-properties", formatProperties(entry.Metadata))
}

func getMetadata(c *call) error {
	entry, err := c.open(object.Read{InfoOnly: true})
	if err == nil {
		c.setVersion(entry.Info)
		c.setMetadata(entry)
	}
	return err
}
