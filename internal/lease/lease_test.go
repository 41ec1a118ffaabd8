package lease

import (
	"errors"
	"testing"
	"time"

	"lakegate/internal/fault"
)

func TestALeaseThroughTime(t *testing.T) {
	start := time.Now()
	var l Lease
	for _, step := range []struct {
		second  int
		request Request
		fails   error
		state   string
	}{
		{0, Request{Action: Renew, ID: "a"}, fault.LeaseNotHeld, "available"},
		{0, Request{Action: Acquire, Proposed: "a", Duration: 15 * time.Second}, nil, "leased"},
		{14, Request{Action: Acquire, Proposed: "b"}, fault.LeaseTaken, "leased"},
		{15, Request{Action: Change, ID: "a", Proposed: "b"}, fault.LeaseNotHeld, "expired"},
		{16, Request{Action: Renew, ID: "A"}, nil, "leased"},
		{20, Request{Action: Break, BreakPeriod: new(time.Minute)}, nil, "breaking"},
		{30, Request{Action: Acquire, Proposed: "a"}, fault.LeaseTaken, "breaking"},
		{31, Request{Action: Renew, ID: "a"}, fault.LeaseNotHeld, "broken"},
		{32, Request{Action: Acquire, Proposed: "b"}, nil, "leased"},
		{9999, Request{Action: Release, ID: "a"}, fault.LeaseNotHeld, "leased"},
		{9999, Request{Action: Release, ID: "b"}, nil, "available"},
	} {
		now := start.Add(time.Duration(step.second) * time.Second)
		var err error
		if l, err = l.After(step.request, now); !errors.Is(err, step.fails) || l.State(now) != step.state {
			t.Fatalf("%+v: got %s, %v", step, l.State(now), err)
		}
	}
}
