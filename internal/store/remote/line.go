package remote

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"math"
	"net"
	"net/http"
	"net/url"
	"os"
	"syscall"
	"time"
)

// longestHead bounds the headers of a reply, as net/http's transport would.
const longestHead = 1 << 20

// A line is a connection for GET and HEAD, on which the caller's own goroutine writes and reads, with
// net/http's syntax. That package's transport hands each call to two more, and hides the socket.
type line struct {
	// conn is socket, or TLS over it.
	conn   net.Conn
	socket syscall.RawConn
	out    *bufio.Writer
	in     *bufio.Reader

	// patience is for each read from conn, and allowance is how many bytes those may still bring.
	patience  time.Duration
	allowance int64
	idleSince time.Time
}

func dialLine(ctx context.Context, address *url.URL, secure *tls.Config) (*line, error) {
	port := address.Port()
	if port == "" {
		port = address.Scheme
	}
	conn, err := dialer.DialContext(ctx, "tcp", net.JoinHostPort(address.Hostname(), port))
	if err != nil {
		return nil, err
	}
	l := &line{conn: conn}
	l.socket, err = conn.(*net.TCPConn).SyscallConn() //nolint:errcheck // as it was dialled
	if err == nil && address.Scheme == "https" {
		l.conn, err = handshake(ctx, conn, address.Hostname(), secure)
	}
	if err != nil {
		_ = conn.Close()
		return nil, err
	}
	l.out, l.in = bufio.NewWriterSize(l.conn, 2<<10), bufio.NewReaderSize(l, 8<<10)
	return l, nil
}

func handshake(ctx context.Context, conn net.Conn, name string, settings *tls.Config) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, handshakeWait)
	defer cancel()
	settings = settings.Clone()
	settings.ServerName = name
	secure := tls.Client(conn, settings)
	return secure, secure.HandshakeContext(ctx)
}

var errLongHead = errors.New("the reply's headers are too long")

// Read waits only while someone wants bytes, so a slow client is not held against the store.
func (l *line) Read(p []byte) (int, error) {
	if l.allowance <= 0 {
		return 0, errLongHead
	}
	if err := l.conn.SetDeadline(time.Now().Add(l.patience)); err != nil { // TLS may write as it reads
		return 0, err
	}
	n, err := l.conn.Read(p)
	l.allowance -= int64(n)
	return n, l.blame(err)
}

func (l *line) blame(err error) error {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return silenceFor(l.patience)
	}
	return err
}

// exchange sends a request and reads the head of the reply. heard is false if not a byte of that came.
func (l *line) exchange(request *http.Request, patience time.Duration) (response *http.Response, heard bool, err error) {
	l.patience, l.allowance = patience, longestHead
	if err = l.conn.SetWriteDeadline(time.Now().Add(patience)); err == nil {
		err = request.Write(l.out)
	}
	if err == nil {
		err = l.blame(l.out.Flush())
	}
	if err == nil {
		_, err = l.in.Peek(1)
	}
	if err != nil {
		return nil, false, err
	}
	for err == nil && (response == nil || response.StatusCode < http.StatusOK) {
		response, err = http.ReadResponse(l.in, request)
	}
	l.allowance = math.MaxInt64
	return response, true, err
}

// isDrained reports whether the last reply ended where it said. More would pass for the next one.
func (l *line) isDrained() bool {
	if _, isTLS := l.conn.(*tls.Conn); !isTLS {
		return l.in.Buffered() == 0
	}
	l.patience = -time.Second // so only what TLS has buffered can be read
	_, err := l.in.Peek(1)
	_, silent := errors.AsType[silence](err)
	return silent
}

// isQuiet reports whether the store has neither closed an idle line nor written to it.
func (l *line) isQuiet() (quiet bool) {
	err := l.socket.Control(func(fd uintptr) {
		var one [1]byte
		_, err := syscall.Read(int(fd), one[:]) // it does not block
		quiet = errors.Is(err, syscall.EAGAIN)
	})
	return quiet && err == nil
}

func (l *line) close() { _ = l.conn.Close() } // it was only read from
