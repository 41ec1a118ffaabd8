//go:build install

// Package install tests what a user installs, outside the checkout.
package install

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

var (
	checkout string
	// dist holds what `make dist` built for this machine.
	dist    string
	version string
)

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		log.Fatal(err)
	}
}

func buildAndRun(m *testing.M) (err error) {
	if checkout, err = filepath.Abs("../.."); err != nil {
		return err
	}
	if dist, err = os.MkdirTemp("", "lakegate-dist-"); err != nil {
		return err
	}
	defer os.RemoveAll(dist)
	stamp, err := exec.Command(checkout + "/packaging/version").Output() //nolint:noctx // no test has begun
	if err != nil {
		return fmt.Errorf("packaging/version: %w", err)
	}
	version = strings.TrimSpace(string(stamp))
	build := exec.Command("make", "-C", checkout, "dist", "DIST_DIR="+dist, "DIST_VERSION=", "DIST_TARGETS="+runtime.GOOS+"/"+runtime.GOARCH) //nolint:noctx // the same
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("make dist: %w\n%s", err, output)
	}
	m.Run()
	return nil
}

// run returns what a command prints, and fails the test if it fails. env adds to the test's own.
func run(t *testing.T, dir string, env []string, command ...string) string {
	t.Helper()
	process := exec.CommandContext(t.Context(), command[0], command[1:]...)
	process.Dir, process.Env = dir, append(os.Environ(), env...)
	output, err := process.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(command, " "), err, output)
	}
	return strings.TrimSpace(string(output))
}

// unpack returns the folder of a fresh copy of the archive.
func unpack(t *testing.T) string {
	t.Helper()
	dir, name := t.TempDir(), fmt.Sprintf("lakegate_%s_%s_%s", version, runtime.GOOS, runtime.GOARCH)
	run(t, dir, nil, "tar", "-xzf", filepath.Join(dist, name+".tar.gz"))
	return filepath.Join(dir, name)
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	Check(t, err)
	return string(content)
}

func write(t *testing.T, path, content string) {
	t.Helper()
	Check(t, os.MkdirAll(filepath.Dir(path), 0o755))
	Check(t, os.WriteFile(path, []byte(content), 0o755))
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func wantDocs(t *testing.T, dir string) {
	t.Helper()
	for _, name := range []string{"README.md", "docs", "schemas"} {
		run(t, dir, nil, "diff", "-r", name, filepath.Join(checkout, name))
	}
}
