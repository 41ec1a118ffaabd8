package s3door

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/proxy/internal/wire"
)

// getObject serves both GET and HEAD.
func getObject(c *call) error {
	read, err := c.readOptions()
	if err != nil {
		return err
	}
	content, err := c.session.Read(c.context(), c.path, read, c.condition(""))
	switch {
	case errors.Is(err, fault.NotModified):
		c.setValidators(content.Info)
	case errors.Is(err, fault.InvalidRange) && content != nil:
		c.setHeader("Content-Range", fmt.Sprintf("bytes */%d", content.Size))
	}
	if err != nil {
		return err
	}
	defer content.Close()
	c.writeObjectHeader(content, read)
	wire.SendBody(c.w, content, c.logFailure)
	return nil
}

func (c *call) readOptions() (read object.Read, err error) {
	read.InfoOnly = c.r.Method == http.MethodHead
	read.Range = wire.ParseRange(c.header.Get("Range"))
	if c.query.Has("partNumber") {
		if read.Range != nil {
			return read, badRequest("InvalidRequest", "a request takes a range or a part number, not both")
		}
		read.Part, err = c.partNumber()
	}
	// A checksum is of the whole object, and a client would test a piece against it.
	read.WithChecksum = strings.EqualFold(c.header.Get("X-Amz-Checksum-Mode"), "ENABLED") && read.Range == nil && read.Part == 0
	return read, err
}

func (c *call) setValidators(info object.Info) {
	c.setETag(info.ETag)
	c.setHeader("Last-Modified", info.Modified.UTC().Format(http.TimeFormat))
}

func (c *call) writeObjectHeader(content *object.Content, read object.Read) {
	c.setValidators(content.Info)
	c.setHeader("Accept-Ranges", "bytes")
	c.setHeader("Content-Length", strconv.FormatInt(content.Span.Length, 10))
	c.setHeader("Content-Type", defaultContentType)
	for _, name := range object.ContentHeaders {
		c.setHeader(name, cmp.Or(c.query.Get("response-"+strings.ToLower(name)), content.Headers[name]))
	}
	for name, value := range content.Metadata {
		c.w.Header()[metadataPrefix+name] = []string{value}
	}
	if read.WithChecksum {
		c.setChecksum(&content.Checksum)
		c.setHeader("x-amz-checksum-type", checksumType(content.Checksum))
	}
	if content.Parts > 0 {
		c.setHeader("x-amz-mp-parts-count", strconv.Itoa(content.Parts))
	}
	if span := content.Span; (read.Range != nil || read.Part > 0) && span.Length > 0 {
		c.setHeader("Content-Range", fmt.Sprintf("bytes %d-%d/%d", span.Offset, span.Offset+span.Length-1, content.Size))
		c.w.WriteHeader(http.StatusPartialContent)
	}
}

type attributesResult struct {
	XMLName  xml.Name `xml:"http://s3.amazonaws.com/doc/2006-03-01/ GetObjectAttributesResponse"`
	ETag     string   `xml:",omitempty"`
	Checksum *attributesChecksum
	// ObjectParts lists no single parts, as on S3 for an upload without checksums.
	ObjectParts  *struct{ PartsCount int }
	StorageClass string `xml:",omitempty"`
	ObjectSize   *int64
}

type attributesChecksum struct {
	checksumElements
	ChecksumType string
}

func getObjectAttributes(c *call) error {
	wanted := map[string]bool{}
	for name := range strings.SplitSeq(strings.Join(c.header.Values("X-Amz-Object-Attributes"), ","), ",") {
		switch name = strings.TrimSpace(name); name {
		case "ETag", "Checksum", "ObjectParts", "StorageClass", "ObjectSize":
			wanted[name] = true
		default:
			return invalidArgument("x-amz-object-attributes takes ETag, Checksum, ObjectParts, StorageClass and ObjectSize")
		}
	}
	content, err := c.session.Read(c.context(), c.path, object.Read{InfoOnly: true, WithChecksum: wanted["Checksum"]}, c.condition(""))
	if err != nil {
		return err
	}
	var result attributesResult
	if wanted["ETag"] {
		result.ETag = content.ETag
	}
	if wanted["Checksum"] && content.Checksum.Value != "" {
		result.Checksum = &attributesChecksum{elementsOf(content.Checksum), checksumType(content.Checksum)}
	}
	if parts := object.PartsIn(content.ETag); wanted["ObjectParts"] && parts > 0 {
		result.ObjectParts = &struct{ PartsCount int }{parts}
	}
	if wanted["StorageClass"] {
		result.StorageClass = storageClass
	}
	if wanted["ObjectSize"] {
		result.ObjectSize = &content.Size
	}
	c.setHeader("Last-Modified", content.Modified.UTC().Format(http.TimeFormat))
	return c.reply(result)
}

// getObjectTagging says that an object has no tags, as none can be set. Version 2
// of the AWS CLI asks before it copies a large object.
func getObjectTagging(c *call) error {
	if _, err := c.session.Read(c.context(), c.path, object.Read{InfoOnly: true}, object.Condition{}); err != nil {
		return err
	}
	return c.reply(struct {
		XMLName xml.Name `xml:"http://s3.amazonaws.com/doc/2006-03-01/ Tagging"`
		TagSet  struct{}
	}{})
}
