package s3door

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"lakegate/internal/auth/sigv4"
	"lakegate/internal/lake"
	"lakegate/workspace"
)

// A call is one request on its way through the door.
type call struct {
	w         http.ResponseWriter
	r         *http.Request
	id        string
	log       *slog.Logger
	operation string

	// resource is "BUCKET/KEY", decoded once but not yet checked.
	resource string
	query    url.Values
	// header holds the request's headers, and those that a presigned URL carries in its query.
	header http.Header

	signature *sigv4.Signature
	session   *lake.Session
	// path is the resource, and bucket its first segment.
	path, bucket workspace.Path
}

func (c *call) context() context.Context { return c.r.Context() }

func (c *call) bucketName() string {
	name, _, _ := strings.Cut(c.resource, "/")
	return name
}

func (c *call) key() string {
	_, key, _ := strings.Cut(c.resource, "/")
	return key
}

// resourceOf puts a bucket that the host names in front of the path. The longest
// domain wins, so that one domain can lie below another.
func resourceOf(r *http.Request, domains []string) string {
	path := strings.TrimPrefix(r.URL.Path, "/")
	host := r.Host
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	bucket := ""
	for _, domain := range domains {
		start := len(host) - len(domain)
		if start < 0 || !strings.EqualFold(host[start:], domain) {
			continue
		}
		if start == 0 {
			return path
		}
		if name, below := strings.CutSuffix(host[:start], "."); below && (bucket == "" || len(name) < len(bucket)) {
			bucket = name
		}
	}
	if bucket == "" {
		return path
	}
	return bucket + "/" + path
}

func (c *call) parseQuery() (err error) {
	if c.query, err = url.ParseQuery(c.r.URL.RawQuery); err != nil {
		return invalidArgument("the query is not properly encoded")
	}
	if c.header = c.r.Header; len(c.query) > 0 {
		c.header = c.header.Clone()
	}
	for name, values := range c.query {
		if len(values) > 1 {
			return invalidArgument("the query parameter %q is repeated", name)
		}
		if isAmazonHeader(name) && !sigv4.IsParameter(name) && c.r.Header.Get(name) == "" {
			c.header.Set(name, values[0])
		}
	}
	return nil
}

func isAmazonHeader(name string) bool {
	const prefix = "x-amz-"
	return len(name) >= len(prefix) && strings.EqualFold(name[:len(prefix)], prefix)
}

func (c *call) parsePath() (err error) {
	if c.path, err = parseName("the path", c.resource); err != nil {
		return err
	}
	c.bucket, err = parseName("the bucket", c.bucketName())
	return err
}

func parseName(what, text string) (workspace.Path, error) {
	path, err := workspace.ParsePath(text)
	if err != nil {
		return path, invalidArgument("%s is refused: %v", what, err)
	}
	return path, nil
}

// count reads a number that is not negative. It is usual if absent, and at most limit.
func count(name, text string, usual, limit int) (int, error) {
	if text == "" {
		return usual, nil
	}
	number, err := strconv.ParseInt(text, 10, 32)
	if err != nil || number < 0 {
		return 0, invalidArgument("%s must be a whole number from 0 to 2147483647", name)
	}
	return min(int(number), limit), nil
}

const maxPage = 1000

func (c *call) pageSize(name string) (int, error) {
	return count(name, c.query.Get(name), maxPage, maxPage)
}

// checkVersion takes only the one version that an object in an unversioned bucket has.
func checkVersion(id string) error {
	if id != "" && id != nullVersion {
		return invalidArgument(`buckets are not versioned, so the only version id is "null"`)
	}
	return nil
}

const nullVersion = "null"
