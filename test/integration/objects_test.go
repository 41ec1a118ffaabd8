package integration

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/seeded"
)

const (
	digits    = "0123456789"
	digitsTag = `"781e5e245d69b566979b86e28d23f2c7"`
	otherTag  = `"00000000000000000000000000000000"`
)

var contentHeaders = Pairs{
	"Content-Type": "text/csv; charset=utf-8", "Cache-Control": "max-age=60", "Content-Disposition": `attachment; filename="a b.csv"`,
	"Content-Encoding": "gzip", "Content-Language": "de", "Expires": "Thu, 01 Jan 2099 00:00:00 GMT", "x-amz-meta-origin": "a test",
}

func TestObjectKeepsItsHeadersAndOneETag(t *testing.T) {
	everywhere(t, func(t *testing.T, f folder) {
		key := f.path + "file"
		f.Put(key, digits, contentHeaders).OK().WantHeaders(Pairs{"ETag": digitsTag})
		expected := Pairs{"ETag": digitsTag, "Content-Length": "10", "Accept-Ranges": "bytes"}
		f.Get(key).WantBody(digits).WantHeaders(contentHeaders).WantHeaders(expected)
		head := f.Head(key).WantBody("").WantHeaders(contentHeaders).WantHeaders(expected)

		listed := f.ListPage(Listing{Path: key}, "").OK()
		modified, err := time.Parse(time.RFC3339, listed.First("LastModified"))
		Check(t, err)
		wantEqual(t, "the listing", []string{listed.First("ETag"), listed.First("Size"), modified.Format(http.TimeFormat)},
			digitsTag, "10", head.Header.Get("Last-Modified"))

		f.Send(Request{Method: "GET", Path: key, Query: Pairs{"response-content-type": "x/y", "response-expires": "0", "versionId": "null"}}).
			WantBody(digits).WantHeaders(Pairs{"Content-Type": "x/y", "Expires": "0", "Content-Language": "de"})
		f.Send(Request{Method: "GET", Path: key, Query: Pairs{"versionId": "1"}}).Want(400, "InvalidArgument")

		f.Put(key, "").OK()
		f.Get(key).WantBody("").WantHeaders(Pairs{"x-amz-meta-origin": "", "Content-Type": "binary/octet-stream"})
		f.Put(key, "x", Pairs{"x-amz-meta-big": strings.Repeat("x", 2048)}).Want(400, "MetadataTooLarge")
		f.Delete(key).Want(204)
		f.Delete(key).Want(204)
		f.Get(key).Want(404, "NoSuchKey")
	})
}

func TestRanges(t *testing.T) {
	everywhere(t, func(_ *testing.T, f folder) {
		key := f.path + "file"
		f.Put(key, digits).OK()
		for header, want := range map[string][2]string{
			"bytes=0-0": {"0", "bytes 0-0/10"}, "bytes=2-4": {"234", "bytes 2-4/10"}, "bytes=7-": {"789", "bytes 7-9/10"},
			"bytes=-2": {"89", "bytes 8-9/10"}, "bytes=-99": {digits, "bytes 0-9/10"}, "bytes=8-99999999999999999999": {"89", "bytes 8-9/10"},
		} {
			f.Get(key, Pairs{"Range": header}).Want(206).WantBody(want[0]).WantHeaders(Pairs{"Content-Range": want[1], "ETag": digitsTag})
			f.Head(key, Pairs{"Range": header}).Want(206).WantHeaders(Pairs{"Content-Range": want[1]})
		}
		for _, ignored := range []string{"bytes=5-2", "bytes=0-1,4-5", "lines=1-2", "bytes=-"} {
			f.Get(key, Pairs{"Range": ignored}).OK().WantBody(digits)
		}
		for _, outside := range []string{"bytes=10-", "bytes=-0"} {
			f.Get(key, Pairs{"Range": outside}).Want(416, "InvalidRange").WantHeaders(Pairs{"Content-Range": "bytes */10"})
		}
		f.Get(key, Pairs{"Range": "bytes=10-", "If-Match": otherTag}).Want(412)
		f.Put(key, "").OK()
		f.Get(key, Pairs{"Range": "bytes=0-0"}).Want(416)
	})
}

func TestConditionalReads(t *testing.T) {
	everywhere(t, func(_ *testing.T, f folder) {
		key := f.path + "file"
		f.Put(key, digits).OK()
		stored, past := f.Head(key).Header.Get("Last-Modified"), "Sat, 01 Jan 2000 00:00:00 GMT"
		for _, c := range []struct {
			header Pairs
			status int
		}{
			{Pairs{"If-Match": digitsTag}, 200}, {Pairs{"If-Match": strings.Trim(digitsTag, `"`)}, 200},
			{Pairs{"If-Match": otherTag + ", " + digitsTag}, 200}, {Pairs{"If-Match": "*"}, 200}, {Pairs{"If-Match": otherTag}, 412},
			{Pairs{"If-None-Match": digitsTag}, 304}, {Pairs{"If-None-Match": "*"}, 304}, {Pairs{"If-None-Match": otherTag}, 200},
			{Pairs{"If-Modified-Since": stored}, 304}, {Pairs{"If-Modified-Since": past}, 200},
			{Pairs{"If-Unmodified-Since": stored}, 200}, {Pairs{"If-Unmodified-Since": past}, 412},
			{Pairs{"If-Match": digitsTag, "If-Unmodified-Since": past}, 200},
			{Pairs{"If-None-Match": digitsTag, "If-Modified-Since": past}, 304},
		} {
			f.Get(key, c.header).Want(c.status)
			f.Head(key, c.header).Want(c.status)
		}
		f.Get(key, Pairs{"If-None-Match": digitsTag}).WantHeaders(Pairs{"ETag": digitsTag})
	})
}

// MinIO by itself ignores the conditions on this copy and this delete.
func TestConditionalWrites(t *testing.T) {
	everywhere(t, func(_ *testing.T, f folder) {
		key, source := f.path+"file", f.path+"source"
		f.Put(source, "source").OK()
		f.Put(key, "x", Pairs{"If-Match": digitsTag}).Want(404, "NoSuchKey")
		f.Put(key, digits, Pairs{"If-None-Match": "*"}).OK()
		f.Put(key, "x", Pairs{"If-None-Match": "*"}).Want(412, "PreconditionFailed")
		f.Put(key, "x", Pairs{"If-Match": otherTag}).Want(412)
		f.Copy(source, key, Pairs{"If-None-Match": "*"}).Want(412)
		f.Delete(key, Pairs{"If-Match": otherTag}).Want(412)
		bucket, inBucket := f.split("file")
		f.Send(Request{Method: "POST", Path: bucket, Query: Pairs{"delete": ""},
			Body: []byte("<Delete><Object><Key>" + inBucket + "</Key><ETag>other</ETag></Object></Delete>")}).OK().WantText("PreconditionFailed")
		f.Get(key).WantBody(digits)

		tag := f.Copy(source, key, Pairs{"If-Match": digitsTag}).OK().First("ETag")
		f.Get(key).WantBody("source")
		f.Delete(key, Pairs{"If-Match": tag}).Want(204)
		f.Head(key).Want(404)
	})
}

func TestCopy(t *testing.T) {
	everywhere(t, func(t *testing.T, f folder) {
		source, target := f.path+"a b+c?d%", f.path+"copy"
		f.Put(source, digits, contentHeaders).OK()
		wantEqual(t, "the ETag", f.Copy(source, target).OK().Field("ETag"), digitsTag)
		f.Get(target).WantBody(digits).WantHeaders(contentHeaders)

		replace := Pairs{"x-amz-metadata-directive": "REPLACE", "Content-Type": "x/y", "x-amz-meta-new": "yes"}
		f.Copy(target, target).Want(400, "InvalidRequest")
		f.Copy(target, target, replace).OK()
		f.Get(target).WantBody(digits).WantHeaders(Pairs{"Content-Type": "x/y", "x-amz-meta-new": "yes", "x-amz-meta-origin": ""})

		f.Copy(source, target, Pairs{"x-amz-copy-source-if-match": otherTag}).Want(412)
		f.Copy(source, target, Pairs{"x-amz-copy-source-if-none-match": digitsTag}).Want(412)
		f.Copy(source, target, Pairs{"x-amz-copy-source-if-match": digitsTag}).OK()
		f.Copy(f.path+"absent", target).Want(404, "NoSuchKey")

		// Out of the folder and back, which crosses stores at an external shortcut.
		large := string(seeded.Bytes(1 << 20))
		f.Put(source, large, contentHeaders).OK()
		f.Copy(source, "sales-files/elsewhere").OK()
		f.Copy(files+"elsewhere", target).OK()
		f.Get(target).WantBody(large).WantHeaders(contentHeaders)

		f.Put(f.path+"folder/", "").OK()
		f.Copy(f.path+"folder/", f.path+"renamed/").OK()
		f.Copy(source, f.path+"filled/").Want(400)
		f.WantTree(f.path, "a b+c?d%", "copy", "folder/", "renamed/")
	})
}

func TestDeleteObjects(t *testing.T) {
	everywhere(t, func(t *testing.T, f folder) {
		for _, name := range []string{"a&b", "dir/file", "kept", "quiet"} {
			f.Put(f.path+name, name).OK()
		}
		bucket, base := f.split("")
		keys := []string{base + "a&b", base + "absent", base + "dir/"}
		wantEqual(t, "deleted", f.Send(DeleteRequest(bucket, keys...)).OK().Field("Key"), keys...)
		quiet := f.Send(Request{Method: "POST", Path: bucket, Query: Pairs{"delete": ""}, Body: []byte(
			"<Delete><Quiet>true</Quiet><Object><Key>" + base + "quiet</Key><VersionId>null</VersionId></Object>" +
				"<Object><Key>" + base + "kept</Key><VersionId>7</VersionId></Object></Delete>")}).OK()
		wantEqual(t, "reported", quiet.Field("Key"), base+"kept")
		f.WantTree(f.path, "dir/file", "kept")

		f.Send(DeleteRequest(bucket, slices.Repeat([]string{base + "kept"}, 1001)...)).Want(400, "MalformedXML")
		f.Send(DeleteRequest("absent", "key")).Want(404, "NoSuchBucket")
	})
}

func TestEveryUnicodeNameWorks(t *testing.T) {
	names := []string{
		" lead", "#?&=;:@,$", "%2F%2e%2e", "'\"<x>", "*[]{}^`|~", "...", ".hidden", "a b", "a+b", "a\\b", "line\nbreak\r",
		"trail ", "é", "e\u0301", "日本語", "🦆", "\U0010FFFFx",
	}
	slices.Sort(names)
	everywhere(t, func(t *testing.T, f folder) {
		var keys []string
		for _, name := range names {
			if f.backend == Azure && (strings.ContainsAny(name, "\\\n") || strings.HasSuffix(name, ".")) {
				f.Put(f.path+name+"/"+name, name).Want(400, "InvalidArgument")
				continue
			}
			keys = append(keys, name+"/"+name)
			f.Put(f.path+name+"/"+name, name).OK()
			f.Get(f.path + name + "/" + name).WantBody(name)
			f.WantTree(f.path+name+"/", name)
		}
		slices.Sort(keys)
		f.WantTree(f.path, keys...)
		if paged := f.List(Listing{Path: f.path, PageSize: 1}); len(paged) != len(keys) {
			t.Errorf("in pages of one: %q", paged)
		}
		bucket, base := f.split("")
		if f.backend != Azure {
			f.Send(Request{Method: "GET", Path: bucket, Query: Pairs{"prefix": base + "line"}}).WantText("line&#xA;break&#xD;</Key>")
		}
		f.Put(f.path+strings.Repeat("x/", 600)+"x", "").Want(400, "KeyTooLongError")
	})
}

func TestANameIsListedAsWrittenOrRefused(t *testing.T) {
	refusedBy := map[string][]Backend{"bell\a": {Versity, Azure}, "x__XLDIR__": {MinIO, Versity}, ".sgwtmp/x": {MinIO, Versity}}
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		c := startSales(t, backend).As(t, "writer")
		for name, backends := range refusedBy {
			if reply := c.Put(granted+name, "x"); slices.Contains(backends, backend) {
				reply.Want(400, "InvalidArgument")
			} else {
				wantEqual(t, name, c.List(Listing{Path: "sales-files/a/b/" + name}), "a/b/"+name)
			}
		}
	})
}

func TestMinIOsOwnNameForAFolderIsNoWayToIt(t *testing.T) {
	c := Start(t, salesLake(MinIO.NewStore(t, granted+"dir/"))).As(t, "editor")
	c.Head(granted + "dir__XLDIR__").Want(404)
	c.Copy(granted+"dir__XLDIR__", granted+"copy").Want(404)
	c.Delete(granted + "dir__XLDIR__").Want(204)
	c.WantTree(granted, "dir/")
}

func TestGetObjectAttributes(t *testing.T) {
	everywhere(t, func(t *testing.T, f folder) {
		ask := func(name, attributes string) *Reply {
			return f.Send(Request{Method: "GET", Path: f.path + name, Query: Pairs{"attributes": ""}, Header: Pairs{"x-amz-object-attributes": attributes}})
		}
		f.Put(f.path+"file", digits, Pairs{"x-amz-checksum-crc32": "poTHxg=="}).OK()
		reply := ask("file", "ETag,ObjectSize, StorageClass,Checksum,ObjectParts").OK()
		wantEqual(t, "attributes", slices.Concat(reply.Field("ETag"), reply.Field("ObjectSize"), reply.Field("StorageClass"), reply.Field("ChecksumCRC32"), reply.Field("PartsCount")),
			strings.Trim(digitsTag, `"`), "10", "STANDARD", "poTHxg==")
		wantEqual(t, "unasked", ask("file", "ObjectSize").OK().Field("ETag"))
		f.Send(Request{Method: "GET", Path: f.path + "file", Query: Pairs{"tagging": ""}}).OK().WantText("<TagSet></TagSet>")
		ask("file", "Colour").Want(400, "InvalidArgument")
		ask("absent", "ETag").Want(404, "NoSuchKey")
	})
}

func TestFileAndFolderCannotShareAName(t *testing.T) {
	everywhere(t, func(_ *testing.T, f folder) {
		f.Put(f.path+"a", "file").OK()
		f.Put(f.path+"b/c", "file").OK()
		f.Put(f.path+"a/c", "unlistable on MinIO").Want(400, "InvalidRequest").WantText("a file and a folder")
		f.Copy(f.path+"a", f.path+"b").Want(400, "InvalidRequest")
		f.WantTree(f.path, "a", "b/c")
	})
}
