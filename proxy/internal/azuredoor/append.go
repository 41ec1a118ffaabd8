package azuredoor

import (
	"cmp"
	"net/http"
	"strings"

	"lakegate/internal/lake"
	"lakegate/internal/lease"
	"lakegate/internal/object"
)

func appendData(c *call) error {
	position, positionErr := c.position()
	flush, flushErr := c.flag("flush")
	body, bodyErr := c.body(object.MaxSingleSize)
	if err := cmp.Or(positionErr, flushErr, bodyErr); err != nil {
		return err
	}
	var info object.Info
	err := c.underLease(flush, func(leaseID string) (err error) {
		if !flush {
			return c.session.Append(c.context(), c.path, position, body, leaseID)
		}
		info, err = c.flush(position, &body, leaseID)
		return err
	})
	if err != nil {
		return err
	}
	c.echoDigests()
	return c.written(http.StatusAccepted, info)
}

func flushData(c *call) error {
	position, err := c.position()
	if err = cmp.Or(err, c.expectNoBody()); err != nil {
		return err
	}
	var info object.Info
	if err := c.underLease(true, func(leaseID string) (err error) {
		info, err = c.flush(position, nil, leaseID)
		return err
	}); err != nil {
		return err
	}
	return c.written(http.StatusOK, info)
}

func (c *call) flush(position int64, last *object.Body, leaseID string) (object.Info, error) {
	retain, retainErr := c.flag("retainUncommittedData")
	headers, headersErr := c.contentHeaders(dfsPrefix)
	if err := cmp.Or(retainErr, headersErr); err != nil {
		return object.Info{}, err
	}
	condition := c.condition()
	condition.Lease = leaseID
	return c.session.Flush(c.context(), c.path, lake.Flush{Position: position, Last: last, Retain: retain, Headers: headers, If: condition})
}

// underLease does what x-ms-lease-action asks for around an append or a flush.
func (c *call) underLease(flushes bool, write func(leaseID string) error) error {
	action, id := strings.ToLower(c.header("x-ms-lease-action")), c.header("x-ms-lease-id")
	before, known := map[string]lease.Action{
		"": "", "acquire": lease.Acquire, "auto-renew": lease.Renew, "release": "", "acquire-release": lease.Acquire,
	}[action]
	releases := strings.HasSuffix(action, "release")
	if !known || releases && !flushes {
		return badHeader("x-ms-lease-action takes acquire or auto-renew, and with a flush release or acquire-release")
	}
	if before != "" {
		request, err := c.leaseRequest(before)
		if err != nil {
			return err
		}
		entry, err := c.session.Lease(c.context(), c.path, request, object.Condition{})
		if err != nil {
			return err
		}
		id = entry.Lease.ID
	}
	if err := write(id); err != nil || !releases {
		return err
	}
	_, err := c.session.Lease(c.context(), c.path, lease.Request{Action: lease.Release, ID: id}, object.Condition{})
	return err
}
