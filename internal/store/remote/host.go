package remote

import (
	"sync"
	"time"
)

const (
	// rest is how long a host gets no call after it was found silent. A request of many
	// calls, such as a bulk delete, then fails at once, and does not wait anew for each.
	rest = time.Second
	// maxProbes is how many calls may wait on it after that. It is more than
	// one, so that a single slow call cannot shut a healthy store to the others.
	maxProbes = 32
)

const errStillSilent silence = "the store was not called, since it has left earlier calls unanswered"

// A host keeps the requests for a dead store from piling up, and so from using
// up their principals' places and the gateway's connections.
type host struct {
	// proxied is set if the environment names a proxy for it, which lines cannot use.
	proxied bool
	lines   pool

	mutex   sync.Mutex
	replies uint64
	// silent is set when a call timed out and no other got a reply meanwhile. Any reply clears it.
	silent     bool
	restsUntil time.Time
	probes     int
}

// begin admits a call, whose outcome must be given to end.
func (h *host) begin() (end func(error), err error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	isProbe, repliesBefore := h.silent, h.replies
	if isProbe {
		if h.probes == maxProbes || time.Now().Before(h.restsUntil) {
			return nil, errStillSilent
		}
		h.probes++
	}
	return func(err error) {
		h.mutex.Lock()
		defer h.mutex.Unlock()
		if isProbe {
			h.probes--
		}
		if err == nil {
			h.replies++
			h.silent = false
		} else if _, timedOut := err.(silence); timedOut && h.replies == repliesBefore { //nolint:errorlint // a wrapped one is another store's
			if now := time.Now(); !h.silent || now.After(h.restsUntil) {
				h.silent, h.restsUntil = true, now.Add(rest)
			}
		}
	}, nil
}
