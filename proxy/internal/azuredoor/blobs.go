package azuredoor

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"lakegate/internal/lake"
	"lakegate/internal/object"
)

const (
	blobPrefix = "x-ms-blob-"
	blockBlob  = "BlockBlob"
)

func putBlob(c *call) error {
	switch kind := c.header("x-ms-blob-type"); {
	case kind == "":
		return refusal(http.StatusBadRequest, "MissingRequiredHeader", "a PUT needs x-ms-blob-type, or resource=file or resource=directory")
	case kind != blockBlob:
		return unsupported("the blob type %s is not implemented", kind)
	}
	if c.path.IsFolder() || strings.EqualFold(c.header(metadataPrefix+folderMark), "true") {
		return createDirectory(c)
	}
	attributes, attributesErr := c.attributes(blobPrefix, "")
	body, bodyErr := c.body(object.MaxSingleSize)
	how, howErr := c.creation()
	if err := cmp.Or(attributesErr, bodyErr, howErr); err != nil {
		return err
	}
	info, err := c.session.CreateFile(c.context(), c.path, body, attributes, how)
	if err != nil {
		return c.ifExists(err)
	}
	c.echoDigests()
	return c.written(http.StatusCreated, info)
}

// copyBlob serves Copy Blob, Copy Blob From URL and Put Blob From URL. It is done when it returns.
func copyBlob(c *call) error {
	source, sourceErr := c.parseCopySource(c.header(copySource))
	metadata, metadataErr := c.metadata()
	headers, headersErr := c.contentHeaders(blobPrefix)
	if err := cmp.Or(sourceErr, metadataErr, headersErr); err != nil {
		return err
	}
	var replacement *object.Attributes
	if len(metadata)+len(headers) > 0 {
		replacement = &object.Attributes{}
		if len(metadata) > 0 {
			replacement.Metadata = metadata
		}
		if len(headers) > 0 {
			replacement.Headers = headers
		}
	}
	info, err := c.session.Copy(c.context(), source, c.path, replacement, c.condition())
	if err != nil {
		return c.ifExists(err)
	}
	if c.header("x-ms-blob-type") != "" {
		return c.written(http.StatusCreated, info)
	}
	c.set("x-ms-copy-id", c.id)
	c.set("x-ms-copy-status", "success")
	return c.written(http.StatusAccepted, info)
}

// parseCopySource resolves a URL inside the gateway. It is never fetched.
func (c *call) parseCopySource(header string) (lake.Source, error) {
	twin := strings.NewReplacer(".dfs.", ".blob.").Replace
	address, err := url.Parse(header)
	if err != nil || !strings.EqualFold(twin(address.Host), twin(c.r.Host)) {
		return lake.Source{}, refusal(http.StatusBadRequest, "CannotVerifyCopySource", "a copy's source must be a URL at this gateway, under the host name that the request uses")
	}
	if query := address.Query(); query.Has("snapshot") || query.Has("versionid") {
		return lake.Source{}, unsupported("snapshots and versions are not implemented")
	}
	return c.source(address)
}

func setMetadata(c *call) error {
	metadata, err := c.metadata()
	return c.setAttributes(object.Attributes{Metadata: metadata}, err)
}

func setBlobProperties(c *call) error {
	headers, err := c.contentHeaders(blobPrefix)
	return c.setAttributes(object.Attributes{Headers: headers}, err)
}
