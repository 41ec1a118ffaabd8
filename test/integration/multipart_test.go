package integration

import (
	"encoding/base64"
	"fmt"
	"strings"
	"sync"
	"testing"

	"lakegate/internal/checksum"
	. "lakegate/test/harness"
	"lakegate/test/seeded"
)

var fullPart = string(seeded.Bytes(5 << 20))

func TestMultipart(t *testing.T) {
	everywhere(t, func(t *testing.T, f folder) {
		key, source := f.path+"big", f.path+"source"
		f.Put(source, digits).OK()
		upload := f.StartUpload(key, contentHeaders)
		copied := upload.PutPart(2, "", CopySource(source), Pairs{"x-amz-copy-source-range": "bytes=2-5"}).OK().First("ETag")
		small := upload.PutPart(1, "small").OK().ETag()
		upload.Complete([]string{small, copied}).Want(400, "EntityTooSmall")
		first := upload.PutPart(1, fullPart).OK().ETag()
		upload.PutPart(3, "", CopySource(source)).OK()
		upload.PutPart(4, "", CopySource(source), Pairs{"x-amz-copy-source-range": "bytes=2-10"}).Want(400)
		upload.PutPart(10001, "x").Want(400, "InvalidArgument")
		f.Head(key).Want(404)

		page := f.Send(Request{Method: "GET", Path: key, Query: Pairs{"uploadId": upload.ID, "max-parts": "1", "part-number-marker": "1"}}).OK()
		wantEqual(t, "a page of parts", []string{page.First("ETag"), page.First("Size"), page.First("NextPartNumberMarker"), page.First("IsTruncated")},
			copied, "4", "2", "true")

		upload.Complete([]string{small, copied}).Want(400, "InvalidPart")
		upload.Complete(nil).Want(400, "MalformedXML")
		upload.Call("POST", "<CompleteMultipartUpload><Part><PartNumber>2</PartNumber><ETag>"+copied+"</ETag></Part>"+
			"<Part><PartNumber>1</PartNumber><ETag>"+first+"</ETag></Part></CompleteMultipartUpload>").Want(400, "InvalidPartOrder")
		upload.Complete([]string{first, copied}, Pairs{"x-amz-mp-object-size": "1"}).Want(400, "InvalidRequest")
		tag := upload.Complete([]string{first, copied}).OK().First("ETag")
		if !strings.HasSuffix(tag, `-2"`) {
			t.Errorf("the ETag is %s", tag)
		}
		f.Get(key).WantBody(fullPart + "2345").WantHeaders(contentHeaders).WantHeaders(Pairs{"ETag": tag})
		upload.Call("GET", "").Want(404, "NoSuchUpload")
		wantEqual(t, "a repeat", upload.Complete([]string{first, copied}).OK().Field("ETag"), tag)
		upload.Complete([]string{first}).Want(404, "NoSuchUpload")

		byNumber := func(method, path, number string) *Reply {
			return f.Send(Request{Method: method, Path: path, Query: Pairs{"partNumber": number}})
		}
		second := Pairs{"Content-Range": "bytes 5242880-5242883/5242884", "x-amz-mp-parts-count": "2", "Content-Length": "4", "ETag": tag}
		byNumber("GET", key, "2").Want(206).WantBody("2345").WantHeaders(second)
		byNumber("HEAD", key, "2").Want(206).WantHeaders(second)
		byNumber("GET", key, "3").Want(416, "InvalidPartNumber")
		byNumber("GET", source, "1").WantBody(digits)
		byNumber("GET", source, "2").Want(416, "InvalidPartNumber")
		wantEqual(t, "the count", f.Send(Request{Method: "GET", Path: key, Query: Pairs{"attributes": ""},
			Header: Pairs{"x-amz-object-attributes": "ObjectParts"}}).Field("PartsCount"), "2")

		aborted := f.StartUpload(key)
		aborted.PutPart(1, "x").OK()
		aborted.Call("DELETE", "").Want(204)
		aborted.PutPart(1, "x").Want(404, "NoSuchUpload")
		f.Head(key).WantHeaders(Pairs{"ETag": tag})
	})
}

func TestMultipartChecksums(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		c := startSales(t, backend).As(t, "writer")
		for _, algorithm := range []checksum.Algorithm{checksum.CRC64NVME, checksum.SHA256} {
			sums := []string{sumOf(algorithm, []byte(fullPart)), sumOf(algorithm, []byte(granted+"seen.txt"))}
			want := sumOf(algorithm, []byte(fullPart+granted+"seen.txt"))
			if algorithm == checksum.SHA256 {
				one, _ := base64.StdEncoding.DecodeString(sums[0])
				two, _ := base64.StdEncoding.DecodeString(sums[1])
				want = sumOf(algorithm, append(one, two...)) + "-2"
			}
			element := "Checksum" + string(algorithm)
			upload := c.StartUpload(files+"big", Pairs{"x-amz-checksum-algorithm": string(algorithm)})
			tags := []string{
				upload.PutPart(1, fullPart, Pairs{algorithm.Header(): sums[0]}).OK().ETag(),
				upload.PutPart(2, "", CopySource(granted+"seen.txt")).OK().First("ETag"),
			}
			wantEqual(t, "the parts' checksums", upload.Call("GET", "").Field(element), sums...)
			upload.Call("POST", fmt.Sprintf("<CompleteMultipartUpload><Part><PartNumber>1</PartNumber><ETag>%s</ETag><%s>%s</%[2]s></Part></CompleteMultipartUpload>",
				tags[0], element, sums[1])).Want(400, "InvalidPart")
			upload.Complete(tags, Pairs{algorithm.Header(): sums[0]}).Want(400, "BadDigest")
			wantEqual(t, "the object's checksum", upload.Complete(tags, Pairs{algorithm.Header(): want}).OK().Field(element), want)
		}
	})
}

func TestListUploadsByFolder(t *testing.T) {
	everywhere(t, func(t *testing.T, f folder) {
		bucket, base := f.split("")
		var ids []string
		for _, name := range []string{"job/a", "job/a", "job/sub/b", "job/sub/c", "job2/d"} {
			ids = append(ids, f.StartUpload(f.path+name).ID)
		}
		list := func(query Pairs) *Reply {
			query["uploads"] = ""
			return f.Send(Request{Method: "GET", Path: bucket, Query: query}).OK()
		}
		wantEqual(t, "a folder", list(Pairs{"prefix": base + "job/"}).Field("UploadId"), ids[:4]...)
		wantEqual(t, "a partial name", list(Pairs{"prefix": base + "job"}).Field("UploadId"), ids...)
		rolled := list(Pairs{"prefix": base + "job/", "delimiter": "/"})
		wantEqual(t, "rolled up", append(rolled.Field("Key"), rolled.Field("Prefix")[1:]...), base+"job/a", base+"job/a", base+"job/sub/")

		var paged []string
		for query := (Pairs{"prefix": base, "max-uploads": "1"}); len(paged) <= len(ids); {
			page := list(query)
			if paged = append(paged, page.Field("UploadId")...); page.First("IsTruncated") == "false" {
				break
			}
			query["key-marker"], query["upload-id-marker"] = page.First("NextKeyMarker"), page.First("NextUploadIdMarker")
		}
		wantEqual(t, "in pages of one", paged, ids...)
	})
}

func TestUploadsShowOnlyToThoseWhoMayWriteThem(t *testing.T) {
	g := startSales(t, Disk)
	hidden, shared := g.As(t, "writer").StartUpload(files+"a/b2/big"), g.As(t, "writer").StartUpload(granted+"big")
	for user, want := range map[string][]string{"writer": {"a/b/big", "a/b2/big"}, "editor": {"a/b/big"}, "viewer": nil} {
		reply := g.As(t, user).Send(Request{Method: "GET", Path: "sales-files", Query: Pairs{"uploads": ""}})
		wantEqual(t, user, reply.OK().Field("Key"), want...)
	}
	rolled := g.As(t, "editor").Send(Request{Method: "GET", Path: "sales-files", Query: Pairs{"uploads": "", "prefix": "a/", "delimiter": "/"}})
	wantEqual(t, "prefixes", rolled.Field("Prefix"), "a/", "a/b/")
	hidden.Client, shared.Client = g.As(t, "editor"), g.As(t, "editor")
	hidden.Call("GET", "").Want(403)
	shared.Complete([]string{shared.PutPart(1, "by another").OK().ETag()}).OK()
}

func TestUploadSurvivesARestart(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		g := startSales(t, backend)
		upload := g.As(t, "writer").StartUpload(files + "big")
		tag := upload.PutPart(1, "before the restart").OK().ETag()
		g.Stop()
		upload.Client = Serve(t, g.Dir).As(t, "writer")
		upload.Complete([]string{tag}).OK()
		upload.Get(files + "big").WantBody("before the restart")
	})
}

func TestCreateIfAbsentHasOneWinner(t *testing.T) {
	everywhere(t, func(t *testing.T, f folder) {
		key := f.path + "commit"
		attempts := make([]func() *Reply, 32)
		for i := range attempts {
			content := fmt.Sprint("writer ", i)
			switch i % 3 {
			case 0:
				attempts[i] = func() *Reply { return f.Put(key, content, ifAbsent) }
			case 1:
				upload := f.StartUpload(key)
				tag := upload.PutPart(1, content).OK().ETag()
				attempts[i] = func() *Reply { return upload.Complete([]string{tag}, ifAbsent) }
			case 2:
				f.Put(f.path+content, content).OK()
				attempts[i] = func() *Reply { return f.Copy(f.path+content, key, ifAbsent) }
			}
		}
		replies := make([]*Reply, len(attempts))
		var racers sync.WaitGroup
		for i, attempt := range attempts {
			racers.Go(func() { replies[i] = attempt() })
		}
		racers.Wait()
		var winners []string
		for i, reply := range replies {
			if reply.Status == 200 {
				winners = append(winners, fmt.Sprint("writer ", i))
			} else {
				reply.Want(412, "PreconditionFailed")
			}
		}
		wantEqual(t, "the winners", winners, f.Get(key).OK().Body)
	})
}
