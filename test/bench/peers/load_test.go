//go:build linux

package peers

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	. "lakegate/test/harness"
)

// A shot is a request that is signed and spelled beforehand, so that the load takes
// little of the processors which it shares with the servers.
type shot struct {
	request    *http.Request
	head, body []byte
	// atLeast is how many bytes a good reply has.
	atLeast int64
}

func prepare(t testing.TB, r *http.Request, body []byte, atLeast int64) shot {
	var head bytes.Buffer
	fmt.Fprintf(&head, "%s %s HTTP/1.1\r\nHost: %s\r\n", r.Method, r.URL.RequestURI(), r.Host)
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		fmt.Fprintf(&head, "Content-Length: %d\r\n", len(body))
	}
	Check(t, r.Header.Write(&head))
	head.WriteString("\r\n")
	return shot{r, head.Bytes(), body, atLeast}
}

// A line is one connection, which is opened again whenever its server has had enough of it.
type line struct {
	conn    net.Conn
	replies *bufio.Reader
	sink    []byte
}

func (l *line) fire(t testing.TB, s shot) (err error) {
	if l.conn == nil {
		if l.conn, err = new(net.Dialer).DialContext(t.Context(), "tcp", s.request.URL.Host); err != nil {
			return err
		}
		l.replies = bufio.NewReaderSize(l.conn, 16<<10)
	}
	_, err = (&net.Buffers{s.head, s.body}).WriteTo(l.conn)
	if err = errors.Join(err, l.conn.SetDeadline(time.Now().Add(10*time.Minute))); err != nil {
		return err
	}
	reply, err := http.ReadResponse(l.replies, s.request)
	if err != nil {
		return err
	}
	defer reply.Body.Close()
	size, err := io.CopyBuffer(struct{ io.Writer }{io.Discard}, reply.Body, l.sink)
	if err == nil && (reply.StatusCode >= http.StatusMultipleChoices || size < s.atLeast) {
		err = fmt.Errorf("%s %s: %s with %d bytes: %.300q", s.request.Method, s.request.URL, reply.Status, size, l.sink[:min(size, 300)])
	}
	if reply.Close {
		l.close()
	}
	return err
}

func (l *line) close() {
	if l.conn != nil {
		_ = l.conn.Close()
		l.conn = nil
	}
}

// A load keeps some connections busy for a time. Each repeats one operation, at least once.
type load struct {
	connections int
	lasts       time.Duration
	// anew is for bulk, whose speed hangs on how each connection's congestion control happens to settle.
	anew bool
}

// of returns a turn's work. operation gives the requests that make up one, for each connection.
func (l load) of(t testing.TB, operation func(connection int) []shot) func() int {
	lines := make([]line, l.connections)
	for i := range lines {
		lines[i].sink = make([]byte, 256<<10)
		t.Cleanup(lines[i].close)
	}
	var end time.Time
	return func() int {
		var done atomic.Int64
		var group errgroup.Group
		reopen := l.anew || time.Since(end) > 10*time.Second // or its server may have closed it
		end = time.Now().Add(l.lasts)
		for i := range lines {
			shots, line := operation(i), &lines[i]
			group.Go(func() error {
				if reopen {
					line.close()
				}
				for first := true; first || time.Now().Before(end); first = false {
					for _, shot := range shots {
						if err := line.fire(t, shot); err != nil {
							return err
						}
					}
					done.Add(1)
				}
				return nil
			})
		}
		Check(t, group.Wait())
		return int(done.Load())
	}
}
