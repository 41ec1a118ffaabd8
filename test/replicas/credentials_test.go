package replicas

import (
	"fmt"
	"testing"

	. "lakegate/test/harness"
)

// A holder has every kind of credential, all from one issued key.
type holder struct {
	issued, temporary key
	token, signature  string
}

// newHolder gets each credential from another node than the one which gave its proof, with no pause.
func newHolder(a, b, c *node) (h holder) {
	h.issued = a.issueKey("reader")
	h.token = b.token(h.issued)
	h.temporary = c.temporaryKey(h.token)
	h.signature = b.signature(h.issued)
	return h
}

// statuses reads report with the issued key, the token, the temporary key and the SAS.
func (h holder) statuses(n *node) [4]int {
	return [4]int{
		n.with(h.issued).Get(report).Status,
		n.bearing(h.token).Call("GET", report, "").Status,
		n.with(h.temporary).Get(report, h.temporary.header()).Status,
		n.getSigned(report, h.signature).Status,
	}
}

var allWork = [4]int{200, 200, 200, 200}

func (h holder) want(n *node, want [4]int) {
	n.t.Helper()
	if got := h.statuses(n); got != want {
		n.t.Fatalf("the key, the token, the temporary key and the SAS get %v, want %v", got, want)
	}
}

func (h holder) await(n *node, want [4]int) {
	n.t.Helper()
	Eventually(n.t, fmt.Sprint("the credentials get ", want), func() bool { return h.statuses(n) == want })
}

func TestCredentialsWorkAndEndOnEveryReplica(t *testing.T) {
	cluster := newCluster(t)
	a, b, c := cluster.three()
	revoked, kept := newHolder(a, b, c), newHolder(c, a, b)
	for _, n := range []*node{a, b, c} {
		revoked.want(n, allWork)
		kept.want(n, allWork)
		n.with(kept.issued).Get(ledger).Want(403)
	}

	allEnded := [4]int{403, 401, 400, 403}
	c.api(revoked.token, "DELETE", "v1/me/keys/"+revoked.issued.ID, nil).OK()
	revoked.want(c, allEnded)
	for _, n := range []*node{a, b, c} {
		revoked.await(n, allEnded)
		kept.want(n, allWork)
	}

	cluster.run(nil, "key", "rotate-signing", "--revoke")
	for _, n := range []*node{a, b, c} {
		kept.await(n, [4]int{200, 401, 400, 403})
	}
	b.bearing(a.token(kept.issued)).Call("GET", report, "").WantBody(report)
}
