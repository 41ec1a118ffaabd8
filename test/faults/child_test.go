package faults

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"lakegate/config"
	"lakegate/internal/server"
	. "lakegate/test/harness"
)

// childLake makes the test binary a gateway, so that a limit on its files spares the tests.
const childLake = "LAKEGATE_TEST_LAKE"

// serveAsChild prints its URL, and then takes each number on its input as RLIMIT_FSIZE and echoes it.
func serveAsChild(dir string) (code int) {
	ctx, stop := context.WithCancel(context.Background())
	go func() {
		defer stop()
		var limit syscall.Rlimit
		for syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit) == nil {
			if _, err := fmt.Scan(&limit.Cur); err != nil || syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit) != nil {
				return
			}
			fmt.Println(limit.Cur)
		}
	}()
	folder, err := config.Open(dir)
	if err == nil {
		err = server.Run(ctx, folder, server.Options{
			Listen: "127.0.0.1:0", AdminListen: "127.0.0.1:0", Stdout: io.Discard, Log: slog.Default(), DrainTimeout: prompt,
			Started: func(data, _ string) { fmt.Println(data) },
		})
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return 0
}

// startChild returns a client of a gateway in a process of its own, and a way to say
// how large its files may grow. Unlike a small file system, that needs no privilege.
func startChild(t *testing.T, dir string) (c *Client, setRoom func(bytes int)) {
	var log Buffer
	process := exec.CommandContext(context.WithoutCancel(t.Context()), os.Args[0])
	process.Env, process.Stderr = append(os.Environ(), childLake+"="+dir), &log
	in, err := process.StdinPipe()
	Check(t, err)
	out, err := process.StdoutPipe()
	Check(t, err)
	Check(t, process.Start())
	c = &Client{T: t, AccessKey: "ann", Secret: SecretOf("ann"), Transport: NewTransport()}
	t.Cleanup(func() {
		c.Transport.CloseIdleConnections()
		_ = in.Close()
		if err := process.Wait(); err != nil || t.Failed() {
			t.Errorf("the gateway ended with %v:\n%s", err, &log)
		}
	})
	lines := bufio.NewReader(out)
	next := func() string {
		line, err := lines.ReadString('\n')
		Check(t, err)
		return strings.TrimSpace(line)
	}
	c.URL = next()
	return c, func(bytes int) {
		_, err := fmt.Fprintln(in, bytes)
		Check(t, err)
		next()
	}
}
