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
// write and a read of 1 GiB with that for 64 MiB.
func BenchmarkMemory(b *testing.B) {
	for _, c := range []struct {
		name    string
		backend Backend
		write   func(c *Client, size int64)
	}{{"disk", Disk, put}, {"minio", MinIO, put}, {"minio by append", MinIO, appendAndFlush}} {
		b.Run(c.name, func(b *testing.B) {
			client := Start(b, Files{
				"gateway.json": Settings(c.backend.NewStore(b)), "principals.json": Users("writer"),
				"workspaces/sales/workspace.json":            `{"roleAssignments": [{"principal": "writer", "role": "Contributor"}]}`,
				"workspaces/sales/lake.Lakehouse/roles.json": `{}`,
			}).As(b, "writer")
			peakFor := func(size int64) float64 {
				return peakHeap(func() {
					c.write(client, size)
					readAndDelete(b, client, size)
				})
			}
			var small, large float64
			for b.Loop() {
				small, large = max(small, peakFor(64<<20)), max(large, peakFor(1<<30))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(large/(1<<20), "peak-MiB")
			b.ReportMetric(large/small, "ratio")
		})
	}
}

const largeKey = "sales/lake.Lakehouse/Files/large"

func randomBody(size int64) io.ReadCloser {
	return io.NopCloser(io.LimitReader(rand.NewChaCha8([32]byte{}), size))
}

func put(c *Client, size int64) {
	request := c.Build(Request{Method: "PUT", Path: largeKey, Mode: Unsigned})
	request.Body, request.ContentLength = randomBody(size), size
	c.Do(request).OK()
}

func appendAndFlush(c *Client, size int64) {
	c.DFS().Put(largeKey, "").Want(201)
	request := c.DFS().Build(Request{Method: "PATCH", Path: largeKey, Query: Pairs{"action": "append", "position": "0"}})
	request.Body, request.ContentLength = randomBody(size), -1 // a length would have had to be signed
	c.Do(request).Want(202)
	c.DFS().Flush(largeKey, int(size)).OK()
}

func readAndDelete(b *testing.B, c *Client, size int64) {
	response, err := c.Transport.RoundTrip(c.Build(Request{Method: "GET", Path: largeKey}))
	Check(b, err)
	defer response.Body.Close()
	if read, err := io.Copy(io.Discard, response.Body); read != size {
		b.Fatalf("read %d of %d bytes: %v", read, size, err)
	}
	c.Delete(largeKey).Want(204)
}
