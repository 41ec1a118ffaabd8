package s3door

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"
	"unicode/utf8"

	"lakegate/internal/checksum"
)

// maxXML has room for 1,000 keys of 1,024 bytes in which every byte is escaped.
const maxXML = 8 << 20

var errMalformedXML = badRequest("MalformedXML", "the XML body is not well-formed, or not of the form that this operation takes")

// readXML reads a whole, verified body. checksumsAreOwn is false where the
// x-amz-checksum- headers speak of something other than this body.
func (c *call) readXML(into any, checksumsAreOwn bool) error {
	data, err := c.readSmallBody(checksumsAreOwn)
	if err != nil {
		return err
	}
	if xml.Unmarshal(data, into) != nil {
		return errMalformedXML
	}
	return nil
}

func (c *call) readSmallBody(checksumsAreOwn bool) ([]byte, error) {
	tooLong := badRequest("MaxMessageLengthExceeded", "an XML body may have at most %d bytes", maxXML)
	body, err := c.openBody(checksumsAreOwn)
	if err != nil {
		return nil, err
	}
	if body.Size > maxXML {
		return nil, tooLong
	}
	data, err := io.ReadAll(io.LimitReader(body.Reader, maxXML+1))
	if len(data) > maxXML {
		return nil, tooLong
	}
	return data, err
}

func (c *call) reply(document any) error { return c.replyAround(http.StatusOK, document, nil) }

// replyAround puts some XML at the end of the document's root element.
func (c *call) replyAround(status int, document any, more []byte) error {
	encoded, err := xml.Marshal(document)
	if err != nil {
		return err
	}
	endTag := bytes.LastIndexByte(encoded, '<')
	c.w.Header().Set("Content-Type", "application/xml")
	c.w.Header().Set("Content-Length", strconv.Itoa(len(xml.Header)+len(encoded)+len(more)))
	c.w.WriteHeader(status)
	for _, piece := range [][]byte{[]byte(xml.Header), encoded[:endTag], more, encoded[endTag:]} {
		_, _ = c.w.Write(piece) // a client that has left cannot be told
	}
	return nil
}

// text is a name in XML. Unlike a string it keeps control characters, as S3
// does, where encoding/xml would turn them into another name.
type text string

func (t text) MarshalXML(encoder *xml.Encoder, start xml.StartElement) error {
	return encoder.EncodeElement(struct {
		Inner []byte `xml:",innerxml"`
	}{t.appendTo(nil)}, start)
}

var entities = map[rune]string{'&': "&amp;", '<': "&lt;", '>': "&gt;", '"': "&quot;"}

func (t text) appendTo(out []byte) []byte {
	for _, r := range t {
		switch {
		case r < ' ':
			out = fmt.Appendf(out, "&#x%X;", r)
		case r == '&', r == '<', r == '>', r == '"':
			out = append(out, entities[r]...)
		default:
			out = utf8.AppendRune(out, r)
		}
	}
	return out
}

func quoted(etag string) text { return text(`"` + etag + `"`) }

// timestamp has whole seconds, as Last-Modified does, so that the two agree.
func timestamp(at time.Time) string { return string(appendTimestamp(nil, at)) }

func appendTimestamp(out []byte, at time.Time) []byte {
	out = at.UTC().AppendFormat(out, time.RFC3339)
	return append(out[:len(out)-len("Z")], ".000Z"...)
}

const storageClass = "STANDARD"

type owner struct {
	ID          string
	DisplayName string
}

// lakeOwner owns every object: who may use one is the policy's business.
var lakeOwner = &owner{"lakegate", "lakegate"}

// checksumElements holds at most one checksum, under the element that names its algorithm.
type checksumElements struct {
	ChecksumCRC32     string `xml:",omitempty"`
	ChecksumCRC32C    string `xml:",omitempty"`
	ChecksumCRC64NVME string `xml:",omitempty"`
	ChecksumSHA1      string `xml:",omitempty"`
	ChecksumSHA256    string `xml:",omitempty"`
}

func (e *checksumElements) byAlgorithm() map[checksum.Algorithm]*string {
	return map[checksum.Algorithm]*string{
		checksum.CRC32: &e.ChecksumCRC32, checksum.CRC32C: &e.ChecksumCRC32C, checksum.CRC64NVME: &e.ChecksumCRC64NVME,
		checksum.SHA1: &e.ChecksumSHA1, checksum.SHA256: &e.ChecksumSHA256,
	}
}

func elementsOf(sum checksum.Sum) (elements checksumElements) {
	if element := elements.byAlgorithm()[sum.Algorithm]; element != nil {
		*element = sum.Value
	}
	return elements
}

func (e *checksumElements) sum() (checksum.Sum, error) {
	elements := e.byAlgorithm()
	return oneChecksum(func(algorithm checksum.Algorithm) string { return *elements[algorithm] })
}
