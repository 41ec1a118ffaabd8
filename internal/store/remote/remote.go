// Package remote is the HTTP client of the stores across the network. It bounds
// each wait for a store, and never the length of a transfer that moves.
package remote

import (
	"cmp"
	"context"
	"crypto/tls"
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
	defaultUsual  = 20 * time.Second
	defaultLong   = 10 * time.Minute
	connectWait   = 5 * time.Second
	handshakeWait = 2 * connectWait
	// idleWait is shorter than stores keep an idle connection, since a streamed body cannot be sent again.
	idleWait = 15 * time.Second
	mostIdle = 256
	// slowestSync is the bytes a second at which a store is expected to make a body durable before it replies.
	slowestSync = 16 << 20
)

var dialer = &net.Dialer{Timeout: connectWait}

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
			DialContext:         dialForUploads,
			TLSClientConfig:     &tls.Config{MinVersion: tls.VersionTLS12},
			TLSHandshakeTimeout: handshakeWait,
			IdleConnTimeout:     idleWait,
			MaxIdleConnsPerHost: mostIdle,
			DisableCompression:  true,
		}},
		// Requests go to the configured endpoint and nowhere else.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

type transport struct {
	*http.Transport
	patience Patience
	hosts    sync.Map // origin to *host
}

type origin struct{ scheme, host string }

func (t *transport) hostOf(request *http.Request) *host {
	key := origin{request.URL.Scheme, request.URL.Host}
	known, ok := t.hosts.Load(key)
	if !ok {
		proxy, err := t.Proxy(request)
		known, _ = t.hosts.LoadOrStore(key, &host{proxied: proxy != nil || err != nil})
	}
	return known.(*host) //nolint:errcheck // nothing else is stored
}

func (t *transport) RoundTrip(request *http.Request) (response *http.Response, err error) {
	h := t.hostOf(request)
	end, err := h.begin()
	if err != nil {
		if request.Body != nil {
			_ = request.Body.Close() // as a RoundTripper must
		}
		return nil, err
	}
	wait := t.patience.Usual
	if request.Context().Value(lengthyKey{}) != nil {
		wait = t.patience.Long
	}
	if reads := request.Method == http.MethodGet || request.Method == http.MethodHead; reads && request.Body == nil && !h.proxied {
		response, err = h.lines.roundTrip(request, wait, t.TLSClientConfig)
	} else {
		response, err = t.watch(request, wait)
	}
	end(err)
	return response, err
}

// CloseIdleConnections is what http.Client looks for.
func (t *transport) CloseIdleConnections() {
	t.Transport.CloseIdleConnections()
	for _, known := range t.hosts.Range {
		known.(*host).lines.closeIdle(0) //nolint:errcheck // nothing else is stored
	}
}

func (t *transport) watch(request *http.Request, wait time.Duration) (*http.Response, error) {
	ctx, dog := startWatchdog(request.Context(), wait)
	watched := request.WithContext(ctx)
	if request.Body != nil && request.Body != http.NoBody {
		watched.Body = &sentBody{ReadCloser: request.Body, dog: dog}
	}
	response, err := t.Transport.RoundTrip(watched)
	if err != nil {
		defer dog.stop()
		return nil, dog.blame(blameDial(ctx, err))
	}
	dog.answered()
	response.Body = &receivedBody{ReadCloser: response.Body, dog: dog}
	return response, nil
}

func blameDial(ctx context.Context, err error) error {
	if timeout, ok := err.(net.Error); ok && timeout.Timeout() && ctx.Err() == nil { //nolint:errorlint // a wrapped one is from the body's source
		return silence("the store took no connection: " + err.Error())
	}
	return err
}

// A silence is a wait that ran out. To try again would only multiply it, and clients retry anyway.
type silence string

func silenceFor(wait time.Duration) silence {
	return silence("the store neither sent nor took a byte for " + wait.String())
}

func (s silence) Error() string { return string(s) }

// RetryableError is what the AWS SDK asks.
func (silence) RetryableError() bool { return false }

// NonRetriable is what the Azure SDK looks for.
func (silence) NonRetriable() {}
