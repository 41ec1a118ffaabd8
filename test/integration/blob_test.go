package integration

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

func TestBlobPutGetAndMetadata(t *testing.T) {
	everywhere(t, func(t *testing.T, f folder) {
		b, blob := f.Blob(), f.path+"dir/blob"
		b.Put(blob, digits, ifAbsent, Pairs{"x-ms-blob-content-type": "text/csv", "x-ms-meta-Origin": "test", "x-ms-content-crc64": "AAAAAAAAAAA="}).Want(400, "Crc64Mismatch")
		b.Put(blob, digits, ifAbsent, Pairs{"x-ms-blob-content-type": "text/csv", "x-ms-meta-Origin": "test"}).Want(201).WantHeaders(Pairs{"ETag": digitsTag})
		b.Put(blob, "x", ifAbsent).Want(409, "BlobAlreadyExists").WantText("<Code>BlobAlreadyExists</Code>")
		for _, method := range []string{"GET", "HEAD"} {
			reply := b.Call(method, blob, "").OK().WantHeaders(Pairs{
				"ETag": digitsTag, "Content-Type": "text/csv", "x-ms-meta-origin": "test", "x-ms-properties": "origin=dGVzdA==",
				"x-ms-blob-type": "BlockBlob", "x-ms-server-encrypted": "false", "x-ms-resource-type": "file", "x-ms-meta-hdi_isfolder": "",
			})
			if _, err := http.ParseTime(reply.Header.Get("x-ms-creation-time")); err != nil {
				t.Error(err)
			}
		}
		b.Call("HEAD", f.path+"dir", "").OK().WantHeaders(Pairs{"x-ms-meta-hdi_isfolder": "true", "Content-Length": "0"})
		b.Call("GET", f.path+"absent", "").Want(404, "BlobNotFound")
		b.Call("GET", blob, "", Pairs{"If-None-Match": digitsTag}).Want(304)

		b.Call("PUT", blob, "comp=metadata", Pairs{"x-ms-meta-new": "yes", "x-ms-meta-hdi_isfolder": "true"}).OK()
		b.Call("PUT", blob, "comp=properties", Pairs{"x-ms-blob-content-type": "x/y"}).OK()
		b.Call("PUT", f.path+"dir", "comp=metadata", Pairs{"x-ms-meta-team": "sales"}).OK()
		f.Get(blob).WantBody(digits).WantHeaders(Pairs{"x-amz-meta-new": "yes", "x-amz-meta-origin": "", "x-amz-meta-hdi_isfolder": "", "Content-Type": "x/y"})
		bucket, base := f.split("")
		b.Call("GET", bucket, "restype=container&comp=list&include=metadata&prefix="+base).OK().
			WantText("<new>yes</new>").WantText("<team>sales</team>").WantText("<hdi_isfolder>true</hdi_isfolder>")
	})
}

func TestBlocks(t *testing.T) {
	everywhere(t, func(t *testing.T, f folder) {
		b, blob := f.Blob(), f.path+"blob"
		id := func(name string) string { return base64.StdEncoding.EncodeToString([]byte(name)) }
		stage := func(name, content string) { b.Write("PUT", blob, "comp=block&blockid="+id(name), content).Want(201) }
		commit := func(list string, header ...Pairs) *Reply {
			var body strings.Builder
			for entry := range strings.FieldsSeq(list) {
				kind, name, _ := strings.Cut(entry, ":")
				fmt.Fprintf(&body, "<%s>%s</%[1]s>", kind, id(name))
			}
			return b.Write("PUT", blob, "comp=blocklist", "<BlockList>"+body.String()+"</BlockList>", header...)
		}
		stage("two", "replaced")
		stage("one", "1")
		stage("two", "22")
		stage("end", "unused")
		f.Head(blob).Want(404)
		wantEqual(t, "staged", b.Call("GET", blob, "comp=blocklist&blocklisttype=all").OK().Field("Size"), "6", "1", "2")
		commit("Latest:one Committed:two").Want(400, "InvalidBlockList")
		commit("Latest:two Uncommitted:one Latest:two", ifAbsent, Pairs{"x-ms-meta-note": "n"}).Want(201)
		f.Get(blob).WantBody("22122").WantHeaders(Pairs{"x-amz-meta-note": "n"})
		commit("Latest:end").Want(400, "InvalidBlockList")
		commit("Latest:one", ifAbsent).Want(409, "BlobAlreadyExists")

		stage("two", "333")
		wantEqual(t, "committed", b.Call("GET", blob, "comp=blocklist").OK().Field("Name"), id("two"), id("one"), id("two"))
		commit("Latest:one Committed:two Latest:two").Want(201)
		f.Get(blob).WantBody("122333")
		f.Put(blob, "other").OK()
		commit("Committed:one").Want(400, "InvalidBlockList")
	})
}

func TestStagedBlocksShowOnlyToWriters(t *testing.T) {
	g := startSales(t, Disk)
	g.As(t, "editor").Blob().Write("PUT", granted+"new", "comp=block&blockid=MQ==", "x").Want(201)
	g.As(t, "viewer").Blob().Write("PUT", granted+"new", "comp=block&blockid=MQ==", "x").Want(403)
	g.As(t, "viewer").Blob().Call("GET", granted+"new", "comp=blocklist&blocklisttype=all").Want(404)
}

func TestBlobCopy(t *testing.T) {
	c := startSales(t, MinIO).As(t, "editor")
	copyFrom := func(source string, header ...Pairs) *Reply {
		return c.Blob().Call("PUT", granted+"copy", "", append(header, Pairs{"x-ms-copy-source": source})...)
	}
	c.Put(granted+"a b", digits, contentHeaders).OK()
	source := c.URL + "/editor/" + granted + "a%20b"
	copyFrom(source, ifAbsent, Pairs{"x-ms-meta-new": "yes"}).Want(202).WantHeaders(Pairs{"x-ms-copy-status": "success"})
	c.Get(granted + "copy").WantBody(digits).WantHeaders(Pairs{"Content-Language": "de", "x-amz-meta-new": "yes", "x-amz-meta-origin": ""})
	copyFrom(source, ifAbsent).Want(409, "BlobAlreadyExists")
	copyFrom(source, Pairs{"x-ms-source-if-match": otherTag}).Want(412, "SourceConditionNotMet")
	copyFrom(c.URL + "/" + files + "a/hidden.txt").Want(403)
	copyFrom("http://elsewhere.invalid/"+granted+"seen.txt").Want(400, "CannotVerifyCopySource")
}

func TestBatchDecidesEachPartForItself(t *testing.T) {
	g := startSales(t, MinIO)
	editor := g.As(t, "editor")
	editor.Put(granted+"mine", "").OK()
	editor.Put(granted+"kept", "").OK()
	var body strings.Builder
	for i, part := range []*http.Request{
		editor.Blob().Build(Request{Method: "DELETE", Path: "editor/" + granted + "mine"}),
		editor.Blob().Build(Request{Method: "DELETE", Path: granted + "absent"}),
		editor.Blob().Build(Request{Method: "DELETE", Path: files + "a/hidden.txt"}),
		g.As(t, "viewer").Blob().Build(Request{Method: "DELETE", Path: granted + "kept"}),
		g.As(t, "stranger").Blob().Build(Request{Method: "DELETE", Path: granted + "kept"}),
		editor.Blob().Build(Request{Method: "GET", Path: granted + "kept"}),
	} {
		fmt.Fprintf(&body, "--b=\r\nContent-Type: application/http\r\nContent-ID: %d\r\n\r\n%s", i, wireOf(t, part))
	}
	send := func(body string) *Reply {
		return editor.Blob().Write("POST", "sales", "restype=container&comp=batch", body, Pairs{"Content-Type": "multipart/mixed; boundary=b="})
	}
	send(body.String()).Want(400, "InvalidInput")
	editor.Head(granted + "mine").OK()

	reply := send(body.String() + "--b=--\r\n").Want(202)
	for i, status := range []int{202, 404, 403, 403, 403, 400} {
		reply.WantText(fmt.Sprintf("Content-ID: %d\r\n\r\nHTTP/1.1 %d ", i, status))
	}
	g.As(t, "writer").WantTree(files+"a/", "b/", "b/kept", "b/seen.txt", "b2/hidden.txt", "bc.txt", "hidden.txt")
}
