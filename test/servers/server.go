package servers

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

// The root credential of every server.
const (
	AccessKey = "test-root"
	Secret    = "test-root-secret"
)

// A Server is an S3 or Azure server on loopback. It starts at its first use, and the
// tests of a package share it.
type Server struct {
	Name    string
	program Installer
	secure  bool
	args    func(address, data string) []string

	once     sync.Once
	err      error
	endpoint string
	dir      string
	process  *exec.Cmd
	exited   chan struct{}
}

// The servers. A package that uses them calls Main from its TestMain.
var (
	MinIO = &Server{Name: "minio", program: MinIOProgram, args: func(address, data string) []string {
		return []string{"server", "--quiet", "--address", address, data}
	}}
	Versity = &Server{Name: "versitygw", program: VersityProgram, args: func(address, data string) []string {
		return []string{"--quiet", "--keep-alive", "--port", address, "posix", data}
	}}
)

// StartVersityProxy runs versitygw in front of another S3 server, as a gateway to compare with, until the test ends.
func StartVersityProxy(t testing.TB, upstream string) *Server {
	t.Helper()
	s := &Server{Name: "versitygw", program: VersityProgram, args: func(address, _ string) []string {
		return []string{
			"--quiet", "--keep-alive", "--port", address,
			"s3", "--endpoint", upstream, "--access", AccessKey, "--secret", Secret, "--use-path-style", "--disable-data-integrity-check",
		}
	}}
	t.Cleanup(s.stop)
	s.Endpoint(t)
	return s
}

// PID returns the process of a server that has started.
func (s *Server) PID() int { return s.process.Process.Pid }

// Main runs a package's tests, and then stops the servers that they started.
func Main(m *testing.M) (code int) {
	defer MinIO.stop()
	defer Versity.stop()
	defer Azurite.stop()
	defer AzuriteTLS.stop()
	defer Postgres.remove()
	return m.Run()
}

// Endpoint returns the server's URL. The test fails if the server cannot be had.
func (s *Server) Endpoint(t testing.TB) string {
	t.Helper()
	s.once.Do(func() { s.err = s.start(context.Background()) })
	if s.err != nil {
		t.Fatalf("%s: %v", s.Name, s.err)
	}
	return s.endpoint
}

func (s *Server) start(ctx context.Context) error {
	binary, err := s.program.Install(ctx)
	if err != nil {
		return err
	}
	if s.dir, err = os.MkdirTemp("", "lakegate-"+s.Name); err != nil {
		return err
	}
	data := filepath.Join(s.dir, "data")
	if err := os.Mkdir(data, 0o700); err != nil {
		return err
	}
	address, err := FreeAddress()
	if err != nil {
		return err
	}
	endpoint := "http://" + address
	if s.secure {
		if err := writeCertificate(data); err != nil {
			return err
		}
		endpoint = "https://" + address
	}
	if s.program == AzuriteProgram {
		endpoint += "/" + Account
	}
	var output bytes.Buffer
	process := exec.CommandContext(ctx, binary, s.args(address, data)...)
	process.Stdout, process.Stderr = &output, &output
	// Only the way to Node is inherited, so that no setting of the user's points a server elsewhere.
	process.Env = []string{
		"HOME=" + s.dir, "MINIO_UPDATE=off", "MINIO_BROWSER=off", "MINIO_ROOT_USER=" + AccessKey, "MINIO_ROOT_PASSWORD=" + Secret,
		"ROOT_ACCESS_KEY=" + AccessKey, "ROOT_SECRET_KEY=" + Secret, "AWS_EC2_METADATA_DISABLED=true",
		"AZURITE_ACCOUNTS=" + Account + ":" + AccountKey, "PATH=" + os.Getenv("PATH"),
	}
	if err := process.Start(); err != nil {
		return err
	}
	s.process, s.endpoint, s.exited = process, endpoint, make(chan struct{})
	go func() {
		_ = process.Wait()
		close(s.exited)
	}()
	for deadline := time.Now().Add(time.Minute); !s.answers(ctx); {
		select {
		case <-s.exited:
			return fmt.Errorf("it exited:\n%s", &output)
		case <-time.After(50 * time.Millisecond):
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("it does not answer at %s", address)
		}
	}
	return nil
}

func (s *Server) answers(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	if s.program == AzuriteProgram {
		return azuriteAnswers(ctx, s.endpoint)
	}
	_, err := clientFor(s.endpoint).ListBuckets(ctx, nil)
	return err == nil
}

func (s *Server) stop() {
	if s.process != nil {
		_ = s.process.Process.Kill()
		<-s.exited
	}
	if s.dir != "" {
		_ = os.RemoveAll(s.dir)
	}
}

// FreeAddress returns a loopback address on which nothing listens just now.
func FreeAddress() (string, error) {
	probe, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return probe.Addr().String(), probe.Close()
}
