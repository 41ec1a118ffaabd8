package config_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"lakegate/config"
	"lakegate/internal/access"
	"lakegate/internal/policyedit"
	"lakegate/proxy"
	. "lakegate/test/harness"
)

var enforcing = Files{"gateway.json": `{"enforceTests": true}`}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Fatalf("got %v, want an error with %q", err, part)
	}
}

func TestAChangeThatBreaksAnEnforcedTestIsNotLoaded(t *testing.T) {
	for want, change := range map[string]func(t *testing.T, dir string){
		"tests.json:3:5: test failed: analyst may not read": func(t *testing.T, dir string) { Files{rolesFile: `{}`}.Write(t, dir) },
		"tests.json: is gone":                               func(t *testing.T, dir string) { Check(t, os.Remove(filepath.Join(dir, "tests.json"))) },
	} {
		dir := exampleWith(t, enforcing)
		folder := watch(t, dir)
		change(t, dir)
		Eventually(t, "the fault is noticed", func() bool { return folder.Fault() != nil })
		if wantError(t, folder.Fault(), want); !allows(t, folder, "analyst", access.Read, analystsFile) {
			t.Error("the last good policy is not in force")
		}
	}
}

func TestOnlyAnEnforcedTestStopsAnEdit(t *testing.T) {
	removal := policyedit.RemoveShortcut{Shortcut: "sales/lake.Lakehouse/Files/shortcut2"}
	folder := open(t, exampleWith(t, enforcing))
	if folder.Apply(removal) == nil || !allows(t, folder, "analyst", access.Read, "sales/lake.Lakehouse/Files/shortcut2/q1.csv") {
		t.Error("an edit broke a test")
	}
	Check(t, open(t, exampleWith(t, nil)).Apply(removal))
}

func TestAFolderThatFailsItsTestsOpensButIsNotServed(t *testing.T) {
	folder, err := config.Open(exampleWith(t, enforcing.With(Files{rolesFile: `{}`})))
	Check(t, err)
	_, err = proxy.New(t.Context(), folder, proxy.Options{Audit: io.Discard})
	wantError(t, err, "tests.json:3: test failed: analyst may not read")
}
