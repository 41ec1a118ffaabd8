//go:build linux

// Package peers compares the gateway with MinIO itself, and with nginx and versitygw in front of it.
// Each is a process of its own. They take turns, and -benchtime 5x asks for five rounds of that.
package peers

import (
	"fmt"
	"os"
	"testing"

	"lakegate/test/servers"
)

func TestMain(m *testing.M) {
	code := servers.Main(m)
	if len(verdicts) > 0 {
		fmt.Print("\n| work | measure | ratio | range | target | |\n| --- | --- | --- | --- | --- | --- |\n")
	}
	for _, line := range verdicts {
		fmt.Println(line)
	}
	os.Exit(code)
}
