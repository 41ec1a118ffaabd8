// Package wire holds the pieces of HTTP and XML that the front doors have in common.
package wire

import (
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/net/http/httpguts"

	"lakegate/internal/object"
)

// MaxMetadata is S3's limit on the names and values of user metadata, which therefore holds on every store.
const MaxMetadata = 2 << 10

// Storable reports whether a header can be kept with an object, and sent back as it came.
func Storable(name, value string) bool {
	return httpguts.ValidHeaderFieldName(name) && httpguts.ValidHeaderFieldValue(value) && utf8.ValidString(value)
}

// Condition reads preconditions under a prefix. As HTTP asks, it ignores a date that it cannot read.
func Condition(header http.Header, prefix string) object.Condition {
	list := func(name string) string { return strings.Join(header.Values(prefix+name), ",") }
	condition := object.Condition{Match: list("If-Match"), NoneMatch: list("If-None-Match")}
	condition.ModifiedSince, condition.UnmodifiedSince = dateIn(header, prefix+"If-Modified-Since"), dateIn(header, prefix+"If-Unmodified-Since")
	return condition
}

func dateIn(header http.Header, name string) (date time.Time) {
	if text := header.Get(name); text != "" {
		date, _ = http.ParseTime(text)
	}
	return date
}

// ParseRange returns nil for anything but one well-formed range of bytes.
func ParseRange(header string) *object.Range {
	spec, isBytes := strings.CutPrefix(header, "bytes=")
	firstText, lastText, isRange := strings.Cut(spec, "-")
	first, firstOK := rangeBound(firstText)
	last, lastOK := rangeBound(lastText)
	if !isBytes || !isRange || !firstOK || !lastOK || spec == "-" || last != object.Unbounded && first > last {
		return nil
	}
	return &object.Range{First: first, Last: last}
}

func rangeBound(text string) (int64, bool) {
	if text == "" {
		return object.Unbounded, true
	}
	// A number too great to hold is as good as the greatest, which ParseUint then returns.
	bound, err := strconv.ParseUint(text, 10, 62)
	return int64(bound), err == nil || strings.Trim(text, "0123456789") == ""
}
