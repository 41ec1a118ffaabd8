package azuredoor

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"lakegate/internal/fault"
	"lakegate/internal/lake"
	"lakegate/internal/lease"
	"lakegate/internal/object"
)

const dfsPrefix = "x-ms-"

func createFile(c *call) error {
	attributes, attributesErr := c.attributes(dfsPrefix)
	how, err := c.creation()
	if err = cmp.Or(attributesErr, err, c.expectNoBody()); err != nil {
		return err
	}
	return c.created(func() (object.Info, error) {
		return c.session.CreateFile(c.context(), c.path, object.Body{Reader: http.NoBody}, attributes, how)
	})
}

func createDirectory(c *call) error {
	metadata, metadataErr := c.metadata()
	how, err := c.creation()
	if err = cmp.Or(metadataErr, err, c.expectNoBody()); err != nil {
		return err
	}
	return c.created(func() (object.Info, error) {
		return c.session.CreateFolder(c.context(), c.path, object.Attributes{Metadata: metadata}, how)
	})
}

// created makes a path, and takes the lease that the request may ask for with it.
func (c *call) created(create func() (object.Info, error)) error {
	wantsLease := c.header("x-ms-lease-duration") != ""
	request, err := c.leaseRequest(lease.Acquire)
	if err != nil && wantsLease {
		return err
	}
	info, err := create()
	if err != nil {
		return c.ifExists(err)
	}
	if wantsLease {
		if _, err := c.session.Lease(c.context(), c.path, request, object.Condition{}); err != nil {
			return err
		}
	}
	return c.written(http.StatusCreated, info)
}

func renamePath(c *call) error {
	source, err := c.parseRenameSource(c.header(renameSource))
	if err != nil {
		return err
	}
	// Hadoop leaves it to the server to move into a folder that exists. The SDKs opt out with mode=legacy.
	target := c.path
	if !strings.EqualFold(c.param("mode"), "legacy") && c.header("If-None-Match") == "*" {
		if target, err = c.session.MoveTarget(c.context(), source.Path, c.path); err != nil {
			return err
		}
	}
	info, err := c.session.Rename(c.context(), source, target, c.condition())
	switch {
	case errors.Is(err, fault.NameConflict):
		return refusal(http.StatusConflict, "InvalidSourceOrDestinationResourceType", "%v", err)
	case err != nil:
		return c.ifExists(err)
	}
	return c.written(http.StatusCreated, info)
}

// parseRenameSource splits off a query before it decodes, and then takes every slash as one, encoded or not.
func (c *call) parseRenameSource(header string) (lake.Source, error) {
	encoded, query, _ := strings.Cut(header, "?")
	name, err := url.PathUnescape(encoded)
	if err != nil {
		return lake.Source{}, refusal(http.StatusBadRequest, "InvalidSourceUri", "the rename's source is not properly encoded")
	}
	return c.source(&url.URL{Path: name, RawQuery: query})
}

func setProperties(c *call) error {
	var attributes object.Attributes
	headers, err := c.contentHeaders(dfsPrefix)
	if len(headers) > 0 {
		attributes.Headers = headers
	}
	// Only a request for nothing else clears the properties by leaving them out.
	if _, given := c.r.Header["X-Ms-Properties"]; err == nil && (given || len(headers) == 0) {
		attributes.Metadata, err = c.metadata()
	}
	return c.setAttributes(attributes, err)
}

func (c *call) setAttributes(attributes object.Attributes, parseErr error) error {
	if parseErr != nil {
		return parseErr
	}
	info, err := c.session.SetAttributes(c.context(), c.path, attributes, c.condition())
	if err != nil {
		return err
	}
	return c.written(http.StatusOK, info)
}

func deletePath(c *call) error {
	recursive, err := c.flag("recursive")
	if err != nil {
		return err
	}
	if c.header("x-ms-delete-snapshots") == "only" {
		return unsupported("snapshots are not implemented")
	}
	if err := c.session.Remove(c.context(), c.path, lake.Removal{Recursive: recursive, Shortcut: c.dfs, If: c.condition()}); err != nil {
		return err
	}
	c.set("x-ms-delete-type-permanent", "true")
	if c.dfs { // clients take only their own protocol's status
		return c.written(http.StatusOK, object.Info{})
	}
	return c.written(http.StatusAccepted, object.Info{})
}
