package proxy

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"lakegate/internal/admission"
)

// thinLink gives its connections the small buffer that a slow network would.
type thinLink struct{ net.Listener }

func (l thinLink) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if tcp, ok := conn.(*net.TCPConn); ok {
		err = tcp.SetWriteBuffer(32 << 10)
	}
	return conn, err
}

func TestASlowClientGetsAllOfOneLargePiece(t *testing.T) {
	const size, idle, sip = 2 << 20, 2 * time.Second, 32 << 10
	door := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if _, err := io.CopyN(w, bytes.NewReader(make([]byte, size)), size); err != nil {
			t.Error(err)
		}
	})
	server := httptest.NewUnstartedServer(admission.NewGate(1).Handler(withIdleTimeout(door, idle)))
	server.Listener, server.Config.ConnContext = admission.Listen(thinLink{server.Listener}, 2), admission.ConnContext
	server.Start()
	defer server.Close()
	client := &http.Transport{DisableKeepAlives: true, DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		if tcp, ok := conn.(*net.TCPConn); ok {
			err = tcp.SetReadBuffer(128 << 10)
		}
		return conn, err
	}}
	response, err := client.RoundTrip(httptest.NewRequestWithContext(t.Context(), http.MethodGet, server.URL, nil))
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	for got := 0; got < size; got += sip {
		time.Sleep(idle / 24) // so that a mebibyte takes longer than idle
		if _, err := io.CopyN(io.Discard, response.Body, sip); err != nil {
			t.Fatalf("after %d bytes: %v", got, err)
		}
	}
}
