package remote

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"lakegate/test/seeded"
)

// A stepMeter notes the most that it is asked for at once.
type stepMeter struct {
	io.Reader
	largest atomic.Int64
}

func (m *stepMeter) Read(p []byte) (int, error) {
	m.largest.Store(max(m.largest.Load(), int64(len(p))))
	return m.Reader.Read(p)
}

func TestAnUploadGoesWholeInLargeSteps(t *testing.T) {
	content := seeded.Bytes(1<<20 + 1)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if got, err := io.ReadAll(r.Body); err != nil || !bytes.Equal(got, content) {
			t.Errorf("the store got other bytes, %d of %d: %v", len(got), len(content), err)
		}
	}))
	defer server.Close()
	body := &stepMeter{Reader: bytes.NewReader(content)}
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPut, server.URL, body)
	if err != nil {
		t.Fatal(err)
	}
	request.ContentLength = int64(len(content))
	response, err := NewClient(Patience{}).Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if step := body.largest.Load(); step != 128<<10 {
		t.Errorf("the body was read in steps of %d bytes, want 128 KiB", step)
	}
}
