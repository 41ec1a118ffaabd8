package azuredoor

import (
	"bytes"
	"encoding/base64"
	"io"
	"strings"

	"lakegate/internal/object"
)

// maxDigestedRange is Azure's limit. The digest goes before the body, so the range is held in memory.
const maxDigestedRange = 4 << 20

// digestRange sends the MD5 or CRC-64 of a range if it is asked for, and returns the content to send.
// A client that gets none skips its check without a word.
func (c *call) digestRange(read object.Read, content *object.Content) (*object.Content, error) {
	var asked []digestCheck
	for _, check := range digestChecks() {
		if strings.EqualFold(c.header(check.rangeHeader), "true") {
			asked = append(asked, check)
		}
	}
	if len(asked) == 0 || read.InfoOnly {
		return content, nil
	}
	if len(asked) > 1 || read.Range == nil || content.Span.Length > maxDigestedRange {
		return nil, badHeader("%s needs a range of at most %d bytes, and no other digest", asked[0].rangeHeader, maxDigestedRange)
	}
	data := make([]byte, content.Span.Length)
	if content.Body != nil {
		if _, err := io.ReadFull(content.Body, data); err != nil {
			return nil, err
		}
	}
	asked[0].digest.Write(data)
	c.set(asked[0].header, base64.StdEncoding.EncodeToString(asked[0].sum()))
	held := *content
	held.Body = io.NopCloser(bytes.NewReader(data))
	return &held, nil
}
