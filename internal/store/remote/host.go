package remote

import "sync"

// maxProbes is how many calls may wait on a host that has fallen silent. It is
// more than one, so that a single slow call cannot shut a healthy store to the rest.
const maxProbes = 32

const errStillSilent silence = "the store has fallen silent, and other calls are already waiting to see if it is back"

// A host keeps the requests for a dead store from piling up, and so from using
// up their principals' places and the gateway's connections.
type host struct {
	mutex   sync.Mutex
	replies uint64
	// silent is set when a call timed out and no other got a reply meanwhile. Any reply clears it.
	silent bool
	probes int
}

// begin admits a call, whose outcome must be given to end.
func (h *host) begin() (end func(error), err error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	isProbe, repliesBefore := h.silent, h.replies
	if isProbe {
		if h.probes == maxProbes {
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
			h.silent = true
		}
	}, nil
}
