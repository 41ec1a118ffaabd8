package sas

import (
	"net/netip"
	"strings"
	"time"
)

// limits say when, how and from where a SAS may be used.
type limits struct {
	periods []period
	tlsOnly bool
	// first and last are zero if any address will do.
	first, last netip.Addr
}

// A period includes its start and not its expiry.
type period struct {
	of            string
	start, expiry time.Time
}

// A fraction of a second needs no form of its own.
var timeForms = []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly}

// ParseTime reads any of Azure's ISO 8601 forms. A time with no zone is in UTC.
func ParseTime(text string) (time.Time, bool) {
	for _, form := range timeForms {
		if parsed, err := time.Parse(form, text); err == nil {
			return parsed.UTC(), true
		}
	}
	return time.Time{}, false
}

func (l *limits) read(query map[string]string) error {
	if err := l.addPeriod(query, "the SAS", "st", "se"); err != nil {
		return err
	}
	if query["ske"] != "" {
		if err := l.addPeriod(query, "the SAS's user-delegation key", "skt", "ske"); err != nil {
			return err
		}
	}
	switch query["spr"] {
	case "https":
		l.tlsOnly = true
	case "", "https,http":
	default:
		return refuse(`the SAS's spr must be "https" or "https,http"`)
	}
	return l.readAddresses(query["sip"])
}

func (l *limits) addPeriod(query map[string]string, of, startName, expiryName string) error {
	var times [2]time.Time
	for i, name := range []string{startName, expiryName} {
		var ok bool
		if times[i], ok = ParseTime(query[name]); !ok && query[name] != "" {
			return refuse("the SAS's %s must be a time like 2030-01-31T12:00:00Z", name)
		}
	}
	l.periods = append(l.periods, period{of, times[0], times[1]})
	return nil
}

func (l *limits) readAddresses(text string) error {
	if text == "" {
		return nil
	}
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	}
	first, firstErr := netip.ParseAddr(from)
	last, lastErr := netip.ParseAddr(to)
	l.first, l.last = first.Unmap(), last.Unmap()
	if firstErr != nil || lastErr != nil || strings.Contains(text, "%") || l.first.Is4() != l.last.Is4() || l.last.Less(l.first) {
		return refuse("the SAS's sip must be an address, or a range like 192.0.2.1-192.0.2.9")
	}
	return nil
}

func (l *limits) check(request Request) error {
	for _, p := range l.periods {
		if !request.Now.Before(p.expiry) {
			return refuse("%s expired at %s; the gateway's time is %s", p.of, stamp(p.expiry), stamp(request.Now))
		}
		if request.Now.Before(p.start) {
			return refuse("%s is not valid until %s; the gateway's time is %s", p.of, stamp(p.start), stamp(request.Now))
		}
	}
	if l.tlsOnly && !request.TLS {
		return ErrProtocol
	}
	// Addresses sort by family first, so neither another family nor an unknown client is in range.
	if client := request.Client.Unmap().WithZone(""); l.first.IsValid() && (client.Less(l.first) || l.last.Less(client)) {
		return ErrSourceIP
	}
	return nil
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
