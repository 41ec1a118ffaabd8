package bench

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
	"time"

	"lakegate/config"
	"lakegate/internal/policyedit"
	. "lakegate/test/harness"
	"lakegate/test/servers"
)

// lakeAtScale has, for each item, 10 principals, 5 roles and 100 shortcuts: 70 to another item's folders, 10 to its shortcuts, and 20 external.
func lakeAtScale(items int) Files {
	const itemsInWorkspace = 20
	user := func(n int) string { return fmt.Sprint("user", n%(9*items)) }
	group := func(n int) string { return fmt.Sprint("group", n%items) }
	var users []string
	for n := range 9 * items {
		users = append(users, user(n))
	}
	principals, groups := Users(users...), []Object{}
	connection := Connection("partner", Object{"type": "s3", "endpoint": "http://127.0.0.1:9", "bucket": "partner", "accessKey": "unused", "secret": "unused"})
	files := Files{"gateway.json": "{}", "principals.json": principals, "connections.json": Object{"connections": []Object{connection}}}
	for n := range items {
		members := []string{}
		for m := range 18 {
			members = append(members, user(9*n+m))
		}
		if n%10 == 0 {
			members = append(members, group(n+1), group(n+2))
		}
		groups = append(groups, Object{"name": group(n), "members": members})

		space, next := fmt.Sprint("space", n/itemsInWorkspace), (n+1)%items
		var roles, shortcuts []Object
		for r := range 5 {
			roles = append(roles, Object{"name": fmt.Sprint("Role", r), "read": []string{fmt.Sprint("Files/folder", r), fmt.Sprint("Tables/table", r)}, "members": []string{group(n + r), user(n + r)}})
		}
		for s := range 100 {
			inside := Object{"workspaceId": fmt.Sprint("space", next/itemsInWorkspace), "itemId": fmt.Sprint("item", next, ".Lakehouse"), "path": fmt.Sprint("Files/folder", s)}
			target := Object{"oneLake": inside}
			if s >= 80 {
				target = ExternalTarget(connection, fmt.Sprint("exports/", n, "/", s))
			} else if s >= 70 {
				inside["path"] = fmt.Sprint("Files/linked/shortcut", s-70)
			}
			shortcuts = append(shortcuts, Object{"path": "Files/linked", "name": fmt.Sprint("shortcut", s), "target": target})
		}
		item := fmt.Sprint("workspaces/", space, "/item", n, ".Lakehouse/")
		files["workspaces/"+space+"/workspace.json"] = Object{"roleAssignments": []Object{{"principal": user(n), "role": "Admin"}, {"principal": group(n), "role": "Viewer"}}}
		files[item+"item.json"] = Object{"permissions": []Object{{"principal": group(n), "permissions": []string{"Read"}}}}
		files[item+"roles.json"], files[item+"shortcuts.json"] = Object{"value": roles}, Object{"value": shortcuts}
	}
	principals["groups"] = groups
	return files
}

const editedRoles = "workspaces/space0/item0.Lakehouse/roles.json"

// BenchmarkScale gives each cost at 1,000 items, and its ratio to the cost at 100, where 10 is linear.
func BenchmarkScale(b *testing.B) {
	sizes := []Files{lakeAtScale(100), lakeAtScale(1000)}
	dirs := []string{sizes[0].Write(b, b.TempDir()), sizes[1].Write(b, b.TempDir())}
	time.Sleep(2 * time.Second) // files as new as these are read twice
	for _, cost := range []struct {
		name, unit string
		ready      func(b *testing.B, dir string) (measure func() float64)
	}{
		{"load", "s", loadTime}, {"heap", "MiB", heapHeld}, {"edit of a file", "s", fileEdit}, {"edit by the API", "s", apiEdit},
		{"edit by another replica", "s", replicaEdit}, {"idle", "cores", idleLoad},
	} {
		b.Run(cost.name, func(b *testing.B) {
			small, large := cost.ready(b, dirs[0]), cost.ready(b, dirs[1])
			var smallSum, largeSum, largest float64
			for b.Loop() {
				figure := large()
				smallSum, largeSum, largest = smallSum+small(), largeSum+figure, max(largest, figure)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(largeSum/float64(b.N), cost.unit)
			b.ReportMetric(largest, "most-"+cost.unit)
			b.ReportMetric(largeSum/smallSum, "ratio")
		})
	}
}

func open(b *testing.B, dir string) *config.Folder {
	folder, err := config.Open(dir)
	Check(b, err)
	return folder
}

func seconds(work func()) float64 {
	start := time.Now()
	work()
	return time.Since(start).Seconds()
}

// whileWatched keeps one size's polling out of the other's figures.
func whileWatched(b *testing.B, folder *config.Folder, measure func() float64) float64 {
	ctx, cancel := context.WithCancel(b.Context())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		folder.Watch(ctx, slog.New(slog.DiscardHandler))
	}()
	defer func() {
		cancel()
		<-ended
	}()
	return measure()
}

func untilInForce(b *testing.B, folder *config.Folder, edit func()) float64 {
	before := folder.Snapshot().Version()
	return seconds(func() {
		edit()
		Eventually(b, "the change is in force", func() bool { return folder.Snapshot().Version() != before })
	})
}

func loadTime(b *testing.B, dir string) func() float64 {
	return func() float64 { return seconds(func() { open(b, dir) }) }
}

func heapHeld(b *testing.B, dir string) func() float64 {
	live := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / (1 << 20)
	}
	return func() float64 {
		before, folder := live(), open(b, dir)
		defer runtime.KeepAlive(folder)
		return live() - before
	}
}

func fileEdit(b *testing.B, dir string) func() float64 {
	folder := open(b, dir)
	return func() float64 {
		return whileWatched(b, folder, func() float64 {
			return untilInForce(b, folder, func() {
				Check(b, os.WriteFile(filepath.Join(dir, editedRoles), []byte(string(folder.View().Files[editedRoles])+"\n"), 0o600))
			})
		})
	}
}

func save(b *testing.B, folder *config.Folder) {
	Check(b, policyedit.Retry(folder, func(view *policyedit.View) (policyedit.Edit, error) {
		return policyedit.Edit{Files: map[string][]byte{editedRoles: []byte(string(view.Files[editedRoles]) + "\n")}}, nil
	}, func(*policyedit.View) error { return nil }))
}

func apiEdit(b *testing.B, dir string) func() float64 {
	folder := open(b, dir)
	return func() float64 { return seconds(func() { save(b, folder) }) }
}

// replicaEdit times from one replica's answer to the other's serving the change.
func replicaEdit(b *testing.B, dir string) func() float64 {
	shared := b.TempDir()
	Check(b, os.CopyFS(shared, os.DirFS(dir)))
	Files{"gateway.json": Object{"database": servers.Postgres.NewDatabase(b)}}.Write(b, shared)
	database, err := config.OpenDatabase(b.Context(), shared)
	Check(b, err)
	_, err = database.Apply(b.Context(), config.CommitOptions{})
	Check(b, err)
	editor, follower := open(b, shared), open(b, shared)
	b.Cleanup(func() { _, _, _ = database.Close(), editor.Close(), follower.Close() })
	return func() float64 {
		return whileWatched(b, follower, func() float64 {
			save(b, editor)
			return seconds(func() {
				Eventually(b, "both agree", func() bool { return follower.Snapshot().Version() == editor.Snapshot().Version() })
			})
		})
	}
}

func idleLoad(b *testing.B, dir string) func() float64 {
	time.Sleep(2 * time.Second)
	folder := open(b, dir)
	used := func() float64 {
		var usage syscall.Rusage
		Check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
	}
	return func() float64 {
		runtime.GC()
		return whileWatched(b, folder, func() float64 {
			before := used()
			took := seconds(func() { time.Sleep(time.Second) })
			return (used() - before) / took
		})
	}
}
