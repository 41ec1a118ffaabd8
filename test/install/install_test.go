//go:build install

package install

import (
	"context"
	"crypto/sha256"
	"debug/buildinfo"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"lakegate/internal/demo"
	. "lakegate/test/harness"
)

func TestTheArchiveRunsTheDemo(t *testing.T) {
	dir := unpack(t)
	gateway := filepath.Join(dir, "gateway")
	wantDocs(t, dir)
	wantText(t, run(t, dir, nil, gateway, "version"), "lakegate "+version+",")
	build, err := buildinfo.ReadFile(gateway)
	Check(t, err)
	wantText(t, build.String(), "CGO_ENABLED=0", "-trimpath=true")
	readFromDemo(t, gateway)
}

func TestEveryPackageHasItsChecksum(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(dist, "lakegate_*"))
	if err != nil || len(files) == 0 {
		t.Fatalf("no packages: %v", err)
	}
	for _, file := range files {
		wantText(t, read(t, dist, "SHA256SUMS"), fmt.Sprintf("%x  %s\n", sha256.Sum256([]byte(read(t, file))), filepath.Base(file)))
	}
}

func TestACloneInstallsAsTheReadmeSays(t *testing.T) {
	clone, bin := t.TempDir(), t.TempDir()
	run(t, clone, nil, "git", "clone", "--quiet", "--depth=1", "file://"+checkout, ".")
	command := regexp.MustCompile(`(?m)^go install .*$`).FindString(read(t, clone, "README.md"))
	if command == "" {
		t.Fatal("the README has no install command")
	}
	// With the archive's settings, Go's cache has every package already.
	run(t, clone, []string{"GOBIN=" + bin, "CGO_ENABLED=0", "GOFLAGS=-trimpath"}, "sh", "-c", command)
	Check(t, os.RemoveAll(clone))
	readFromDemo(t, filepath.Join(bin, "gateway"))
}

func readFromDemo(t *testing.T, gateway string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	process := exec.CommandContext(ctx, gateway, "demo", "--json", "--listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0")
	process.Dir, process.Env, process.Stderr = t.TempDir(), []string{"TMPDIR=" + t.TempDir()}, t.Output()
	stdout, err := process.StdoutPipe()
	Check(t, err)
	Check(t, process.Start())
	defer func() {
		_ = process.Process.Signal(os.Interrupt)
		if err := process.Wait(); err != nil {
			t.Errorf("the demo's exit: %v", err)
		}
	}()
	var tour demo.Tour
	Check(t, json.NewDecoder(stdout).Decode(&tour))

	const file = "sales/lake.Lakehouse/Files/raw/2026/emea/visits.csv"
	engineer := Client{T: t, URL: tour.Endpoint, AccessKey: tour.Users[0].AccessKey, Secret: tour.Users[0].Secret, Transport: NewTransport()}
	engineer.Get(file).OK().WantBody(read(t, checkout, "internal/demo/sample/data", file))
}

func TestTheVersionComesFromGit(t *testing.T) {
	dir := t.TempDir()
	env := []string{"GIT_CONFIG_GLOBAL=/dev/null", "GIT_CONFIG_NOSYSTEM=1"}
	write(t, dir+"/packaging/version", read(t, checkout, "packaging/version"))
	const commit = "git add . && git -c user.name=test -c user.email=test@example.com commit --allow-empty -m test"
	for _, step := range []struct{ shell, want string }{
		{"true", `0\.0\.0\+unknown`},
		{"git init && " + commit, `0\.0\.0\+1\.g[0-9a-f]+`},
		{"git tag v1.2.0", `1\.2\.0`},
		{"echo >>packaging/version", `1\.2\.0\+0\.g[0-9a-f]+\.dirty`},
		{commit + " && git tag other", `1\.2\.0\+1\.g[0-9a-f]+`},
	} {
		run(t, dir, env, "sh", "-c", step.shell)
		if got := run(t, dir, env, dir+"/packaging/version"); !regexp.MustCompile("^" + step.want + "$").MatchString(got) {
			t.Errorf("after %q the version is %s, want %s", step.shell, got, step.want)
		}
	}
}
