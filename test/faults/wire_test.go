package faults

import (
	"io"
	"log"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strconv"
	"sync/atomic"
	"testing"

	. "lakegate/test/harness"
)

// A wire stands between the gateway and a real server, and can be given a fault.
type wire struct {
	t       *testing.T
	address string
	forward http.Handler
	server  *http.Server
	fault   atomic.Pointer[fault]
	// calls counts the requests that met a fault.
	calls atomic.Int64
}

// A fault serves a request in place of the real server.
type fault func(w http.ResponseWriter, r *http.Request, real http.Handler)

// tap puts a wire before the URL in one field of some settings.
func tap(t *testing.T, settings Object, field string) *wire {
	target, err := url.Parse(settings[field].(string))
	Check(t, err)
	w := &wire{t: t, address: "127.0.0.1:0", forward: &httputil.ReverseProxy{
		Transport: NewTransport(), ErrorLog: log.New(io.Discard, "", 0),
		Rewrite: func(r *httputil.ProxyRequest) { r.Out.URL.Scheme, r.Out.URL.Host = target.Scheme, target.Host },
	}}
	w.up()
	t.Cleanup(w.down)
	settings[field] = "http://" + w.address + target.Path
	return w
}

func (w *wire) ServeHTTP(out http.ResponseWriter, r *http.Request) {
	if f := *w.fault.Load(); f != nil {
		w.calls.Add(1)
		f(out, r, w.forward)
	} else {
		w.forward.ServeHTTP(out, r)
	}
}

func (w *wire) set(f fault) { w.fault.Store(&f) }

// up takes connections again, with no fault.
func (w *wire) up() {
	if w.set(nil); w.server != nil {
		return
	}
	var listener net.Listener
	Eventually(w.t, "the wire's port is free", func() bool {
		var err error
		listener, err = new(net.ListenConfig).Listen(w.t.Context(), "tcp", w.address)
		return err == nil
	})
	server := &http.Server{Handler: w}
	w.address, w.server = listener.Addr().String(), server
	go func() { _ = server.Serve(listener) }()
}

// down refuses connections, and breaks those that are open.
func (w *wire) down() {
	if w.server != nil {
		_ = w.server.Close()
		w.server = nil
	}
}

// hang lasts until the caller hangs up, or for a request with an unread body, until the test ends.
func (w *wire) hang(r *http.Request) {
	select {
	case <-r.Context().Done():
	case <-w.t.Context().Done():
	}
	panic(http.ErrAbortHandler)
}

func (w *wire) blackHole(_ http.ResponseWriter, r *http.Request, _ http.Handler) { w.hang(r) }

func reset(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
	if connection, _, err := http.NewResponseController(w).Hijack(); err == nil {
		if tcp, ok := connection.(*net.TCPConn); ok {
			_ = tcp.SetLinger(0)
		}
		_ = connection.Close()
	}
}

// answer gives an error in the form of both kinds of store.
func answer(status int, s3Code, azureCode string) fault {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		_, _ = io.Copy(io.Discard, r.Body)
		w.Header().Set("X-Ms-Error-Code", azureCode)
		w.WriteHeader(status)
		_, _ = io.WriteString(w, "<Error><Code>"+s3Code+"</Code></Error>")
	}
}

// only confines a fault to some requests.
func only(applies func(*http.Request) bool, f fault) fault {
	return func(w http.ResponseWriter, r *http.Request, real http.Handler) {
		if applies(r) {
			f(w, r, real)
		} else {
			real.ServeHTTP(w, r)
		}
	}
}

func isListing(r *http.Request) bool {
	return r.URL.Query().Has("list-type") || r.URL.Query().Get("comp") == "list"
}

func isDownload(r *http.Request) bool { return r.Method == http.MethodGet && !isListing(r) }

// record returns the real server's body, and passes its head on.
func record(w http.ResponseWriter, r *http.Request, real http.Handler) (status int, body []byte) {
	reply := httptest.NewRecorder()
	real.ServeHTTP(reply, r)
	maps.Copy(w.Header(), reply.Header())
	w.Header().Set("Content-Length", strconv.Itoa(reply.Body.Len()))
	return reply.Code, reply.Body.Bytes()
}

// halfway sends half of the real reply before another fault.
func halfway(then fault) fault {
	return func(w http.ResponseWriter, r *http.Request, real http.Handler) {
		status, body := record(w, r, real)
		w.WriteHeader(status)
		_, _ = w.Write(body[:len(body)/2])
		_ = http.NewResponseController(w).Flush()
		then(w, r, real)
	}
}

// rewritten sends another body than the real one, as a reply that HTTP takes for whole.
func rewritten(change func([]byte) []byte) fault {
	return func(w http.ResponseWriter, r *http.Request, real http.Handler) {
		status, body := record(w, r, real)
		w.Header().Del("Content-Length")
		w.WriteHeader(status)
		_, _ = w.Write(change(body))
	}
}
