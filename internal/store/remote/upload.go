package remote

import (
	"context"
	"io"
	"net"

	"lakegate/internal/bulk"
)

// An uploadConn has http.Transport send a body in larger steps. Under TLS, it goes unused.
type uploadConn struct{ net.Conn }

func (c uploadConn) ReadFrom(body io.Reader) (int64, error) { return bulk.Copy(c.Conn, body) }

func dialForUploads(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := dialer.DialContext(ctx, network, address)
	if err != nil {
		return nil, err
	}
	return uploadConn{conn}, nil
}
