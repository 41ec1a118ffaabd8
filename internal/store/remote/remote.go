// Package remote is the HTTP client of the stores across the network. It bounds
// each wait for a store, and never the length of a transfer that moves.
package remote

import (
	"cmp"
	"context"
	"net"
	"net/http"
	"sync"
	"time"
)

// Patience says how long a store may go without sending or taking a byte. A zero field takes its default.
type Patience struct {
	Usual time.Duration
	// Long is for a call under Lengthy.
	Long time.Duration
}

const (
	// The usual wait is below the 30 s after which Hadoop sends a request again.
	defaultUsual = 20 * time.Second
	defaultLong  = 10 * time.Minute
	connectWait  = 5 * time.Second
	// slowestSync is the bytes a second at which a store is expected to make a body durable before it replies.
	slowestSync = 16 << 20
)

type lengthyKey struct{}

// Lengthy marks the calls in which a store works through a whole object before it replies.
func Lengthy(ctx context.Context) context.Context { return context.WithValue(ctx, lengthyKey{}, true) }

// NewClient returns a client with no connection open. Each host has a pool of its
// own with no cap, so no call waits for a connection that another holds.
func NewClient(patience Patience) *http.Client {
	patience.Usual = cmp.Or(patience.Usual, defaultUsual)
	patience.Long = max(cmp.Or(patience.Long, defaultLong), patience.Usual)
	return &http.Client{
		Transport: &transport{patience: patience, Transport: &http.Transport{
			Proxy:               http.ProxyFromEnvironment,
			DialContext:         (&net.Dialer{Timeout: connectWait}).DialContext,
			TLSHandshakeTimeout: 2 * connectWait,
			// Shorter than stores keep an idle connection, since a streamed body cannot be sent again.
			IdleConnTimeout:     15 * time.Second,
			MaxIdleConnsPerHost: 256,
			DisableCompression:  true,
		}},
		// Requests go to the configured endpoint and nowhere else.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

type transport struct {
	*http.Transport
	patience Patience
	hosts    sync.Map // host:port to *host
}

func (t *transport) RoundTrip(request *http.Request) (*http.Response, error) {
	known, ok := t.hosts.Load(request.URL.Host)
	if !ok {
		known, _ = t.hosts.LoadOrStore(request.URL.Host, &host{})
	}
	end, err := known.(*host).begin() //nolint:errcheck // nothing else is stored
	if err != nil {
		if request.Body != nil {
			_ = request.Body.Close() // as a RoundTripper must
		}
		return nil, err
	}
	response, err := t.watch(request)
	end(err)
	return response, err
}

func (t *transport) watch(request *http.Request) (*http.Response, error) {
	wait := t.patience.Usual
	if request.Context().Value(lengthyKey{}) != nil {
		wait = t.patience.Long
	}
	ctx, dog := startWatchdog(request.Context(), wait)
	watched := request.WithContext(ctx)
	if request.Body != nil && request.Body != http.NoBody {
		watched.Body = &sentBody{ReadCloser: request.Body, dog: dog}
	}
	response, err := t.Transport.RoundTrip(watched)
	if err != nil {
		defer dog.stop()
		if timeout, ok := err.(net.Error); ok && timeout.Timeout() && ctx.Err() == nil { //nolint:errorlint // a wrapped one is from the body's source
			return nil, silence("the store took no connection: " + err.Error())
		}
		return nil, dog.blame(err)
	}
	dog.answered()
	response.Body = &receivedBody{ReadCloser: response.Body, dog: dog}
	return response, nil
}

// A silence is a wait that ran out. To try again would only multiply it, and clients retry anyway.
type silence string

func (s silence) Error() string { return string(s) }

// RetryableError is what the AWS SDK asks.
func (silence) RetryableError() bool { return false }

// NonRetriable is what the Azure SDK looks for.
func (silence) NonRetriable() {}
