//go:build linux

package peers

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

// lists checks once that a folder's listing has some number of names, and from then on its size.
func (d door) lists(folder string, names int) way {
	t := d.client.T
	bucket, prefix, _ := strings.Cut(d.item+folder, "/")
	request := Request{Method: http.MethodGet, Path: bucket, Query: Pairs{"list-type": "2", "prefix": prefix, "delimiter": "/", "encoding-type": "url"}}
	if d.name == dfs {
		request.Query = Pairs{"resource": "filesystem", "directory": prefix, "recursive": "false"}
	}
	reply := d.client.Do(d.build(request)).OK()
	if listed := strings.Count(reply.Body, folder); listed < names || listed > names+1 { // it may repeat the prefix
		t.Fatalf("%s lists %d names in %s, not %d", d.name, listed, folder, names)
	}
	return d.way(few, func(int) []shot { return []shot{prepare(t, d.build(request), nil, int64(len(reply.Body)))} })
}

func BenchmarkListings(b *testing.B) {
	const granted, mixed = "Files/area0/", "Files/area1/"
	var keys []string
	for i := range 1000 {
		keys = append(keys, fmt.Sprintf("%spart-%05d.parquet", item+data, i), fmt.Sprint(item, mixed, "folder", i, "/file"))
	}
	for i := range 500 {
		keys = append(keys, fmt.Sprint(item, granted, "folder", i, "/file"))
	}
	r := newRig(b, keys...)
	b.Run("keys", func(b *testing.B) {
		list := func(d door) way { return d.lists(data, 1000) }
		c := compete(b, "list of 1,000 keys", 2, list(r.minio), list(r.nginx), list(r.versity), list(r.viaOwn), list(r.dfsDoor(dfs, "")))
		c.compare(cpu, s3, versity, target{atMost: 0.25})
		c.compare(cpu, dfs, versity, target{atMost: 0.25})
	})
	b.Run("filtered", func(b *testing.B) {
		const amongHidden = "S3 among 500 hidden"
		c := compete(b, "500 granted folders", 2, r.minio.lists(granted, 500), r.viaOwn.lists(granted, 500), r.viaOwn.named(amongHidden).lists(mixed, 500))
		c.compare(elapsed, s3, direct, target{atMost: 3})
		c.compare(elapsed, amongHidden, direct, target{atMost: 3})
	})
}
