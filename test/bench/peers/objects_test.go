//go:build linux

package peers

import (
	"fmt"
	"maps"
	"net/http"
	"testing"
	"time"

	. "lakegate/test/harness"
	"lakegate/test/seeded"
)

var (
	many = load{connections: 16, lasts: 250 * time.Millisecond}
	few  = load{connections: 4, lasts: 750 * time.Millisecond, anew: true}
)

// reads has each connection read an object of its own in a folder.
func (d door) reads(l load, method, folder string, size int64) way {
	return d.way(l, func(connection int) []shot {
		return []shot{prepare(d.client.T, d.build(Request{Method: method, Path: fmt.Sprint(d.item, folder, connection)}), nil, size)}
	})
}

func BenchmarkSmallReads(b *testing.B) {
	const size = 4 << 10
	r := newRig(b)
	for i := range many.connections {
		r.fill(r.store, fmt.Sprint(data, i), size)
		r.fill(r.partner, fmt.Sprint(data, i), size)
	}
	b.Run("GET", func(b *testing.B) {
		const internal, external, own, issuers = "an internal shortcut", "an external shortcut", "DFS with the gateway's token", "DFS with an issuer's token"
		get := func(d door, folder string) way { return d.reads(many, http.MethodGet, folder, size) }
		c := compete(b, "4 KiB GET", 8, get(r.minio, data), get(r.nginx, data), get(r.versity, data), get(r.viaOwn, data),
			get(r.viaOwn.named(internal), "Files/internal/"), get(r.viaOwn.named(external), "Files/area8/folder0/external/"),
			get(r.dfsDoor(dfs, ""), data), get(r.dfsDoor(own, r.ownToken()), data), get(r.dfsDoor(issuers, r.issuersToken()), data))
		c.compareWithProxies()
		for _, other := range []string{internal, external, dfs, own, issuers} {
			c.compare(cpu, other, s3, target{atMost: 1.1})
		}
	})
	b.Run("HEAD", func(b *testing.B) {
		head := func(d door) way { return d.reads(many, http.MethodHead, data, 0) }
		compete(b, "HEAD", 8, head(r.minio), head(r.nginx), head(r.versity), head(r.viaOwn)).compareWithProxies()
	})
	b.Run("cached", func(b *testing.B) {
		const checked, stale = "the cache, revalidated", "the cache with staleSeconds"
		get := func(d door) way { return d.reads(many, http.MethodGet, data, size) }
		withCache := func(cache Object) Object {
			store := maps.Clone(r.store)
			store["cache"] = cache
			return store
		}
		c := compete(b, "hot 4 KiB GET", 8, get(r.minio),
			get(r.s3Door(checked, r.startGateway(withCache(Object{})))),
			get(r.s3Door(stale, r.startGateway(withCache(Object{"staleSeconds": 1})))))
		c.compare(rate, stale, direct, target{atLeast: 2})
		c.compare(rate, checked, direct, target{atLeast: 2})
	})
}

func (c contest) compareWithProxies() {
	c.compare(cpu, s3, versity, target{atMost: 0.5})
	c.compare(cpu, s3, nginx, target{atMost: 1.5})
}

func BenchmarkLargeReads(b *testing.B) {
	const size = 64 << 20
	r := newRig(b)
	for i := range few.connections {
		r.fill(r.store, fmt.Sprint(data, i), size)
	}
	get := func(d door) way { return d.reads(few, http.MethodGet, data, size) }
	const onDisk = "S3 from a disk store"
	disk := r.s3Door(onDisk, r.startGateway(Disk.NewStore(b)))
	for i := range few.connections {
		disk.client.Put(fmt.Sprint(item, outbox, i), string(seeded.Bytes(size))).OK()
	}
	c := compete(b, "64 MiB GET", 4, get(r.minio), get(r.nginx), get(r.versity), get(r.viaOwn), get(r.dfsDoor(dfs, "")),
		disk.reads(few, http.MethodGet, outbox, size))
	c.compare(rate, onDisk, direct, target{})
	c.compare(rate, s3, versity, target{atLeast: 1.3})
	c.compare(rate, s3, nginx, target{atLeast: 0.9})
	c.compare(cpu, dfs, s3, target{atMost: 1.1})
}

// puts sends no digest, which would be more work for MinIO alone than for MinIO behind a gateway.
func (d door) puts(l load, content []byte) way {
	return d.way(l, func(connection int) []shot {
		request := d.build(Request{Method: http.MethodPut, Path: fmt.Sprint(d.item, outbox, connection), Mode: Unsigned})
		return []shot{prepare(d.client.T, request, content, 0)}
	})
}

func (d door) appends(l load, content []byte) way {
	return d.way(l, func(connection int) []shot {
		step := func(method string, query Pairs, body []byte) shot {
			return prepare(d.client.T, d.build(Request{Method: method, Path: fmt.Sprint(d.item, outbox, connection), Query: query, Body: body}), body, 0)
		}
		return []shot{
			step(http.MethodPut, Pairs{"resource": "file"}, nil),
			step(http.MethodPatch, Pairs{"action": "append", "position": "0"}, content),
			step(http.MethodPatch, Pairs{"action": "flush", "position": fmt.Sprint(len(content))}, nil),
		}
	})
}

func BenchmarkWrites(b *testing.B) {
	const appended = "DFS create, append and flush"
	r, content := newRig(b), seeded.Bytes(16<<20)
	c := compete(b, "16 MiB PUT", 4, r.minio.puts(few, content), r.nginx.puts(few, content), r.versity.puts(few, content),
		r.viaOwn.puts(few, content), r.dfsDoor(appended, "").appends(few, content))
	c.compare(rate, s3, direct, target{atLeast: 0.9})
	c.compare(rate, appended, direct, target{atLeast: 0.6})
}

// BenchmarkStreams has one round, in which it moves 68 GiB.
func BenchmarkStreams(b *testing.B) {
	const size = 1 << 30
	r, once := newRig(b), load{connections: 64}
	r.fill(r.store, data+"large", size)
	r.fill(r.store, data+"0", 4<<10)
	// Small reads first bring the heap and the recent decisions to their usual size.
	r.viaOwn.reads(load{connections: 1, lasts: 15 * time.Second}, http.MethodGet, data, 4<<10).turn()
	download := r.viaOwn.way(once, func(int) []shot {
		return []shot{prepare(b, r.viaOwn.build(Request{Method: http.MethodGet, Path: item + data + "large"}), nil, size)}
	})
	for _, c := range []struct {
		work string
		way
	}{{"64 GETs of 1 GiB at once", download}, {"64 PUTs of 64 MiB at once", r.viaOwn.puts(once, seeded.Bytes(64<<20))}} {
		peak := peakResident(b, c.pid, func() { c.turn() })
		judge(c.work, "peak resident MiB", spread{peak, peak, peak}, target{atMost: 150})
	}
	for b.Loop() { // or the whole would be run again for more rounds
	}
	b.ReportMetric(0, "ns/op")
}
