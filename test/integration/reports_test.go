package integration

import (
	"net/http"
	"strings"
	"testing"
	"time"

	. "lakegate/test/harness"
)

// These are mistakes that other gateways have made in public. Those about faulty
// bodies, framing and racing writers are in bodies_test.go and multipart_test.go.
func TestMistakesOfOtherGateways(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		g := startSales(t, backend)
		for name, test := range map[string]func(*testing.T, *Gateway){
			"dot segments in the key":                 dotSegmentsInKey,
			"dot segments in a copy source":           dotSegmentsInCopySource,
			"an encoded version in a copy source":     encodedVersionInCopySource,
			"containment by string prefix":            containmentByStringPrefix,
			"no read check on a copy source":          unreadableCopySource,
			"a bulk delete of allowed and denied":     mixedBulkDelete,
			"an upload id under another key":          foreignUploadID,
			"unsigned headers take effect":            unsignedHeaders,
			"a signature unchecked in one body mode":  wrongSecretInEveryMode,
			"a streamed upload escapes the decision":  readerWritesInEveryMode,
			"the time is never checked":               staleRequests,
			"preconditions come before the decision":  conditionsOnHiddenKey,
			"a form upload gets round the policy":     formUpload,
			"an aliased prefix lists a denied folder": aliasedPrefixes,
			"a prefix without a slash shows siblings": slashlessPrefix,
			"a bulk delete demands Content-MD5":       bulkDeleteWithoutMD5,
			"folders mislead S3A's probe":             folderProbes,
			"encoding-type is ignored":                encodedListing,
			"a backend's own ETag reaches the client": multipartETag,
			"an offset listing fails through aliases": offsetListing,
		} {
			t.Run(name, func(t *testing.T) { test(t, g) })
		}
		for _, key := range salesKeys[:5] {
			g.As(t, "writer").Get(key).WantBody(key)
		}
		g.As(t, "writer").WantTree(files, "a/b/seen.txt", "a/b2/hidden.txt", "a/bc.txt", "a/hidden.txt", "secret/hidden.txt")
	})
}

var escapes = []string{
	"../hidden.txt", "%2e%2e/hidden.txt", "%2E%2E%2Fhidden.txt", ".%2e/b2/hidden.txt", "./seen.txt", "/seen.txt", "seen.txt%00",
	"../../../../../finance/ledger.Lakehouse/Files/hidden.txt", "%ff",
}

func dotSegmentsInKey(t *testing.T, g *Gateway) {
	c := g.As(t, "editor")
	for _, escape := range escapes {
		for _, method := range []string{"GET", "HEAD", "PUT", "DELETE"} {
			c.Send(Request{Method: method, RawPath: granted + escape}).Want(400)
		}
	}
	// Decoded once, this is a name with percent signs in it.
	c.Send(Request{Method: "GET", RawPath: granted + "%252e%252e/hidden.txt"}).Want(404)
}

func dotSegmentsInCopySource(t *testing.T, g *Gateway) {
	upload := g.As(t, "editor").StartUpload(granted + "copy")
	for _, escape := range escapes {
		source := Pairs{"x-amz-copy-source": granted + escape}
		upload.Put(granted+"copy", "", source).Want(400, "InvalidArgument")
		upload.PutPart(1, "", source).Want(400, "InvalidArgument")
	}
}

func encodedVersionInCopySource(t *testing.T, g *Gateway) {
	copyFrom := func(source string) *Reply {
		return g.As(t, "editor").Put(granted+"copy", "", Pairs{"x-amz-copy-source": granted + source})
	}
	copyFrom("seen.txt%3FversionId=null").Want(404, "NoSuchKey")
	copyFrom("seen.txt%3FversionId=../../hidden.txt").Want(400)
	copyFrom("seen.txt?versionId=..%2F..%2Fhidden.txt").Want(400)
	copyFrom("seen.txt?versionId=null").OK()
	g.As(t, "editor").Delete(granted + "copy").Want(204)
}

func containmentByStringPrefix(t *testing.T, g *Gateway) {
	for _, name := range []string{"a/bc.txt", "a/b2/hidden.txt"} {
		g.As(t, "editor").Get(files + name).Want(403)
		g.As(t, "editor").Put(files+name, "x").Want(403)
	}
}

func unreadableCopySource(t *testing.T, g *Gateway) {
	upload := g.As(t, "editor").StartUpload(granted + "copy")
	for _, source := range []string{files + "a/hidden.txt", "sales-files/a/hidden.txt", "finance/ledger.Lakehouse/Files/hidden.txt"} {
		upload.Copy(source, granted+"copy").Want(403, "AccessDenied")
		upload.PutPart(1, "", CopySource(source)).Want(403, "AccessDenied")
	}
}

func mixedBulkDelete(t *testing.T, g *Gateway) {
	c := g.As(t, "editor")
	c.Put(granted+"own", "x").OK()
	var result struct {
		Deleted []string `xml:"Deleted>Key"`
		Refused []string `xml:"Error>Key"`
		Codes   []string `xml:"Error>Code"`
	}
	c.Send(DeleteRequest("sales-files", "a/hidden.txt", "a/b/own", "a/b/../bc.txt", "/a/bc.txt")).Decode(&result)
	wantEqual(t, "deleted", result.Deleted, "a/b/own")
	wantEqual(t, "refused", result.Refused, "a/hidden.txt", "a/b/../bc.txt", "/a/bc.txt")
	wantEqual(t, "codes", result.Codes, "AccessDenied", "InvalidArgument", "InvalidArgument")
}

func foreignUploadID(t *testing.T, g *Gateway) {
	theirs := g.As(t, "writer").StartUpload(files + "secret/big")
	tag := theirs.PutPart(1, "theirs").OK().ETag()
	mine := Upload{Client: g.As(t, "editor"), Path: granted + "big", ID: theirs.ID}
	for _, reply := range []*Reply{
		mine.PutPart(1, "mine"), mine.PutPart(1, "", CopySource(granted+"seen.txt")),
		mine.Call("GET", ""), mine.Complete([]string{tag}), mine.Call("DELETE", ""),
	} {
		reply.Want(404, "NoSuchUpload")
	}
	wantEqual(t, "their parts", theirs.Call("GET", "").OK().Field("ETag"), tag)
}

func unsignedHeaders(t *testing.T, g *Gateway) {
	for _, presign := range []bool{true, false} {
		for name, value := range (Pairs{"x-amz-copy-source": files + "a/hidden.txt", "x-amz-meta-added": "x"}) {
			g.As(t, "writer").Send(Request{Method: "PUT", Path: granted + "copy", Presign: presign, Tamper: func(r *http.Request, wire []byte) []byte {
				r.Header.Set(name, value)
				return wire
			}}).Want(403, "AccessDenied").WantText(name)
		}
	}
}

func putInEveryMode(c *Client, code string) {
	for _, mode := range bodyModes {
		for _, presign := range []bool{true, false} {
			request := soundPut(mode, granted+"seen.txt", []byte("overwritten"))
			request.Presign = presign
			c.Send(request).Want(403, code)
		}
	}
}

func wrongSecretInEveryMode(t *testing.T, g *Gateway) {
	c := g.As(t, "writer")
	c.Secret = "a guess"
	putInEveryMode(c, "SignatureDoesNotMatch")
}

func readerWritesInEveryMode(t *testing.T, g *Gateway) {
	putInEveryMode(g.As(t, "viewer"), "AccessDenied")
}

func staleRequests(t *testing.T, g *Gateway) {
	getAt := func(offset time.Duration, presign bool) *Reply {
		return g.As(t, "viewer").Send(Request{Method: "GET", Path: granted + "seen.txt", SignedAt: time.Now().Add(offset), Presign: presign})
	}
	getAt(-10*time.Minute, false).OK()
	getAt(-20*time.Minute, false).Want(403, "RequestTimeTooSkewed")
	getAt(20*time.Minute, false).Want(403, "RequestTimeTooSkewed")
	getAt(0, true).OK()
	getAt(-2*time.Minute, true).Want(403, "AccessDenied").WantText("expired")
	getAt(time.Hour, true).Want(403, "AccessDenied")
}

func conditionsOnHiddenKey(t *testing.T, g *Gateway) {
	key := files + "a/hidden.txt"
	tag := g.As(t, "writer").Head(key).OK().ETag()
	for _, condition := range []Pairs{{"If-None-Match": tag}, {"If-Match": otherTag}, {"If-Modified-Since": "Thu, 01 Jan 2099 00:00:00 GMT"}} {
		nothing := Pairs{"ETag": "", "Last-Modified": ""}
		g.As(t, "viewer").Get(key, condition).Want(403).WantHeaders(nothing)
		g.As(t, "viewer").Head(key, condition).Want(404).WantHeaders(nothing)
		g.As(t, "viewer").Put(key, "", condition).Want(403).WantHeaders(nothing)
	}
}

func formUpload(t *testing.T, g *Gateway) {
	form := "--x\r\nContent-Disposition: form-data; name=\"key\"\r\n\r\na/b/seen.txt\r\n" +
		"--x\r\nContent-Disposition: form-data; name=\"file\"; filename=\"f\"\r\n\r\noverwritten\r\n--x--\r\n"
	g.As(t, "viewer").Send(Request{
		Method: "POST", Path: "sales-files", Body: []byte(form), Header: Pairs{"Content-Type": "multipart/form-data; boundary=x"},
	}).Want(501, "NotImplemented").WantText("PostObject")
}

func aliasedPrefixes(t *testing.T, g *Gateway) {
	for _, prefix := range []string{"./secret/", "a//b2/", "a/b/../b2/", "/secret/", "a/b/../"} {
		for _, kind := range []Pairs{{}, {"list-type": "2"}, {"versions": ""}, {"uploads": ""}} {
			kind["prefix"] = prefix
			g.As(t, "viewer").Send(Request{Method: "GET", Path: "sales-files", Query: kind}).Want(400, "InvalidArgument")
		}
	}
	wantEqual(t, "a name that starts with dots", g.As(t, "viewer").List(Listing{Path: granted + ".."}))
}

func slashlessPrefix(t *testing.T, g *Gateway) {
	for _, marker := range []string{"a/", "a/b2/"} {
		g.As(t, "writer").Put(files+marker, "").OK()
		defer g.As(t, "writer").Delete(files + marker)
	}
	c := g.As(t, "viewer")
	wantEqual(t, "flat", c.List(Listing{Path: "sales-files/a/b"}), "a/b/seen.txt")
	wantEqual(t, "delimited", c.List(Listing{Path: "sales-files/a/b", Delimiter: "/"}), "a/b/")
	wantEqual(t, "above", c.List(Listing{Path: "sales-files/a/", Delimiter: "/"}), "a/b/")
}

func bulkDeleteWithoutMD5(t *testing.T, g *Gateway) {
	c := g.As(t, "editor")
	c.Put(granted+"dropped", "x").OK()
	request := DeleteRequest("sales-files", "a/b/dropped")
	request.Header = nil
	c.Send(request).OK()
	c.Head(granted + "dropped").Want(404)
}

func folderProbes(t *testing.T, g *Gateway) {
	g.As(t, "editor").Put(granted+"empty/", "").OK()
	defer g.As(t, "editor").Delete(granted + "empty/")
	for _, probe := range []struct{ user, folder, first string }{
		{"viewer", granted + "empty", granted + "empty/"}, {"viewer", files + "a", granted},
		{"viewer", "sales/lake.Lakehouse", files}, {"writer", lakehouse + "Tables", lakehouse + "Tables/"},
	} {
		c := g.As(t, probe.user)
		c.Head(probe.folder).Want(404)
		c.Head(probe.folder + "/").OK()
		names := c.List(Listing{Path: probe.folder + "/", Delimiter: "/", PageSize: 2})
		wantEqual(t, probe.folder, names, strings.TrimPrefix(probe.first, "sales/"))
	}
}

func encodedListing(t *testing.T, g *Gateway) {
	c := g.As(t, "editor")
	c.Send(Request{Method: "PUT", RawPath: granted + "x+y%20z%25"}).OK()
	defer c.Delete(granted + "x+y z%")
	wantEqual(t, "encoded", c.ListPage(Listing{Path: "sales-files/a/b/x+y z"}, "").WantText("<EncodingType>url<").Field("Key"), "a/b/x%2By%20z%25")
	wantEqual(t, "plain", c.Send(Request{Method: "GET", Path: "sales-files", Query: Pairs{"prefix": "a/b/x+"}}).Field("Key"), "a/b/x+y z%")
}

func multipartETag(t *testing.T, g *Gateway) {
	upload := g.As(t, "editor").StartUpload(granted + "parts")
	defer upload.Delete(upload.Path)
	upload.PutPart(1, digits).OK().WantHeaders(Pairs{"ETag": digitsTag})
	const md5OfPartsMD5 = `"8e938564cd1410f0ec1c1781466a6738-1"`
	wantEqual(t, "completed", upload.Complete([]string{digitsTag}).OK().Field("ETag"), md5OfPartsMD5)
	wantEqual(t, "listed", upload.ListPage(Listing{Path: upload.Path}, "").Field("ETag"), md5OfPartsMD5)
}

// TestListObjects does the same through shortcuts.
func offsetListing(t *testing.T, g *Gateway) {
	for bucket, base := range (Pairs{"sales-files/": "", "sales/": "lake.lakehouse/Files/"}) {
		listing := Listing{Path: bucket + base + "a/", After: base + "a/b2/hidden.txt"}
		wantEqual(t, bucket, g.As(t, "writer").List(listing), base+"a/bc.txt", base+"a/hidden.txt")
	}
}
