package bench

import (
	"os"
	"testing"

	"lakegate/config"
	"lakegate/internal/access"
	. "lakegate/test/harness"
	"lakegate/workspace"
)

func decider(t testing.TB, dir, user string, action access.Action, pathText string, want bool) func() {
	folder, err := config.Open(dir)
	Check(t, err)
	path, err := workspace.ParsePath(pathText)
	Check(t, err)
	snapshot := folder.Snapshot()
	caller := snapshot.Principal(user)
	return func() {
		if snapshot.Decide(caller, action, path).Allowed != want {
			t.Fatalf("%s %s %s: want %v", user, action, pathText, want)
		}
	}
}

// BenchmarkDecision compares 250 roles of 500 paths and 500 members with one role of one path and one member.
func BenchmarkDecision(b *testing.B) {
	small, large := LakeOfSize(1, 1).Write(b, b.TempDir()), LakeOfSize(250, 500).Write(b, b.TempDir())
	for _, c := range []struct {
		name, path string
		action     access.Action
		allowed    bool
	}{
		{"allowed", "Files/area0/folder0/2026/part-0.parquet", access.Read, true},
		{"denied", "Files/area0/other/2026/part-0.parquet", access.Read, false},
		{"traversal", "Files/area0/", access.List, true},
	} {
		path := "sales/lake.Lakehouse/" + c.path
		base, loaded := decider(b, small, "caller", c.action, path, c.allowed), decider(b, large, "caller", c.action, path, c.allowed)
		b.Run(c.name, func(b *testing.B) {
			compare(b, 1000, base, loaded)
			b.ReportMetric(testing.AllocsPerRun(100, loaded), "allocs/decision")
		})
	}
}

func TestADecisionAllocatesNothing(t *testing.T) {
	dir := t.TempDir()
	Check(t, os.CopyFS(dir, os.DirFS("../../examples/lake")))
	const workspaceID = "0A1B2C3D-0000-4000-8000-00000000000A"
	Files{
		"workspaces/finance/workspace.json": `{"id": "` + workspaceID + `"}`,
		"workspaces/finance/ledger.Lakehouse/shortcuts.json": `{"value": [{"path": "Files/deep/down", "name": "chain",
			"target": {"oneLake": {"workspaceId": "sales", "itemId": "lake.Lakehouse", "path": "Files/shortcut2"}}}]}`,
	}.Write(t, dir)
	for path, allowed := range map[string]bool{
		"sales/lake.lakehouse/Files/folder1/subfolder11/file111.txt": true, "sales-files/partner/prices.csv": true,
		"sales/lake.Lakehouse/Files/folder2/file21.txt": false, "absent/item": false,
		workspaceID + "/ledger.Lakehouse/Files/deep/down/chain/q1.csv": true,
	} {
		for _, action := range []access.Action{access.Read, access.List, access.Write} {
			if count := testing.AllocsPerRun(10, decider(t, dir, "analyst", action, path, allowed && action != access.Write)); count > 0 {
				t.Errorf("%s %s allocates %v times", action, path, count)
			}
		}
	}
}
