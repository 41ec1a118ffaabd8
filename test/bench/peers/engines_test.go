//go:build linux

package peers

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"testing"

	. "lakegate/test/harness"
)

// startEngines returns a function that has DuckDB or Spark do a job on the data folder, and gives the answer.
func startEngines(b *testing.B) func(job string, d door) string {
	command := exec.CommandContext(b.Context(), "../../clients/run", "engines", b.TempDir())
	jobs, err := command.StdinPipe()
	Check(b, err)
	output, err := command.StdoutPipe()
	Check(b, err)
	command.Stderr, command.Cancel = os.Stderr, jobs.Close
	Check(b, command.Start())
	b.Cleanup(func() { _ = command.Wait() }) // it reports the context's end
	answers := bufio.NewScanner(output)
	return func(job string, d door) string {
		Check(b, json.NewEncoder(jobs).Encode(Pairs{
			"job": job, "endpoint": d.client.URL, "key": d.client.AccessKey, "secret": d.client.Secret, "folder": d.item + data,
		}))
		if !answers.Scan() {
			b.Fatalf("%s gave no answer", job)
		}
		return answers.Text()
	}
}

func BenchmarkEngines(b *testing.B) {
	r, ask := newRig(b), startEngines(b)
	wanted := ask("generate", r.minio)
	for _, engine := range []string{"DuckDB", "Spark"} {
		b.Run(engine, func(b *testing.B) {
			query := func(d door) way {
				return way{d.name, d.pid, func() int {
					if got := ask(engine, d); got != wanted {
						b.Fatalf("%s through %s: got %s, want %s", engine, d.name, got, wanted)
					}
					return 1
				}}
			}
			c := compete(b, engine+" over 1 GB of Parquet", 3, query(r.minio), query(r.viaOwn))
			c.compare(elapsed, s3, direct, target{atMost: 1.1})
		})
	}
}
