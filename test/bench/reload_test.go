package bench

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"lakegate/config"
	. "lakegate/test/harness"
)

// BenchmarkReload times a saved change until it is in force. The promise is in
// seconds, so this one figure is not a ratio.
func BenchmarkReload(b *testing.B) {
	for name, lake := range map[string]Files{"one role": LakeOfSize(1, 1), "at the limits": LakeOfSize(250, 500)} {
		b.Run(name, func(b *testing.B) {
			dir := lake.Write(b, b.TempDir())
			folder, err := config.Open(dir)
			Check(b, err)
			ctx, cancel := context.WithCancel(b.Context())
			defer cancel()
			go folder.Watch(ctx, slog.New(slog.DiscardHandler))
			roles, err := os.OpenFile(filepath.Join(dir, "workspaces/sales/lake.Lakehouse/roles.json"), os.O_WRONLY|os.O_APPEND, 0)
			Check(b, err)
			defer roles.Close()

			var slowest time.Duration
			for b.Loop() {
				before, start := folder.Snapshot().Version(), time.Now()
				_, err := roles.WriteString("\n")
				Check(b, err)
				Eventually(b, "the change is in force", func() bool { return folder.Snapshot().Version() != before })
				slowest = max(slowest, time.Since(start))
			}
			b.ReportMetric(slowest.Seconds(), "slowest-s")
		})
	}
}
