package s3door

import (
	"encoding/xml"
	"net/url"
	"strings"

	"lakegate/internal/lake"
	"lakegate/internal/object"
	"lakegate/proxy/internal/wire"
	"lakegate/workspace"
)

func putObject(c *call) error {
	attributes, err := c.attributes()
	if err != nil {
		return err
	}
	body, err := c.objectBody()
	if err != nil {
		return err
	}
	info, err := c.session.Put(c.context(), c.path, body, attributes, c.condition(""))
	if err != nil {
		return err
	}
	c.setETag(info.ETag)
	c.setChecksum(body.Checksum)
	return nil
}

func copyObject(c *call) error {
	source, err := c.copySource()
	if err != nil {
		return err
	}
	if source.Range != nil {
		return invalidArgument("only a part's copy takes x-amz-copy-source-range")
	}
	var replacement *object.Attributes
	switch strings.ToUpper(c.header.Get("X-Amz-Metadata-Directive")) {
	case "", "COPY":
	case "REPLACE":
		attributes, err := c.attributes()
		if err != nil {
			return err
		}
		replacement = &attributes
	default:
		return invalidArgument("x-amz-metadata-directive takes COPY or REPLACE")
	}
	info, err := c.session.Copy(c.context(), source, c.path, replacement, c.condition(""))
	if err != nil {
		return err
	}
	return c.reply(struct {
		XMLName      xml.Name `xml:"http://s3.amazonaws.com/doc/2006-03-01/ CopyObjectResult"`
		LastModified string
		ETag         text
	}{LastModified: timestamp(info.Modified), ETag: quoted(info.ETag)})
}

func (c *call) copySource() (source lake.Source, err error) {
	if source.Path, err = parseCopySource(c.header.Get(copySourceHeader)); err != nil {
		return source, err
	}
	source.If = c.condition(copySourceHeader + "-")
	if header := c.header.Get(copySourceHeader + "-Range"); header != "" {
		source.Range = wire.ParseRange(header)
		if source.Range == nil || source.Range.First == object.Unbounded || source.Range.Last == object.Unbounded {
			return source, invalidArgument("x-amz-copy-source-range must have the form bytes=FIRST-LAST")
		}
	}
	return source, nil
}

// parseCopySource splits off the query before it decodes, so that an encoded "?" is part of the name.
func parseCopySource(header string) (workspace.Path, error) {
	encoded, query, hasQuery := strings.Cut(header, "?")
	if hasQuery && query != "versionId="+nullVersion {
		return workspace.Path{}, invalidArgument(`buckets are not versioned, so a copy source can end only in "?versionId=null"`)
	}
	name, err := url.PathUnescape(encoded)
	if err != nil {
		return workspace.Path{}, invalidArgument("the copy source is not properly encoded")
	}
	path, err := parseName("the copy source", strings.TrimPrefix(name, "/"))
	if _, key := path.Cut(); err == nil && key.IsRoot() {
		err = invalidArgument("the copy source must have the form BUCKET/KEY")
	}
	return path, err
}
