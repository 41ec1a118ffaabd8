package config_test

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"lakegate/config"
	"lakegate/internal/policyedit"
	"lakegate/internal/review"
	. "lakegate/test/harness"
	"lakegate/test/model"
	_ "lakegate/test/seeded"
)

// A reload reuses what it read and decoded before. Files from another random lake give it faults and warnings too.
func TestAReloadGivesWhatAFreshLoadGives(t *testing.T) {
	t.Parallel()
	dir, valid, invalid := t.TempDir(), 0, 0
	rapid.Check(t, func(rt *rapid.T) {
		lake := model.Generate(rt)
		first, other := lake.Files(), model.Generate(rt).Files()
		files := Files{"gateway.json": `{}`, "connections.json": Object{"connections": []Object{
			{"name": "remote", "type": "s3", "endpoint": "http://127.0.0.1:1", "accessKey": "unused", "secret": "unused", "acl": lake.ConnectionList()}}}}
		for name, data := range first {
			files[name] = data
		}
		Check(t, os.RemoveAll(dir))
		folder, err := config.Open(files.Write(t, dir))
		Check(t, err)

		name := rapid.SampledFrom(slices.Sorted(maps.Keys(other))).Draw(rt, "edited")
		for _, data := range [][]byte{other[name], first[name]} {
			if data == nil {
				data = []byte("{}")
			}
			Check(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
			Check(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
			_ = folder.Save(folder.View(), policyedit.Edit{}, func(*policyedit.View) error { return errors.ErrUnsupported }) // it reloads first
			fresh, err := config.Open(dir)
			if fmt.Sprint(err) != fmt.Sprint(folder.Fault()) {
				rt.Fatalf("a fresh load finds\n%v\nand the reload\n%v", err, folder.Fault())
			}
			if err != nil {
				invalid++
				continue
			}
			valid++
			got, want := folder.View(), fresh.View()
			if changes := review.Diff(got.Snapshot, want.Snapshot); len(changes) > 0 || got.Version() != want.Version() || !reflect.DeepEqual(got.Warnings, want.Warnings) {
				rt.Fatalf("the reload differs: %v\n%v\n%v", changes, got.Warnings, want.Warnings)
			}
		}
	})
	if valid < 20 || invalid < 5 {
		t.Errorf("only %d valid and %d invalid edits were tried", valid, invalid)
	}
}
