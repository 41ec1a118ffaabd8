// Package seeded makes property tests repeatable. Importing it fixes rapid's
// seed; -rapid.seed and -rapid.checks on the command line still override it.
package seeded

import (
	"flag"
	"math/rand/v2"

	_ "pgregory.net/rapid" // for its flags
)

func init() {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
}

// Bytes returns the same random bytes for the same size.
func Bytes(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size), byte(size >> 8), byte(size >> 16)}).Read(data) // it cannot fail
	return data
}
