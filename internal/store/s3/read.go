package s3

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"

	"lakegate/internal/fault"
	"lakegate/internal/object"
	"lakegate/internal/store"
	"lakegate/workspace"
)

// Read implements store.Store.
func (s *Store) Read(ctx context.Context, key workspace.Path, read object.Read) (*object.Content, error) {
	if key.IsRoot() || s.isReserved(key.String()) {
		return nil, object.ErrNotFound
	}
	fetch := s.get
	if read.InfoOnly && read.Part == 0 {
		fetch = s.head
	}
	content, err := fetch(ctx, key, read)
	switch {
	case isAbsent(err):
		return nil, object.ErrNotFound
	case read.Part > 0 && errors.Is(err, fault.InvalidRange):
		return nil, store.ErrNoSuchPart
	case err != nil:
		return nil, err
	case read.InfoOnly:
		content.Close()
		content.Body = nil
	}
	return content, nil
}

// fetch does not classify its error.
func (s *Store) fetch(ctx context.Context, method string, key workspace.Path, read object.Read) (response *http.Response, err error) {
	request := call{method: method, key: key.String()}
	switch {
	case read.Part > 0:
		request.query = url.Values{"partNumber": {strconv.Itoa(read.Part)}}
	case read.Range != nil && method == http.MethodGet:
		request.headers = []string{"Range", read.Range.String()}
	case read.Range == nil && read.WithChecksum && s.takesChecksums:
		request.headers = []string{"X-Amz-Checksum-Mode", "ENABLED"}
	}
	err = s.direct.do(ctx, request, func(got *http.Response) error {
		response = got
		return nil
	})
	return response, err
}

func (s *Store) head(ctx context.Context, key workspace.Path, read object.Read) (*object.Content, error) {
	response, err := s.fetch(ctx, http.MethodHead, key, read)
	switch status := statusOf(err); {
	case status == http.StatusBadRequest:
		// A reply to HEAD has no code. One to GET tells an unstorable name from a fault.
		return s.get(ctx, key, read)
	case status == http.StatusServiceUnavailable:
		return nil, throttled(err)
	case err != nil:
		return nil, classify(err)
	}
	defer response.Body.Close()
	content := &object.Content{Info: infoFrom(response.Header)}
	content.Size = max(response.ContentLength, 0)
	content.Span, err = read.Range.Within(content.Size)
	return content, err
}

// get also serves an InfoOnly read of a part, for which not every store's HEAD says where the part lies.
func (s *Store) get(ctx context.Context, key workspace.Path, read object.Read) (*object.Content, error) {
	response, err := s.fetch(ctx, http.MethodGet, key, read) //nolint:bodyclose // the content takes it
	if err != nil {
		return nil, classify(err)
	}
	header := response.Header
	content := &object.Content{Info: infoFrom(header), Body: response.Body}
	if read.Part > 0 {
		content.Parts = object.PartsIn(content.ETag)
	}
	if content.Span, content.Size, err = extent(header); err == nil && read.Part == 0 {
		err = checkSpan(content, read.Range)
	}
	if err != nil {
		content.Close()
		return nil, err
	}
	return content, nil
}

// extent returns the piece that a reply holds, and the size of the whole.
func extent(header http.Header) (span object.Span, size int64, err error) {
	span.Length, err = strconv.ParseInt(header.Get("Content-Length"), 10, 64)
	size = span.Length
	if contentRange := header.Get("Content-Range"); contentRange != "" && err == nil && span.Length > 0 {
		var last int64
		_, err = fmt.Sscanf(contentRange, "bytes %d-%d/%d", &span.Offset, &last, &size)
	}
	if err != nil {
		return span, 0, fault.Wrap(fault.Unavailable, err, "the store did not say how long its reply is")
	}
	return span, size, nil
}

// checkSpan keeps other bytes than were asked for from passing as those.
func checkSpan(content *object.Content, asked *object.Range) error {
	wanted, err := asked.Within(content.Size)
	if err == nil && wanted != content.Span {
		return fault.New(fault.Unavailable, "the store answered with another range than it was asked for")
	}
	return err
}

// current returns what a key holds now, or nil.
func (s *Store) current(ctx context.Context, key workspace.Path) (*object.Info, error) {
	content, err := s.Read(ctx, key, object.Read{InfoOnly: true})
	if errors.Is(err, fault.NotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return &content.Info, nil
}
