package remote

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/test/seeded"
)

// A script is a store that says exactly what a test has it say.
type script struct {
	*testing.T
	client      *http.Client
	url         string
	connections atomic.Int32
}

// onBoth runs a test over TCP and over TLS. reply is called for each request, and reports whether to await another.
func onBoth(t *testing.T, patience time.Duration, reply func(conn net.Conn, path string) bool, test func(*script)) {
	for name, start := range map[string]func(*httptest.Server){"tcp": (*httptest.Server).Start, "tls": (*httptest.Server).StartTLS} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := &script{T: t, client: NewClient(Patience{Usual: patience})}
			server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				s.connections.Add(1)
				conn, _, err := http.NewResponseController(w).Hijack()
				if err != nil {
					panic(err)
				}
				defer conn.Close()
				for in := bufio.NewReader(conn); err == nil && reply(conn, r.URL.Path); {
					r, err = http.ReadRequest(in)
				}
			}))
			start(server)
			t.Cleanup(server.Close)
			t.Cleanup(s.client.CloseIdleConnections)
			if s.url = server.URL; server.TLS != nil {
				trusting, _ := server.Client().Transport.(*http.Transport)
				own, _ := s.client.Transport.(*transport)
				own.TLSClientConfig.RootCAs = trusting.TLSClientConfig.RootCAs
			}
			test(s)
		})
	}
}

func (s *script) open(ctx context.Context, path string) (io.ReadCloser, error) {
	request, _ := http.NewRequestWithContext(ctx, http.MethodGet, s.url+path, nil)
	response, err := s.client.Do(request)
	if err != nil {
		return nil, err
	}
	return response.Body, nil
}

// passOn takes a body as a front door does.
func passOn(w io.ReaderFrom, body io.ReadCloser) (err error) {
	defer body.Close()
	if sender, ok := body.(object.Sender); ok {
		_, err = sender.SendTo(w)
	}
	if err == nil {
		_, err = w.ReadFrom(body)
	}
	return err
}

func (s *script) get(path string) (string, error) {
	var got bytes.Buffer
	body, err := s.open(s.Context(), path)
	if err == nil {
		err = passOn(&got, body)
	}
	return got.String(), err
}

func (s *script) want(path, content string, connections int32) {
	s.Helper()
	if got, err := s.get(path); err != nil || got != content || s.connections.Load() != connections {
		s.Errorf("%s: got %d bytes %.40q and %v over %d connections", path, len(got), got, err, s.connections.Load())
	}
}

func sized(body string) string {
	return fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
}

var large = string(seeded.Bytes(3 << 20))

const patient = time.Minute

// saying gives each path a reply. One with no entry gets itself, and one that begins with "/last" ends the connection.
func saying(replies map[string]string) func(net.Conn, string) bool {
	return func(conn net.Conn, path string) bool {
		reply, ok := replies[path]
		if !ok {
			reply = sized(path)
		}
		_, err := io.WriteString(conn, reply)
		return err == nil && !strings.HasPrefix(path, "/last")
	}
}

func TestALineIsUsedAgainOnlyAfterAWholeReply(t *testing.T) {
	onBoth(t, patient, saying(map[string]string{
		"/empty": sized(""), "/large": sized(large), "/interim": "HTTP/1.1 103 Early Hints\r\n\r\n" + sized("late"),
		"/chunked": "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n1\r\nc\r\n0\r\nTrailer: x\r\n\r\n",
		"/closing": "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 1\r\n\r\nx", "/last-unsized": "HTTP/1.1 200 OK\r\n\r\nall",
	}), func(s *script) {
		for path, content := range map[string]string{"/a": "/a", "/empty": "", "/large": large, "/interim": "late", "/chunked": "abc"} {
			s.want(path, content, 1)
		}
		s.want("/closing", "x", 1)
		s.want("/last-unsized", "all", 2)
		s.want("/last", "/last", 3)
		s.want("/a", "/a", 4)
		unread, err := s.open(s.Context(), "/b")
		if err != nil || unread.Close() != nil {
			s.Fatal(err)
		}
		if _, err := unread.Read(make([]byte, 1)); err == nil || errors.Is(err, io.EOF) {
			s.Errorf("a closed body gives %v", err)
		}
		s.want("/c", "/c", 5)
	})
}

// Another caller's read would otherwise get these bytes as its object.
func TestWhatFollowsAReplyNeverPassesForTheNext(t *testing.T) {
	contents := map[string]string{"/none": "", "/small": "x", "/large": large[:100_000], "/buffer": large[:8<<10-len(sized(large[:8000]))+8000]}
	replies := map[string]string{}
	for path, content := range contents {
		replies[path] = sized(content) + sized("smuggled")
	}
	onBoth(t, patient, saying(replies), func(s *script) {
		for path, content := range contents {
			for _, c := range [][2]string{{path, content}, {"/next", "/next"}} {
				if got, err := s.get(c[0]); err != nil || got != c[1] {
					s.Errorf("%s after %s: got %.20q, %v", c[0], path, got, err)
				}
			}
		}
	})
}

func TestALineThatIsDroppedAsItIsTakenIsReplacedOnce(t *testing.T) {
	var served sync.Map
	onBoth(t, patient, func(conn net.Conn, path string) bool {
		_, again := served.LoadOrStore(conn, true)
		return !again && path != "/never" && saying(nil)(conn, path)
	}, func(s *script) {
		s.want("/a", "/a", 1)
		s.want("/b", "/b", 2)
		if _, err := s.get("/never"); err == nil || s.connections.Load() != 3 {
			s.Errorf("got %v over %d connections", err, s.connections.Load())
		}
	})
}

func TestABrokenReplyIsAnError(t *testing.T) {
	replies := map[string]string{
		"/last-small": sized("whole")[:len(sized("whole"))-1], "/last-large": sized(large)[:len(large)], "/last-head": "HTTP/1.1 200 OK\r\nCont",
		"/last-chunk": "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n", "/garbage": "hello\r\n\r\n",
		"/long-head": "HTTP/1.1 200 OK\r\n" + strings.Repeat("A: b\r\n", longestHead/4) + "Content-Length: 0\r\n\r\n",
		"/interim":   strings.Repeat("HTTP/1.1 100 Continue\r\n\r\n", longestHead/16) + sized(""),
	}
	onBoth(t, patient, saying(replies), func(s *script) {
		for path := range replies {
			if got, err := s.get(path); err == nil || got != "" && !errors.Is(err, fault.Unavailable) {
				s.Errorf("%s: got %d bytes and %v", path, len(got), err)
			}
		}
	})
}

var stalling = map[string]string{"/head": "", "/small": sized("whole")[:len(sized("whole"))-1], "/large": sized(large)[:len(large)]}

func TestAStalledStoreIsGivenUp(t *testing.T) {
	for path := range stalling {
		onBoth(t, 200*time.Millisecond, saying(stalling), func(s *script) {
			if _, err := s.get(path); !errors.As(err, new(silence)) {
				s.Errorf("%s: got %v", path, err)
			}
		})
	}
}

func TestACallerMayLeaveAtAnyPoint(t *testing.T) {
	onBoth(t, time.Hour, saying(stalling), func(s *script) {
		for path := range stalling {
			ctx, cancel := context.WithCancel(s.Context())
			time.AfterFunc(100*time.Millisecond, cancel)
			body, err := s.open(ctx, path)
			if err == nil {
				err = passOn(new(bytes.Buffer), body)
			}
			if !errors.Is(err, context.Canceled) {
				s.Errorf("%s: got %v", path, err)
			}
		}
	})
}

// dawdler waits before its second piece.
type dawdler struct {
	bytes.Buffer
	wait time.Duration
}

func (d *dawdler) ReadFrom(source io.Reader) (int64, error) {
	if d.Len() > 0 {
		time.Sleep(d.wait)
		d.wait = 0
	}
	return d.Buffer.ReadFrom(source)
}

func TestASlowClientIsNotHeldAgainstTheStore(t *testing.T) {
	const patience = 2 * time.Second
	onBoth(t, patience, saying(map[string]string{"/": sized(large)}), func(s *script) {
		client := &dawdler{wait: patience + patience/4}
		body, err := s.open(s.Context(), "/")
		if err == nil {
			_, err = io.CopyN(&client.Buffer, body, 1)
		}
		if err == nil {
			err = passOn(client, body)
		}
		if err != nil || client.String() != large {
			s.Errorf("got %d bytes and %v", client.Len(), err)
		}
	})
}

func TestAStoreMustProveWhoItIs(t *testing.T) {
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	s := &script{T: t, client: NewClient(Patience{}), url: server.URL}
	if _, err := s.get("/"); err == nil || !strings.Contains(err.Error(), "certificate") {
		t.Errorf("got %v", err)
	}
}
