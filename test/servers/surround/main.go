// Command surround runs what replicas need around them, for tests in other languages: PostgreSQL, and nginx with TLS.
//
//	surround CERT KEY UPSTREAM...
//
// It prints their URLs, and at SIGTERM nginx's log.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"testing"

	"lakegate/test/servers"
)

// A standIn is as much of a test as the servers use.
type standIn struct {
	testing.TB
	cleanups []func()
}

func (*standIn) Helper()                             {}
func (*standIn) Context() context.Context            { return context.Background() }
func (*standIn) Fatal(args ...any)                   { log.Panic(args...) }
func (*standIn) Fatalf(format string, values ...any) { log.Panicf(format, values...) }
func (s *standIn) Cleanup(f func())                  { s.cleanups = append(s.cleanups, f) }

func (s *standIn) end() {
	for _, cleanup := range slices.Backward(s.cleanups) {
		cleanup()
	}
}

func main() {
	if len(os.Args) < 4 {
		log.Fatal("usage: surround CERT KEY UPSTREAM...")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	t := new(standIn)
	defer t.end()
	var pem []byte
	for _, name := range os.Args[1:3] {
		text, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		pem = append(pem, text...)
	}
	nginx := servers.StartNginxTLS(t, string(pem), os.Args[3:]...)
	fmt.Printf("database=%s nginx=%s\n", servers.StartPostgres(t).NewDatabase(t), nginx.URL)
	<-ctx.Done()
	fmt.Print(nginx.Log())
}
