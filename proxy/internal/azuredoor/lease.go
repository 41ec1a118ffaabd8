package azuredoor

import (
	"cmp"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"lakegate/internal/lease"
)

func leasePath(c *call) error {
	action := lease.Action(strings.ToLower(c.header("x-ms-lease-action")))
	status, known := map[lease.Action]int{
		lease.Acquire: http.StatusCreated, lease.Renew: http.StatusOK, lease.Change: http.StatusOK,
		lease.Release: http.StatusOK, lease.Break: http.StatusAccepted,
	}[action]
	if !known {
		return badHeader("x-ms-lease-action takes acquire, renew, change, release or break")
	}
	request, err := c.leaseRequest(action)
	if err != nil {
		return err
	}
	entry, err := c.session.Lease(c.context(), c.path, request, c.condition())
	if err != nil {
		return err
	}
	if action == lease.Break {
		c.set("x-ms-lease-time", strconv.Itoa(int(max(math.Ceil(time.Until(entry.Lease.Ends).Seconds()), 0))))
	} else {
		c.set("x-ms-lease-id", entry.Lease.ID)
	}
	return c.written(status, entry.Info)
}

func (c *call) leaseRequest(action lease.Action) (lease.Request, error) {
	request := lease.Request{Action: action, ID: c.header("x-ms-lease-id"), Proposed: c.header("x-ms-proposed-lease-id")}
	if action == lease.Acquire {
		request.Proposed = cmp.Or(request.Proposed, uuid.NewString())
		seconds, err := strconv.Atoi(c.header("x-ms-lease-duration"))
		if err != nil || seconds != -1 && (seconds < 15 || seconds > 60) {
			return request, badHeader("x-ms-lease-duration takes 15 to 60 seconds, or -1 for no end")
		}
		request.Duration = time.Duration(max(seconds, 0)) * time.Second
	}
	if (action == lease.Acquire || action == lease.Change) && uuid.Validate(request.Proposed) != nil {
		return request, badHeader("x-ms-proposed-lease-id must be a GUID")
	}
	if given := c.header("x-ms-lease-break-period"); given != "" {
		seconds, err := strconv.Atoi(given)
		if err != nil || seconds < 0 || seconds > 60 {
			return request, badHeader("x-ms-lease-break-period takes 0 to 60 seconds")
		}
		request.BreakPeriod = new(time.Duration(seconds) * time.Second)
	}
	return request, nil
}

func (c *call) setLease(l lease.Lease) {
	now := time.Now()
	c.set("x-ms-lease-state", l.State(now))
	c.set("x-ms-lease-status", "unlocked")
	if l.Locks(now) {
		c.set("x-ms-lease-status", "locked")
		c.set("x-ms-lease-duration", map[bool]string{true: "infinite", false: "fixed"}[l.Duration == 0])
	}
}
