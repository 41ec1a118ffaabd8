package config_test

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"lakegate/config"
	"lakegate/internal/location"
	. "lakegate/test/harness"
)

func TestCacheSettings(t *testing.T) {
	dir := Files{
		"gateway.json": `{"stores": {"main": {"type": "disk", "path": "data", "cache": {}}}}`,
		"connections.json": `{"connections": [{"name": "off", "type": "disk", "path": "a"},
			{"name": "main", "type": "disk", "path": "b", "cache": {"memoryMegabytes": 1, "diskMegabytes": 5000, "staleSeconds": 60}}]}`,
	}.Write(t, t.TempDir())
	folder := open(t, dir)
	want := []location.Cache{
		{Owner: "store main", MemoryBytes: 64 << 20},
		{Owner: "connection main", MemoryBytes: 1 << 20, DiskBytes: 5000 << 20, Staleness: time.Minute},
	}
	if got := folder.Snapshot().Policy().Caches; !slices.Equal(got, want) || folder.Settings().CacheDir != dir+"/.state/cache" {
		t.Errorf("got %+v in %s", got, folder.Settings().CacheDir)
	}
}

func TestCacheFaults(t *testing.T) {
	const store = `{"stores": {"main": {"type": "disk", "path": "data", "cache": `
	for text, want := range map[string]string{
		store + `{"memoryMegabytes": 0}}}}`:               "memoryMegabytes must be between 1 and",
		store + `{"diskMegabytes": -1}}}}`:                "diskMegabytes must be between 0 and",
		store + `{"staleSeconds": 86401}}}}`:              "staleSeconds must be between 0 and 86400",
		store + `{"diskMegabytes": "1 GB"}}}}`:            "takes a",
		store + `{"staleSecond": 1}}}}`:                   `did you mean "staleSeconds"`,
		`{"cacheDir": "data/w/l.Lakehouse/Files/blocks"}`: "overlaps the gateway's own blocks",
	} {
		_, err := config.Open(Files{"gateway.json": text, "workspaces/w/workspace.json": `{}`, "workspaces/w/l.Lakehouse/roles.json": `{}`}.Write(t, t.TempDir()))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestALinkedCacheFolderCannotBeExposed(t *testing.T) {
	share, connection := t.TempDir(), Object{"name": "share", "type": "disk"}
	connection["path"] = share
	dir := Files{
		"gateway.json": `{}`, ".state/other": "", "workspaces/w/workspace.json": `{}`, "connections.json": Object{"connections": []Object{connection}},
		"workspaces/w/l.Lakehouse/shortcuts.json": Object{"value": []Object{{"path": "Files", "name": "all", "target": ExternalTarget(connection, "")}}},
	}.Write(t, t.TempDir())
	Check(t, errors.Join(os.Mkdir(share+"/blocks", 0o700), os.Symlink(share+"/blocks", dir+"/.state/cache")))
	if _, err := config.Open(dir); err == nil || !strings.Contains(err.Error(), "would expose the gateway's own cache") {
		t.Errorf("got %v", err)
	}
}
