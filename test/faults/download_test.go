package faults

import (
	"bytes"
	"io"
	"net/http"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/seeded"
)

// A large body goes by sendfile or splice, past the buffer whose writes have deadlines.
func TestADownloadIsCutOffOnlyIfItsClientStalls(t *testing.T) {
	const idleSeconds, pieces = 3, 8
	content := seeded.Bytes(64 << 20) // more than sockets hold
	for _, backend := range []Backend{Disk, MinIO} {
		t.Run(backend.Name, func(t *testing.T) {
			t.Parallel()
			g := Start(t, salesLake(backend.NewStore(t), Object{"idleSeconds": idleSeconds}))
			c := g.As(t, "ann")
			c.Send(Request{Method: http.MethodPut, Path: old, Body: content, Mode: Unsigned}).OK()
			open := func() io.Reader {
				response, err := c.Transport.RoundTrip(c.Build(Request{Method: http.MethodGet, Path: old}))
				Check(t, err)
				t.Cleanup(func() { _ = response.Body.Close() })
				return response.Body
			}
			stalled, slow := open(), open()
			var got bytes.Buffer
			for range pieces {
				time.Sleep(idleSeconds * time.Second / 5)
				_, err := io.CopyN(&got, slow, int64(len(content)/pieces))
				Check(t, err)
			}
			if !bytes.Equal(got.Bytes(), content) {
				t.Error("the slow client got other bytes")
			}
			Eventually(t, "the stalled one is cut off", func() bool { return g.Count(t, "lakegate_requests_total", `status="aborted"`) == 1 })
			if start, err := io.ReadAll(stalled); err == nil || !bytes.HasPrefix(content, start) {
				t.Errorf("it got %d bytes and %v", len(start), err)
			}
			c.Get(old, Pairs{"Range": "bytes=1000-300999"}).WantBody(string(content[1000:301000]))
		})
	}
}
