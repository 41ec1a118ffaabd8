package azuredoor

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"
)

const maxBatch = 256

// A subrequest is one part of a batch. It has its own credential, and is decided for itself.
type subrequest struct {
	contentID string
	request   *http.Request

	header http.Header
	status int
	body   bytes.Buffer
}

func (s *subrequest) Header() http.Header { return s.header }

func (s *subrequest) WriteHeader(status int) { s.status = status }

func (s *subrequest) Write(p []byte) (int, error) { return s.body.Write(p) }

func submitBatch(c *call) error {
	data, err := c.smallBody()
	if err != nil {
		return err
	}
	parts, err := parseBatch(c.header("Content-Type"), data)
	if err != nil {
		return refusal(http.StatusBadRequest, "InvalidInput", "a batch is multipart/mixed with 1 to %d requests: %v", maxBatch, err)
	}
	const parallel = 16
	var group errgroup.Group
	group.SetLimit(parallel)
	for _, part := range parts {
		group.Go(func() error {
			request := part.request.WithContext(c.context())
			request.RemoteAddr, request.TLS, request.Host = c.r.RemoteAddr, c.r.TLS, c.r.Host
			c.door.handle(part, request, c)
			return nil
		})
	}
	_ = group.Wait()

	// Clients read this by hand: they want no preamble, and the boundary unquoted.
	boundary := "batchresponse_" + c.id
	var reply bytes.Buffer
	for _, part := range parts {
		fmt.Fprintf(&reply, "--%s\r\nContent-Type: application/http\r\nContent-ID: %s\r\n\r\nHTTP/1.1 %d %s\r\n", boundary, part.contentID, part.status, http.StatusText(part.status))
		_ = part.header.Write(&reply) // into memory
		if reply.WriteString("\r\n"); part.body.Len() > 0 {
			fmt.Fprintf(&reply, "%s\r\n", &part.body)
		}
	}
	fmt.Fprintf(&reply, "--%s--\r\n", boundary)
	c.send(http.StatusAccepted, "multipart/mixed; boundary="+boundary, reply.Bytes())
	return nil
}

func parseBatch(contentType string, data []byte) (parts []*subrequest, err error) {
	// Some clients end their boundary in "=", and leave it unquoted.
	_, boundary, _ := strings.Cut(contentType, "boundary=")
	if _, parameters, err := mime.ParseMediaType(contentType); err == nil {
		boundary = parameters["boundary"]
	}
	reader := multipart.NewReader(bytes.NewReader(data), boundary)
	for len(parts) <= maxBatch {
		part, err := reader.NextRawPart()
		if err == io.EOF && len(parts) > 0 { //nolint:errorlint // a wrapped one means that the batch was cut off
			return parts, nil
		} else if err != nil {
			return nil, errors.New("it has none, or is malformed")
		}
		// The blank line after a request's headers often doubles as the start of the next boundary.
		request, err := http.ReadRequest(bufio.NewReader(io.MultiReader(part, strings.NewReader("\r\n\r\n"))))
		if err != nil {
			return nil, fmt.Errorf("part %d is no HTTP request", len(parts))
		}
		request.Body = http.NoBody
		id := cmp.Or(part.Header.Get("Content-ID"), strconv.Itoa(len(parts)))
		parts = append(parts, &subrequest{contentID: id, request: request, header: http.Header{}})
	}
	return nil, errors.New("it has more")
}
