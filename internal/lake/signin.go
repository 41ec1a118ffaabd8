package lake

import (
	"context"
	"slices"
	"time"

	"lakegate/internal/access"
	"lakegate/internal/auth/oidc"
	"lakegate/internal/fault"
)

var errNoSignIn = fault.New(fault.Invalid, "the console has no sign-in with that issuer")

// SignInIssuers returns the names of the issuers that have a client for the console.
func (l *Lake) SignInIssuers() []string {
	names := []string{}
	for _, issuer := range l.policy.Snapshot().Policy().Issuers {
		if issuer.Console != nil {
			names = append(names, issuer.Name)
		}
	}
	slices.Sort(names)
	return names
}

func signInIssuer(snapshot *access.Snapshot, name string) (*access.Issuer, error) {
	for _, issuer := range snapshot.Policy().Issuers {
		if issuer.Name == name && issuer.Console != nil {
			return issuer, nil
		}
	}
	return nil, errNoSignIn
}

// SignInURL returns the page of an issuer at which an attempt begins.
func (l *Lake) SignInURL(ctx context.Context, issuerName string, attempt oidc.Attempt) (string, error) {
	issuer, err := signInIssuer(l.policy.Snapshot(), issuerName)
	if err != nil {
		return "", err
	}
	address, err := l.issuers.AuthorizeURL(ctx, issuer, attempt, time.Now())
	if err != nil {
		return "", fault.Wrap(fault.Unavailable, err, "the issuer cannot be used just now; the gateway's log has the reason")
	}
	return address, nil
}

// An Answer is what an issuer sends back through the browser.
type Answer struct {
	Code string `json:"code"`
	// From is the issuer's URL, if it names itself.
	From string `json:"iss"`
}

// AuthenticateCode is AuthenticateBearer for the end of an attempt.
func (l *Lake) AuthenticateCode(ctx context.Context, origin Origin, issuerName string, attempt oidc.Attempt, answer Answer) (*Session, error) {
	s, err := l.begin(origin)
	if err != nil {
		return nil, err
	}
	issuer, err := signInIssuer(s.snapshot, issuerName)
	if err != nil {
		return nil, err
	}
	if answer.From != "" && answer.From != issuer.URL { // one issuer must not be shown another's code
		return nil, s.refuseToken(oidc.Refusal("the authorization code comes from another issuer than was asked"))
	}
	identity, err := l.issuers.Redeem(ctx, issuer, attempt, answer.Code, time.Now())
	if err != nil {
		return nil, s.refuseToken(err)
	}
	claims, err := claimsOf(identity)
	if err != nil {
		return nil, s.refuseToken(err)
	}
	return s.resume(ctx, claims)
}
