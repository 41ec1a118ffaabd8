package servers

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

// A PostgresServer is PostgreSQL from the system's package, on loopback. It starts at its first use.
type PostgresServer struct {
	once    sync.Once
	err     error
	home    home
	binary  string
	address string
	daemon  *daemon
	frozen  []int
}

// Postgres is shared by the tests of a package, which calls Main from its TestMain.
var Postgres = new(PostgresServer)

// StartPostgres returns a server for one test alone, which may stop it or freeze it.
func StartPostgres(t testing.TB) *PostgresServer {
	t.Helper()
	p := new(PostgresServer)
	t.Cleanup(p.remove)
	p.Address(t)
	return p
}

// Address returns the server's host and port. The test fails if the server cannot be had.
func (p *PostgresServer) Address(t testing.TB) string {
	t.Helper()
	p.once.Do(func() { p.err = p.create() })
	if p.err != nil {
		t.Fatalf("postgres: %v", p.err)
	}
	return p.address
}

// NewDatabase makes an empty database, and returns its URL.
func (p *PostgresServer) NewDatabase(t testing.TB) string {
	t.Helper()
	p.Address(t)
	name := "d" + strings.ToLower(rand.Text())
	if err := p.run(`CREATE DATABASE ` + name); err != nil {
		t.Fatal(err)
	}
	if p == Postgres { // each takes 8 MB
		t.Cleanup(func() {
			if err := p.run(`DROP DATABASE ` + name + ` WITH (FORCE)`); err != nil {
				t.Error(err)
			}
		})
	}
	return p.url(name)
}

// Program returns the path of one of PostgreSQL's tools, such as pg_dump.
func (p *PostgresServer) Program(t testing.TB, name string) string {
	t.Helper()
	p.Address(t)
	return filepath.Join(filepath.Dir(p.binary), name)
}

// Stop ends the server as a crash would. What was committed is kept.
func (p *PostgresServer) Stop() {
	p.Thaw()
	p.daemon.stop(syscall.SIGQUIT)
	p.daemon = nil
}

// Start undoes Stop, on the same port.
func (p *PostgresServer) Start(t testing.TB) {
	t.Helper()
	if err := p.start(); err != nil {
		t.Fatalf("postgres: %v", err)
	}
}

// Freeze leaves every connection open and unanswered, as a broken network does, until Thaw. It needs Linux.
func (p *PostgresServer) Freeze(t testing.TB) {
	t.Helper()
	pid := p.daemon.process.Pid
	p.frozen = append(p.frozen, pid)
	err := syscall.Kill(pid, syscall.SIGSTOP)
	// Each connection has a process, in a group of its own.
	children, readErr := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", pid))
	if err := errors.Join(err, readErr); err != nil {
		t.Fatal(err)
	}
	for field := range strings.FieldsSeq(string(children)) {
		if child, err := strconv.Atoi(field); err == nil && syscall.Kill(child, syscall.SIGSTOP) == nil {
			p.frozen = append(p.frozen, child)
		}
	}
}

// Thaw undoes Freeze.
func (p *PostgresServer) Thaw() {
	for _, pid := range p.frozen {
		_ = syscall.Kill(pid, syscall.SIGCONT)
	}
	p.frozen = nil
}

func (p *PostgresServer) url(database string) string {
	return "postgres://" + AccessKey + ":" + Secret + "@" + p.address + "/" + database + "?sslmode=disable"
}

func (p *PostgresServer) run(statement string) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	connection, err := pgx.Connect(ctx, p.url("postgres"))
	if err != nil {
		return err
	}
	_, err = connection.Exec(ctx, statement)
	return errors.Join(err, connection.Close(ctx))
}

func (p *PostgresServer) create() (err error) {
	if p.binary, err = findProgram("/usr/lib/postgresql/*/bin/postgres", "postgresql"); err != nil {
		return err
	}
	if p.home, err = newHome("postgres"); err != nil {
		return err
	}
	if err := p.home.write("password", Secret); err != nil {
		return err
	}
	// Text sorts by language, as in most real databases. MD5 spares each connection SCRAM's rounds.
	if output, err := p.home.command(filepath.Join(filepath.Dir(p.binary), "initdb"), "--pgdata=data", "--no-sync", "--auth=md5",
		"--username="+AccessKey, "--pwfile=password", "--encoding=UTF8", "--locale=C", "--locale-provider=icu", "--icu-locale=en-US",
	).CombinedOutput(); err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, output)
	}
	if p.address, err = FreeAddress(); err != nil {
		return err
	}
	return p.start()
}

func (p *PostgresServer) start() (err error) {
	host, port, _ := net.SplitHostPort(p.address)
	// Without fsync a commit still outlives the server, though not the machine.
	command := p.home.command(p.binary, "-D", "data", "-h", host, "-p", port, "--unix_socket_directories=",
		"--fsync=off", "--full_page_writes=off", "--shared_buffers=32MB", "--max_connections=400", "--jit=off")
	p.daemon, err = p.home.start(command, syscall.SIGQUIT, func() error { return p.run(`SELECT 1`) })
	return err
}

func (p *PostgresServer) remove() {
	p.Stop()
	if p.home.dir != "" {
		_ = os.RemoveAll(p.home.dir)
	}
}
