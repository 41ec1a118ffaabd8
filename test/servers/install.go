// Package servers installs and starts the real servers that tests run against.
package servers

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"
)

// An Installer puts a program into the user's cache folder, and returns what starts it.
type Installer interface {
	Name() string
	Install(ctx context.Context) (binary string, err error)
}

// A Program is a Go command at a pinned version. It is built apart from this
// module, so that its dependencies and its licence stay out of go.mod.
type Program struct{ Package, Version string }

// The programs that tests, linting and packaging need.
var (
	MinIOProgram   = Program{"github.com/minio/minio", "v0.0.0-20260212201848-7aac2a2c5b7c"}
	VersityProgram = Program{"github.com/versity/versitygw/cmd/versitygw", "v1.8.0"}
	LinterProgram  = Program{"github.com/golangci/golangci-lint/v2/cmd/golangci-lint", "v2.15.0"}
	NFPMProgram    = Program{"github.com/goreleaser/nfpm/v2/cmd/nfpm", "v2.48.0"}
)

// Name returns the name of the program's binary.
func (p Program) Name() string { return path.Base(p.Package) }

// Install returns the program's binary in the user's cache folder, building it
// first if need be. That takes minutes for MinIO.
func (p Program) Install(ctx context.Context) (string, error) {
	return installOnce(p.Name()+"@"+p.Version, p.Name(), func(staging string) error {
		build := exec.CommandContext(ctx, "go", "install", p.Package+"@"+p.Version)
		build.Env = append(os.Environ(), "GOBIN="+staging)
		if output, err := build.CombinedOutput(); err != nil {
			return fmt.Errorf("go install %s: %w\n%s", p.Package, err, output)
		}
		return nil
	})
}

// installOnce returns a file in a folder of the cache. If it is missing, build
// makes it in a staging folder, so that a broken install never passes for a whole one.
func installOnce(folder, file string, build func(staging string) error) (binary string, err error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cache, "lakegate", folder)
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return "", err
	}
	// The tests of several packages may get here at once.
	lock, err := os.Open(dir)
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, lock.Close()) }()
	if err := unix.Flock(int(lock.Fd()), unix.LOCK_EX); err != nil {
		return "", err
	}
	binary = filepath.Join(dir, file)
	if _, err := os.Stat(binary); err == nil {
		return binary, nil
	}

	fmt.Fprintf(os.Stderr, "installing %s, once\n", folder)
	staging := filepath.Join(dir, "staging")
	if err := os.MkdirAll(staging, 0o750); err != nil {
		return "", err
	}
	if err := build(staging); err != nil {
		return "", err
	}
	top, _, _ := strings.Cut(file, "/")
	return binary, os.Rename(filepath.Join(staging, top), filepath.Join(dir, top))
}
