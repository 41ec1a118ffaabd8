package bench

import (
	"io"
	"math/rand/v2"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	. "lakegate/test/harness"
)

// peakHeap returns the most heap that was in use, garbage included, while work ran.
func peakHeap(work func()) float64 {
	runtime.GC()
	done, peak := make(chan struct{}), make(chan uint64)
	go func() {
		sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		for most := uint64(0); ; time.Sleep(time.Millisecond) {
			metrics.Read(sample)
			most = max(most, sample[0].Value.Uint64())
			select {
			case <-done:
				peak <- most
				return
			default:
			}
		}
	}()
	work()
	close(done)
	return float64(<-peak)
}

// BenchmarkMemory compares the peak heap of gateway and client together for a
// PUT and a GET of 1 GiB with that for 64 MiB.
func BenchmarkMemory(b *testing.B) {
	for _, backend := range []Backend{Disk, MinIO} {
		b.Run(backend.Name, func(b *testing.B) {
			c := Start(b, Files{
				"gateway.json": Settings(backend.NewStore(b)), "principals.json": Users("writer"),
				"workspaces/sales/workspace.json":            `{"roleAssignments": [{"principal": "writer", "role": "Contributor"}]}`,
				"workspaces/sales/lake.Lakehouse/roles.json": `{}`,
			}).As(b, "writer")
			var small, large float64
			for b.Loop() {
				small = max(small, peakHeap(func() { roundTrip(b, c, 64<<20) }))
				large = max(large, peakHeap(func() { roundTrip(b, c, 1<<30) }))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(large/(1<<20), "peak-MiB")
			b.ReportMetric(large/small, "ratio")
		})
	}
}

func roundTrip(b *testing.B, c *Client, size int64) {
	const key = "sales/lake.Lakehouse/Files/large"
	put := c.Build(Request{Method: "PUT", Path: key, Mode: Unsigned})
	put.Body, put.ContentLength = io.NopCloser(io.LimitReader(rand.NewChaCha8([32]byte{}), size)), size
	c.Do(put).OK()
	response, err := c.Transport.RoundTrip(c.Build(Request{Method: "GET", Path: key}))
	Check(b, err)
	defer response.Body.Close()
	if read, err := io.Copy(io.Discard, response.Body); read != size {
		b.Fatalf("read %d of %d bytes: %v", read, size, err)
	}
	c.Delete(key).Want(204)
}
