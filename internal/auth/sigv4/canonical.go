package sigv4

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/aws/smithy-go/encoding/httpbinding"
)

// canonicalPaths returns the path as AWS encodes it and, if that differs, as it
// was sent. Clients sign one or the other, and both decode to the same name.
func canonicalPaths(r *http.Request) []string {
	return slices.Compact([]string{httpbinding.EscapePath(r.URL.Path, false), cmp.Or(r.URL.RawPath, r.URL.EscapedPath())})
}

func canonicalRequest(r *http.Request, path string, query url.Values, headers []string, contentHash string) string {
	const usualLength = 512
	var text strings.Builder
	text.Grow(usualLength)
	write := func(pieces ...string) {
		for _, piece := range pieces {
			text.WriteString(piece)
		}
	}
	write(r.Method, "\n", path, "\n", canonicalQuery(query), "\n")
	for _, name := range headers {
		write(name, ":", canonicalValue(r, name), "\n")
	}
	write("\n", strings.Join(headers, ";"), "\n", contentHash)
	return text.String()
}

func canonicalQuery(query url.Values) string {
	var pairs [][2]string
	for name, values := range query {
		for _, value := range values {
			if name != signatureParameter {
				pairs = append(pairs, [2]string{httpbinding.EscapePath(name, true), httpbinding.EscapePath(value, true)})
			}
		}
	}
	slices.SortFunc(pairs, func(a, b [2]string) int { return slices.Compare(a[:], b[:]) })
	joined := make([]string, len(pairs))
	for i, pair := range pairs {
		joined[i] = pair[0] + "=" + pair[1]
	}
	return strings.Join(joined, "&")
}

func canonicalValue(r *http.Request, name string) string {
	// Go's server moves these two out of the header map.
	switch name {
	case "host":
		return r.Host
	case "transfer-encoding":
		return strings.Join(r.TransferEncoding, ",")
	}
	var values []string
	for _, value := range r.Header.Values(name) {
		words := strings.FieldsFunc(value, func(c rune) bool { return c == ' ' || c == '\t' })
		values = append(values, strings.Join(words, " "))
	}
	return strings.Join(values, ",")
}
