package config_test

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"lakegate/config"
	"lakegate/internal/access"
	"lakegate/internal/fault"
	"lakegate/internal/policyedit"
	. "lakegate/test/harness"
	"lakegate/workspace"
)

func watch(t testing.TB, dir string) *config.Folder {
	folder := open(t, dir)
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		folder.Watch(ctx, slog.New(slog.DiscardHandler))
	}()
	t.Cleanup(func() {
		cancel()
		<-ended
	})
	return folder
}

func swapLink(t *testing.T, link, target string) {
	Check(t, errors.Join(os.Symlink(target, link+".new"), os.Rename(link+".new", link)))
}

func TestEveryWayOfSavingIsNoticed(t *testing.T) {
	revoked := Files{rolesFile: `{}`}
	for name, prepare := range map[string]func(t *testing.T, dir string) (lake string, save func()){
		"in place": func(t *testing.T, dir string) (string, func()) { return dir, func() { revoked.Write(t, dir) } },
		"renamed into place": func(t *testing.T, dir string) (string, func()) {
			Files{"draft": `{}`}.Write(t, dir)
			return dir, func() { Check(t, os.Rename(filepath.Join(dir, "draft"), filepath.Join(dir, rolesFile))) }
		},
		"file deleted": func(t *testing.T, dir string) (string, func()) {
			return dir, func() { Check(t, os.Remove(filepath.Join(dir, rolesFile))) }
		},
		"item moved away": func(t *testing.T, dir string) (string, func()) {
			return dir, func() { Check(t, os.Rename(filepath.Join(dir, itemDir), filepath.Join(dir, "old"))) }
		},
		"the folder's link swapped": func(t *testing.T, dir string) (string, func()) {
			link, next := filepath.Join(t.TempDir(), "current"), exampleWith(t, revoked)
			swapLink(t, link, dir)
			return link, func() { swapLink(t, link, next) }
		},
		"a Kubernetes volume updated": func(t *testing.T, dir string) (string, func()) {
			volume, next := t.TempDir(), exampleWith(t, revoked)
			swapLink(t, filepath.Join(volume, "..data"), dir)
			for _, name := range []string{"gateway.json", "principals.json", "connections.json", "workspaces"} {
				swapLink(t, filepath.Join(volume, name), filepath.Join("..data", name))
			}
			return volume, func() { swapLink(t, filepath.Join(volume, "..data"), next) }
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lake, save := prepare(t, exampleWith(t, nil))
			folder := watch(t, lake)
			if !allows(t, folder, "analyst", access.Read, analystsFile) {
				t.Fatal("there is nothing to revoke")
			}
			save()
			Eventually(t, "the change is in force", func() bool { return !allows(t, folder, "analyst", access.Read, analystsFile) })
		})
	}
}

func TestNewItemsAndRotatedSecretsAreNoticed(t *testing.T) {
	dir := exampleWith(t, Files{"key": "old", "principals.json": `{"users": [{"name": "steward", "accessKeys": [{"id": "k", "secret": {"file": "key"}}]}]}`})
	folder := watch(t, dir)
	Files{"workspaces/sales/new.Lakehouse/item.json": `{}`}.Write(t, dir)
	Eventually(t, "the item exists", func() bool { return allows(t, folder, "steward", access.Write, "sales/new.Lakehouse/Files/x") })
	Files{"key": "new"}.Write(t, dir)
	Eventually(t, "the secret changes", func() bool { key, _ := folder.Snapshot().Key("k"); return key.Secret == "new" })
}

func TestAnItemDoesNotMoveWhileItsFileIsAway(t *testing.T) {
	dir := exampleWith(t, Files{itemFile: `{"storage": {"prefix": "elsewhere"}}`})
	folder := watch(t, dir)
	before := folder.Snapshot().Version()
	Check(t, os.Remove(filepath.Join(dir, itemFile)))
	Eventually(t, "the loss is a fault", func() bool { return folder.Fault() != nil })
	if folder.Snapshot().Version() != before {
		t.Error("the policy changed")
	}
	Files{itemFile: `{}`}.Write(t, dir)
	Eventually(t, "the move is in force", func() bool { return folder.Fault() == nil && folder.Snapshot().Version() != before })
}

func TestApply(t *testing.T) {
	target, err := workspace.ParsePath("sales/lake.Lakehouse/Files/folder1/")
	Check(t, err)
	for _, before := range []string{`{}`, `{"ALIASES": {},}`, `{"aliases": null}`, "\ufeff{/* kept */}"} {
		dir := exampleWith(t, Files{workspaceFile: before})
		folder := open(t, dir)
		// An edit that the gateway has not seen yet is kept too.
		Files{workspaceFile: before + "// saved meanwhile"}.Write(t, dir)
		Check(t, folder.Apply(policyedit.AddAlias{Name: "new", Folder: target}))
		saved, err := os.ReadFile(filepath.Join(dir, workspaceFile))
		if !allows(t, folder, "auditor", access.Read, "new/x") || !strings.Contains(string(saved), "meanwhile") || err != nil {
			t.Errorf("%s became %s, %v", before, saved, err)
		}
		Files{rolesFile: `{`}.Write(t, dir)
		if err := folder.Apply(policyedit.RemoveAlias{Name: "new"}); !errors.Is(err, fault.Unavailable) {
			t.Errorf("with a broken file: %v", err)
		}
	}
}
