package faults

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"lakegate/config"
	. "lakegate/test/harness"
)

// dial opens a connection, and sends some bytes on it.
func dial(t *testing.T, url, sent string) net.Conn {
	t.Helper()
	connection, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(url, "http://"))
	Check(t, err)
	t.Cleanup(func() { _ = connection.Close() })
	Check(t, connection.SetDeadline(time.Now().Add(time.Minute)))
	_, err = io.WriteString(connection, sent)
	Check(t, err)
	return connection
}

func statusOn(t *testing.T, connection net.Conn) int {
	t.Helper()
	response, err := http.ReadResponse(bufio.NewReader(connection), nil)
	Check(t, err)
	Check(t, response.Body.Close())
	return response.StatusCode
}

// A heldPut has been admitted, and keeps its body back.
type heldPut struct{ net.Conn }

func holdPut(t *testing.T, c *Client, path string) heldPut {
	t.Helper()
	var sent bytes.Buffer
	Check(t, c.Build(Request{Method: http.MethodPut, Path: path, Body: []byte("x"), Header: Pairs{"Expect": "100-continue"}}).Write(&sent))
	connection := dial(t, c.URL, strings.TrimSuffix(sent.String(), "x"))
	if status := statusOn(t, connection); status != http.StatusContinue {
		t.Fatalf("%s: got %d, and was not asked for the body", path, status)
	}
	return heldPut{connection}
}

func (h heldPut) finish(t *testing.T) {
	t.Helper()
	_, err := io.WriteString(h, "x")
	if Check(t, err); statusOn(t, h) != http.StatusOK {
		t.Fatal("a request that was under way failed")
	}
}

func wantHealthy(t *testing.T, g *Gateway) {
	t.Helper()
	for _, path := range []string{"/healthz", "/readyz"} {
		if status := statusOn(t, dial(t, g.AdminURL, "GET "+path+" HTTP/1.1\r\nHost: gateway\r\n\r\n")); status != http.StatusOK {
			t.Errorf("%s: %d", path, status)
		}
	}
}

// oneByOne is for a caller with room for a single request.
func (c calls) oneByOne(t *testing.T, check func(calls)) {
	t.Helper()
	for name, call := range c {
		check(calls{name: call})
	}
}

func askToken(t *testing.T, c *Client) *Reply {
	form := "grant_type=client_credentials&client_id=" + c.AccessKey + "&client_secret=" + c.Secret
	r, err := http.NewRequestWithContext(t.Context(), http.MethodPost, c.URL+"/_auth/oauth2/token", strings.NewReader(form))
	Check(t, err)
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	return c.Do(r)
}

func withBearer(t *testing.T, c *Client) *AzureClient {
	var issued struct {
		Token string `json:"access_token"`
	}
	Check(t, json.Unmarshal([]byte(askToken(t, c).OK().Body), &issued))
	bearer := c.DFS()
	bearer.Token = issued.Token
	return bearer
}

func TestAPrincipalsRequestsAreLimited(t *testing.T) {
	t.Parallel()
	g := Start(t, salesLake(Disk.NewStore(t, old), Object{"requestsPerPrincipal": 2}))
	ann, bob := g.As(t, "ann"), g.As(t, "bob")
	bearer := withBearer(t, ann)
	all := reads(ann, old).and(listings(ann, files, false)).and(writes(ann, files, "new")).and(calls{
		"dfs bearer":   func() *Reply { return bearer.Call(http.MethodGet, old, "") },
		"s3 presigned": func() *Reply { return ann.Send(Request{Method: http.MethodGet, Path: old, Presign: true}) },
	})

	first, second := holdPut(t, ann, files+"1"), holdPut(t, ann, files+"2")
	all.fail(t, slowDown)
	askToken(t, ann).Want(503).WantText("temporarily_unavailable")
	bob.Get(old).OK()

	// A place comes free however its request ends.
	first.finish(t)
	ann.Get(files + "absent").Want(404)
	all.oneByOne(t, func(one calls) { one.succeed(t) })
	Check(t, second.Close())
	holdPut(t, ann, files+"3")
	Eventually(t, "the place of the client that left is free", func() bool { return ann.Get(old).Status == 200 })
}

func batchOf(t *testing.T, c *Client, deletes int) *Reply {
	var body bytes.Buffer
	for i := range deletes {
		body.WriteString("--b\r\nContent-Type: application/http\r\n\r\n")
		Check(t, c.Blob().Build(Request{Method: http.MethodDelete, Path: fmt.Sprint(files, "absent", i)}).Write(&body))
		body.WriteString("\r\n")
	}
	return c.Blob().Write(http.MethodPost, "sales", "restype=container&comp=batch", body.String()+"--b--\r\n", Pairs{"Content-Type": "multipart/mixed; boundary=b"})
}

func TestABatchIsBoundedAndCountsOnce(t *testing.T) {
	t.Parallel()
	c := Start(t, salesLake(Disk.NewStore(t), Object{"requestsPerPrincipal": 1})).As(t, "ann")
	batchOf(t, c, 257).Want(400, "InvalidInput")
	if reply := batchOf(t, c, 256).Want(202); strings.Count(reply.Body, "HTTP/1.1 404") != 256 {
		t.Errorf("not every part was served: %.600s", reply.Body)
	}
}

func TestAFullPortRefusesQuicklyAndStaysHealthy(t *testing.T) {
	t.Parallel()
	g := Start(t, salesLake(Disk.NewStore(t, old), Object{"connections": 8, "requestsPerPrincipal": 4}))
	var held []heldPut
	for i := range 7 {
		held = append(held, holdPut(t, g.As(t, []string{"ann", "bob"}[i%2]), fmt.Sprint(files, i)))
	}
	cat := g.As(t, "cat")
	reads(cat, old).oneByOne(t, func(one calls) { one.fail(t, slowDown) })
	wantHealthy(t, g)
	for _, put := range held {
		put.finish(t)
	}
	cat.Get(old).OK()
}

func TestIdleAndSlowStrangersGiveWay(t *testing.T) {
	t.Parallel()
	const limit = 16
	for name, sent := range map[string]string{
		"silent":          "",
		"slow header":     "GET / HTTP/1.1\r\nHost: gat",
		"kept alive":      "GET / HTTP/1.1\r\nHost: gateway\r\n\r\n",
		"slow body":       "PUT /sales/key HTTP/1.1\r\nHost: gateway\r\nContent-Length: 99\r\n\r\nx",
		"slow token form": "POST /_auth/oauth2/token HTTP/1.1\r\nHost: gateway\r\nContent-Length: 99\r\n\r\nx",
	} {
		t.Run(name, func(t *testing.T) {
			g := Start(t, salesLake(Disk.NewStore(t, old), Object{"connections": limit}))
			put := holdPut(t, g.As(t, "ann"), files+"new")
			var strangers []net.Conn
			for range 4 * limit {
				strangers = append(strangers, dial(t, g.URL, sent))
			}
			reads(g.As(t, "bob"), old).succeed(t)
			put.finish(t)
			// The oldest went, well before any timeout of theirs.
			for i, stranger := range strangers[:3*limit] {
				Check(t, stranger.SetReadDeadline(time.Now().Add(5*time.Second)))
				if _, err := io.Copy(io.Discard, stranger); errors.Is(err, os.ErrDeadlineExceeded) {
					t.Fatalf("connection %d is still open", i)
				}
			}
		})
	}
}

func TestStrangersCannotFillTheAdminPort(t *testing.T) {
	t.Parallel()
	g := Start(t, salesLake(Disk.NewStore(t), nil))
	first := dial(t, g.AdminURL, "")
	for range 300 {
		dial(t, g.AdminURL, "")
	}
	wantHealthy(t, g)
	Check(t, first.SetReadDeadline(time.Now().Add(5*time.Second)))
	if _, err := first.Read(make([]byte, 1)); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Error("the oldest connection is still open")
	}
}

func TestDepthLimitsWritesOnly(t *testing.T) {
	t.Parallel()
	const deepest, tooDeep = files + "4/5/", files + "4/5/6/"
	c := Start(t, salesLake(Disk.NewStore(t, old, tooDeep+"a", tooDeep+"b"), Object{"pathDepth": 6})).As(t, "ann")
	writes(c, deepest, "new").succeed(t)
	c.Put(deepest+"folder/", "").OK()
	writes(c, tooDeep, "new").and(calls{
		"s3 copy":    func() *Reply { return c.Copy(old, tooDeep+"copy") },
		"dfs folder": func() *Reply { return c.DFS().Put(tooDeep+"folder/", "") },
		"dfs rename": func() *Reply { return c.DFS().Rename(old, tooDeep+"renamed") },
		"s3 start": func() *Reply {
			return c.Send(Request{Method: http.MethodPost, Path: tooDeep + "upload", Query: Pairs{"uploads": ""}})
		},
	}).fail(t, outcome{400, "KeyTooLongError", "OutOfRangeInput"})

	reads(c, tooDeep+"a").succeed(t)
	c.WantTree(tooDeep, "a", "b")
	c.DFS().Rename(tooDeep+"a", files+"rescued").Want(201)
	c.Delete(tooDeep + "b").Want(204)
}

func TestOversizedRequestsAreRefusedUnread(t *testing.T) {
	t.Parallel()
	c := Start(t, salesLake(Disk.NewStore(t, old), nil)).As(t, "ann")
	for name, test := range map[string]struct {
		request *http.Request
		status  int
	}{
		"s3":   {c.Build(Request{Method: http.MethodPut, Path: old, Mode: Unsigned}), 400},
		"dfs":  {withBearer(t, c).Build(Request{Method: http.MethodPatch, Path: old, Query: Pairs{"action": "append", "position": "99"}}), 413},
		"blob": {withBearer(t, c).Build(Request{Method: http.MethodPut, Path: old, Header: Pairs{"x-ms-blob-type": "BlockBlob"}}), 413},
	} {
		var sent bytes.Buffer
		Check(t, test.request.Write(&sent))
		head := strings.Replace(sent.String(), "Content-Length: 0", fmt.Sprint("Content-Length: ", 5<<30+1), 1)
		if status := statusOn(t, dial(t, c.URL, head)); status != test.status {
			t.Errorf("%s: got %d, want %d", name, status, test.status)
		}
	}
	c.Get(old).WantBody(old)
}

func TestOnePrincipalMayNotBeGivenEveryConnection(t *testing.T) {
	t.Parallel()
	_, err := config.Open(salesLake(Disk.NewStore(t), Object{"connections": 80, "requestsPerPrincipal": 70}).Write(t, t.TempDir()))
	if err == nil || !strings.Contains(err.Error(), "80 connections carry 70 requests") {
		t.Errorf("got %v", err)
	}
}
