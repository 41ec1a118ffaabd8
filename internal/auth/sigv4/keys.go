package sigv4

import (
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"

	"lakegate/internal/secret"
)

// A derivation is all that a signing key depends on.
type derivation struct {
	secret secret.Text
	scope  string
}

// signingKeys spares four of a request's five HMACs. It is found by the secret, so it cannot outlive
// a revocation, and only a good signature adds to it, so a stranger cannot push anything out.
var signingKeys, _ = lru.New[derivation, []byte](4096)

// longestScope bounds that memory, since the region is the client's choice.
const longestScope = 128

func (d derivation) key() []byte {
	derived := []byte("AWS4" + d.secret.Reveal())
	for part := range strings.SplitSeq(d.scope, "/") {
		derived = mac(derived, part)
	}
	return derived
}

// detached does not keep alive the header that the scope is cut from.
func (d derivation) detached() derivation { return derivation{d.secret, strings.Clone(d.scope)} }
