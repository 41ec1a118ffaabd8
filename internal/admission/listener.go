package admission

import (
	"container/list"
	"context"
	"crypto/tls"
	"io"
	"net"
	"sync"
	"syscall"
)

// Listen keeps a TCP listener's open connections within a limit of at least 2, by closing
// the one that has gone longest without an admitted request. Its server must use ConnContext.
func Listen(inner net.Listener, limit int) net.Listener {
	return &listener{Listener: inner, limit: limit}
}

// Capacity is how many of a port's connections admitted requests may hold. The
// rest are there so that a newcomer can be told to slow down in its own protocol.
func Capacity(connections int) int { return connections - max(connections/8, 1) }

type listener struct {
	net.Listener
	limit int

	mutex sync.Mutex
	held  int
	// loose are the open connections that are not held, oldest first.
	loose list.List
}

func (l *listener) Accept() (net.Conn, error) {
	accepted, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c := &conn{Conn: accepted, listener: l}
	if oldest := l.add(c); oldest != nil {
		_ = oldest.Conn.Close() // its server goroutine sees that, and ends
	}
	return c, nil
}

// add returns the connection that must make room, if one must.
func (l *listener) add(c *conn) (oldest *conn) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.held+l.loose.Len() >= l.limit {
		oldest = l.loose.Front().Value.(*conn) //nolint:errcheck // nothing else is listed
		oldest.forget()
	}
	c.place = l.loose.PushBack(c)
	return oldest
}

// A conn is loose, held or closed. Its listener's mutex guards that.
type conn struct {
	net.Conn
	listener *listener
	place    *list.Element
	held     bool
}

type connKey struct{}

// ConnContext is for http.Server. It lets a Ticket find its connection.
func ConnContext(ctx context.Context, c net.Conn) context.Context {
	if secure, ok := c.(*tls.Conn); ok {
		c = secure.NetConn()
	}
	return context.WithValue(ctx, connKey{}, c)
}

func (c *conn) hold() bool {
	l := c.listener
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if c.place == nil || l.held >= Capacity(l.limit) {
		return false
	}
	c.forget()
	c.held = true
	l.held++
	return true
}

func (c *conn) letGo() {
	l := c.listener
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if c.held {
		c.forget()
		c.place = l.loose.PushBack(c)
	}
}

func (c *conn) forget() {
	if c.held {
		c.listener.held--
	} else if c.place != nil {
		c.listener.loose.Remove(c.place)
	}
	c.held, c.place = false, nil
}

func (c *conn) Close() error {
	c.listener.mutex.Lock()
	c.forget()
	c.listener.mutex.Unlock()
	return c.Conn.Close()
}

// ReadFrom is how net/http gets to splice and sendfile.
func (c *conn) ReadFrom(source io.Reader) (int64, error) {
	if direct, ok := c.Conn.(io.ReaderFrom); ok {
		return direct.ReadFrom(source)
	}
	return io.Copy(c.Conn, source)
}

// SendBuffer returns the size that the kernel now gives the buffer of a request's socket, or 0 if that is not known.
func (t *Ticket) SendBuffer() (size int) {
	if t == nil || t.conn == nil {
		return 0
	}
	if socket, ok := t.conn.Conn.(syscall.Conn); ok {
		if raw, err := socket.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) { size, _ = syscall.GetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_SNDBUF) })
		}
	}
	return size
}

// CloseWrite is how net/http gets a refusal through to a client that is still sending.
func (c *conn) CloseWrite() error {
	if half, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return nil
}
