package integration

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/servers"
)

// A side is a bucket of MinIO's own, or one of the gateway's.
type side struct {
	*Client
	bucket string
}

func bothSides(t *testing.T, backend Backend) (direct, gateway side) {
	transport := NewTransport()
	t.Cleanup(transport.CloseIdleConnections)
	minio := &Client{T: t, URL: servers.MinIO.Endpoint(t), AccessKey: servers.AccessKey, Secret: servers.Secret, Transport: transport}
	return side{minio, servers.MinIO.NewBucket(t)}, side{Start(t, salesLake(backend.NewStore(t))).As(t, "writer"), "sales-files"}
}

// answer is all of a reply that does not depend on the time or the server's name.
func answer(reply *Reply) string {
	if reply.Status >= 300 {
		return fmt.Sprint(reply.Status, " ", reply.Code())
	}
	parts := []string{fmt.Sprint(reply.Status)}
	if reply.Header.Get("Content-Type") == "application/xml" {
		for _, name := range []string{"Key", "Prefix", "Size", "ETag", "IsTruncated", "KeyCount", "Code", "PartNumber", "VersionId", "IsLatest"} {
			parts = append(parts, fmt.Sprintf("%s%q", name, slices.DeleteFunc(reply.Field(name), func(value string) bool { return value == "" })))
		}
		return strings.Join(parts, " ")
	}
	for _, name := range []string{"ETag", "Content-Range", "Content-Type", "Cache-Control", "X-Amz-Meta-Note"} {
		parts = append(parts, reply.Header.Get(name))
	}
	return strings.Join(append(parts, reply.Body), "|")
}

// A step is one request, or a few, that can be sent to either side.
type step struct {
	name string
	send func(side) []*Reply
}

// randomStep stays clear of the differences that TestDifferencesFromMinIO lists.
func randomStep(random *rand.Rand) step {
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	file := func() string { return pick("f", "f.txt", "d/f", "d/g h", "d/e/f", "d/e/f+1", "d-2/f", "d0", "é/f") }
	key, other, content := file(), file(), pick("", "one", digits)
	metadata := []Pairs{{}, {"x-amz-meta-note": "n", "Cache-Control": "no-cache", "Content-Type": "text/plain"}}[random.IntN(2)]
	writeIf := []Pairs{{}, {}, {"If-None-Match": "*"}, {"If-Match": digitsTag}}[random.IntN(4)]
	readIf := []Pairs{{}, {"If-None-Match": digitsTag}, {"If-Match": digitsTag}, {"Range": pick("bytes=1-2", "bytes=5-", "bytes=2-99")}}[random.IntN(4)]
	query := Pairs{"prefix": pick("", "", "d", "d/", "d/e/", "f", "none/"), "delimiter": pick("", "/"), "max-keys": pick("2", "3", "1000")}
	query[pick("list-type", "x-v1", "versions")] = "2"
	folder, directive, finish := pick("d/", "d/e/", "empty/"), pick("COPY", "REPLACE"), random.IntN(3) > 0

	one := func(send func(s side, path string) *Reply) func(side) []*Reply {
		return func(s side) []*Reply { return []*Reply{send(s, s.bucket+"/"+key)} }
	}
	steps := []step{
		{"put", one(func(s side, path string) *Reply { return s.Put(path, content, metadata, writeIf) })},
		{"put", one(func(s side, path string) *Reply { return s.Put(path, content, metadata) })},
		{"get", one(func(s side, path string) *Reply { return s.Get(path, readIf) })},
		{"head", one(func(s side, path string) *Reply { return s.Head(path, readIf) })},
		{"delete", one(func(s side, path string) *Reply { return s.Delete(path) })},
		{"make folder", one(func(s side, _ string) *Reply { return s.Put(s.bucket+"/"+folder, "") })},
		{"delete folder", one(func(s side, _ string) *Reply { return s.Delete(s.bucket + "/" + folder) })},
		{"bulk delete", one(func(s side, _ string) *Reply { return s.Send(DeleteRequest(s.bucket, key, "absent")) })},
		{"list", one(func(s side, _ string) *Reply { return s.Send(Request{Method: "GET", Path: s.bucket, Query: query}) })},
		{"copy", one(func(s side, path string) *Reply {
			return s.Copy(s.bucket+"/"+other, path+".copy", metadata, Pairs{"x-amz-metadata-directive": directive})
		})},
		{"multipart", func(s side) []*Reply {
			upload := s.StartUpload(s.bucket+"/big/"+key, metadata)
			part := upload.PutPart(1, digits)
			replies := []*Reply{part, upload.Call("GET", ""), upload.Complete([]string{otherTag})}
			if finish {
				return append(replies, upload.Complete([]string{part.ETag()}), s.Get(upload.Path))
			}
			return append(replies, upload.Call("DELETE", ""), upload.PutPart(1, digits))
		}},
	}
	chosen := steps[random.IntN(len(steps))]
	chosen.name = fmt.Sprint(chosen.name, " ", []any{key, other, folder, content, metadata, writeIf, readIf, query, directive})
	return chosen
}

func TestSameAnswersAsMinIO(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		for seed := range 3 * *effort {
			direct, gateway := bothSides(t, backend)
			random := rand.New(rand.NewPCG(uint64(seed), 0))
			for n := range 200 {
				step := randomStep(random)
				want, got := step.send(direct), step.send(gateway)
				for i := range want {
					if answer(got[i]) != answer(want[i]) {
						t.Fatalf("seed %d, step %d: %s\ngateway %s\nMinIO   %s", seed, n, step.name, answer(got[i]), answer(want[i]))
					}
				}
			}
		}
	})
}

// docs/differences.md has this list.
func TestDifferencesFromMinIO(t *testing.T) {
	status := func(reply *Reply) string { return fmt.Sprint(reply.Status) }
	for name, c := range map[string]struct {
		ask             func(s side, bucket string) string
		direct, gateway string
	}{
		"copy if absent": {func(s side, b string) string {
			return status(s.Copy(b+"d/f", b+"f", Pairs{"If-None-Match": "*"}))
		}, "200", "412"},
		"delete if match":             {func(s side, b string) string { return status(s.Delete(b+"f", Pairs{"If-Match": otherTag})) }, "204", "412"},
		"a key below a file":          {func(s side, b string) string { return status(s.Put(b+"f/below", "")) }, "200", "400"},
		"a folder's key with content": {func(s side, b string) string { return status(s.Put(b+"e/", "x")) }, "200", "400"},
		"HEAD of an implied folder":   {func(s side, b string) string { return status(s.Head(b + "d/")) }, "404", "200"},
		"a backward range":            {func(s side, b string) string { return status(s.Get(b+"f", Pairs{"Range": "bytes=5-2"})) }, "416", "200"},
		"uploads by folder": {func(s side, b string) string {
			s.StartUpload(b + "d/big")
			return fmt.Sprint(s.Send(Request{Method: "GET", Path: s.bucket, Query: Pairs{"uploads": "", "prefix": "d/"}}).Field("Key"))
		}, "[]", "[d/big]"},
		"a repeated completion": {func(s side, b string) string {
			upload := s.StartUpload(b + "big")
			tags := []string{upload.PutPart(1, digits).OK().ETag()}
			upload.Complete(tags).OK()
			return status(upload.Complete(tags))
		}, "404", "200"},
		"tags": {func(s side, b string) string { return status(s.Put(b+"f", "", Pairs{"x-amz-tagging": "a=b"})) }, "200", "501"},
	} {
		t.Run(name, func(t *testing.T) {
			var got []string
			direct, gateway := bothSides(t, MinIO)
			for _, s := range []side{direct, gateway} {
				s.Put(s.bucket+"/f", digits).OK()
				s.Put(s.bucket+"/d/f", digits).OK()
				got = append(got, c.ask(s, s.bucket+"/"))
			}
			wantEqual(t, "MinIO and the gateway", got, c.direct, c.gateway)
		})
	}
}
