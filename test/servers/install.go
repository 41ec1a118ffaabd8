// Package servers installs and starts the real S3 servers that tests run against.
package servers

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// A Program is a Go command at a pinned version. It is built apart from this
// module, so that its dependencies and its licence stay out of go.mod.
type Program struct{ Package, Version string }

// The programs that tests and linting need.
var (
	MinIOProgram   = Program{"github.com/minio/minio", "v0.0.0-20260212201848-7aac2a2c5b7c"}
	VersityProgram = Program{"github.com/versity/versitygw/cmd/versitygw", "v1.8.0"}
	LinterProgram  = Program{"github.com/golangci/golangci-lint/v2/cmd/golangci-lint", "v2.15.0"}
)

// Name returns the name of the program's binary.
func (p Program) Name() string { return path.Base(p.Package) }

// Install returns the program's binary in the user's cache folder, building it
// first if need be. That takes minutes for MinIO.
func (p Program) Install(ctx context.Context) (binary string, err error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cache, "lakegate", p.Name()+"@"+p.Version)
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
	binary = filepath.Join(dir, p.Name())
	if _, err := os.Stat(binary); err == nil {
		return binary, nil
	}

	fmt.Fprintf(os.Stderr, "building %s %s, once\n", p.Name(), p.Version)
	staging := filepath.Join(dir, "staging")
	build := exec.CommandContext(ctx, "go", "install", p.Package+"@"+p.Version)
	build.Env = append(os.Environ(), "GOBIN="+staging)
	if output, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("go install %s: %w\n%s", p.Package, err, output)
	}
	return binary, os.Rename(filepath.Join(staging, p.Name()), binary)
}
