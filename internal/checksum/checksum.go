// Package checksum computes the five checksums that clients send with an
// object, and derives a whole object's checksum from those of its parts.
package checksum

import (
	"crypto/sha1" //nolint:gosec // one of the checksums that clients choose from
	"crypto/sha256"
	"encoding/base64"
	"hash"
	"hash/crc32"
	"hash/crc64"
	"slices"
	"strings"
)

// Algorithm is the name of a checksum, in upper case.
type Algorithm string

// The algorithms.
const (
	CRC32     Algorithm = "CRC32"
	CRC32C    Algorithm = "CRC32C"
	CRC64NVME Algorithm = "CRC64NVME"
	SHA1      Algorithm = "SHA1"
	SHA256    Algorithm = "SHA256"
)

// Algorithms lists every algorithm.
var Algorithms = []Algorithm{CRC32, CRC32C, CRC64NVME, SHA1, SHA256}

const nvmePolynomial = 0x9a6c9329ac4bc9b5

var (
	castagnoliTable = crc32.MakeTable(crc32.Castagnoli)
	nvmeTable       = crc64.MakeTable(nvmePolynomial)
)

// Lookup finds an algorithm by its name in any letter case.
func Lookup(name string) (Algorithm, bool) {
	algorithm := Algorithm(strings.ToUpper(name))
	return algorithm, slices.Contains(Algorithms, algorithm)
}

// New returns a hash for one of Algorithms.
func (a Algorithm) New() hash.Hash {
	switch a {
	case CRC32:
		return crc32.NewIEEE()
	case CRC32C:
		return crc32.New(castagnoliTable)
	case CRC64NVME:
		return crc64.New(nvmeTable)
	case SHA1:
		return sha1.New() //nolint:gosec // as at the import
	case SHA256:
		return sha256.New()
	}
	panic("checksum: unknown algorithm " + a)
}

// Header returns the HTTP header that carries this checksum.
func (a Algorithm) Header() string { return "x-amz-checksum-" + strings.ToLower(string(a)) }

// A Sum is a checksum's value in base64. The zero Sum stands for none.
type Sum struct {
	Algorithm Algorithm `json:"algorithm"`
	Value     string    `json:"value"`
}

// Of returns the Sum of what was written to a hash that New made.
func (a Algorithm) Of(h hash.Hash) Sum {
	return Sum{a, base64.StdEncoding.EncodeToString(h.Sum(nil))}
}

// Bytes decodes the value. It reports false unless that has the algorithm's length.
func (s Sum) Bytes() ([]byte, bool) {
	raw, err := base64.StdEncoding.DecodeString(s.Value)
	return raw, err == nil && len(raw) == s.Algorithm.New().Size()
}
