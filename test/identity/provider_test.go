//go:build node

package identity

import (
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/idp"
)

func TestARealProvider(t *testing.T) {
	provider, foreign := idp.StartProvider(t), idp.StartProvider(t)
	l := startSales(t, settings(Object{"main": Object{"issuer": provider.URL, "audiences": []string{idp.Audience}, "groupsClaim": "groups"}}))
	first := provider.Token("job", idp.Audience)
	l.exchange(first).get(shared).WantBody("shared")
	l.wantRefused(provider.Token("job", "https://another.example"), "InvalidIdentityToken")
	l.wantRefused(provider.Token("stranger", idp.Audience), "InvalidIdentityToken")
	l.wantRefused(foreign.Token("job", idp.Audience), "InvalidIdentityToken")

	provider.Rotate()
	second := provider.Token("job", idp.Audience)
	Eventually(t, "the new key is taken", func() bool { _, err := l.assumeRole(second); return err == nil })
	l.wantRefused(first, "InvalidIdentityToken")
}
