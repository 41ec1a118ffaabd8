package servers

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"time"
)

// A daemon is a running program from one of the system's packages.
type daemon struct {
	process *os.Process
	exited  chan struct{}
}

// findProgram looks where Debian puts a program, the newest version first, and then in PATH.
func findProgram(pattern, debianPackage string) (string, error) {
	if found, _ := filepath.Glob(pattern); len(found) > 0 {
		return found[len(found)-1], nil
	}
	binary, err := exec.LookPath(filepath.Base(pattern))
	if err != nil {
		return "", fmt.Errorf("%w; install the package %s", err, debianPackage)
	}
	return binary, nil
}

// A home is a temporary folder, and the user who runs programs in it. That is never root, which PostgreSQL refuses.
type home struct {
	dir  string
	user *syscall.Credential
}

func newHome(name string) (h home, err error) {
	if h.dir, err = os.MkdirTemp("", "lakegate-"+name); err != nil || os.Geteuid() != 0 {
		return h, err
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return h, err
	}
	uid, uidErr := strconv.ParseUint(nobody.Uid, 10, 32)
	gid, gidErr := strconv.ParseUint(nobody.Gid, 10, 32)
	h.user = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	return h, errors.Join(uidErr, gidErr, h.own(h.dir))
}

func (h home) own(path string) error {
	if h.user == nil {
		return nil
	}
	return os.Chown(path, int(h.user.Uid), int(h.user.Gid))
}

func (h home) write(name, content string) error {
	path := filepath.Join(h.dir, name)
	return errors.Join(os.WriteFile(path, []byte(content), 0o600), h.own(path))
}

// command inherits no environment, so that no setting of the user's points a program elsewhere.
func (h home) command(binary string, args ...string) *exec.Cmd {
	command := exec.CommandContext(context.Background(), binary, args...)
	command.Dir, command.Env = h.dir, []string{"HOME=" + h.dir, "LC_ALL=C"}
	command.SysProcAttr = &syscall.SysProcAttr{Credential: h.user}
	return command
}

func (h home) log() string {
	text, _ := os.ReadFile(filepath.Join(h.dir, "log"))
	return string(text)
}

// start returns once the program answers. It gets the signal if this process dies first.
func (h home) start(command *exec.Cmd, quit syscall.Signal, answers func() error) (*daemon, error) {
	log, err := os.OpenFile(filepath.Join(h.dir, "log"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	command.Stdout, command.Stderr = log, log
	signalOrphan(command.SysProcAttr, quit)
	d, started := &daemon{exited: make(chan struct{})}, make(chan error)
	go func() {
		runtime.LockOSThread() // the kernel takes the end of the thread for that of the parent
		defer close(d.exited)
		started <- command.Start()
		_ = command.Wait()
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	d.process = command.Process
	for deadline := time.Now().Add(time.Minute); ; {
		if err = answers(); err == nil {
			return d, nil
		}
		select {
		case <-d.exited:
			return nil, fmt.Errorf("it exited:\n%s", h.log())
		case <-time.After(20 * time.Millisecond):
		}
		if time.Now().After(deadline) {
			d.stop(quit)
			return nil, fmt.Errorf("it does not answer: %w\n%s", err, h.log())
		}
	}
}

func (d *daemon) stop(quit syscall.Signal) {
	if d != nil {
		_ = d.process.Signal(quit)
		<-d.exited
	}
}
