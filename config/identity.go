package config

import (
	"cmp"
	"crypto/x509"
	"slices"

	"lakegate/internal/access"
	"lakegate/internal/auth/oidc"
	"lakegate/internal/jsonfile"
	"lakegate/workspace"
)

type issuerForm struct {
	jsonfile.Pos
	Issuer       jsonfile.Text   `field:"issuer,required" doc:"The tokens' iss claim, exactly."`
	Audiences    []jsonfile.Text `field:"audiences,required" doc:"A token's aud claim must hold one of these."`
	Algorithms   []jsonfile.Text `field:"algorithms" enum:"RS256,RS384,RS512,PS256,PS384,PS512,ES256,ES384,ES512,EdDSA" doc:"Default: RS256 alone."`
	KeysURL      jsonfile.Text   `field:"jwksUrl" doc:"Where the issuer's keys are. Default: found by discovery."`
	CAFile       jsonfile.Text   `field:"caFile" doc:"A PEM file of the roots to trust for this issuer, in place of the system's."`
	SubjectClaim jsonfile.Text   `field:"subjectClaim" doc:"The claim that names the caller. Default sub."`
	GroupsClaim  jsonfile.Text   `field:"groupsClaim" doc:"The claim that names the caller's groups. Default: none is read."`
	MatchIDs     bool            `field:"matchIds" doc:"Takes those claims as the ids in principals.json. At most one issuer may."`
	Console      consoleForm     `field:"console" doc:"Lets people sign in to the console with this issuer."`
}

type consoleForm struct {
	jsonfile.Pos
	ClientID     jsonfile.Text   `field:"clientId,required" doc:"The console's client at the issuer. Its redirect URI is /console/ on the admin port."`
	ClientSecret secretForm      `field:"clientSecret" doc:"Leave it out for a public client."`
	Scopes       []jsonfile.Text `field:"scopes" doc:"What to ask for besides openid, so that the ID token has the subject and groups claims."`
}

type identityForm struct {
	Issuer  jsonfile.Text `field:"issuer,required" doc:"An issuer's name in gateway.json."`
	Subject jsonfile.Text `field:"subject,required" doc:"The value of its subject claim or, for a group, of its groups claim."`
}

type credentialsForm struct {
	Lifetime      jsonfile.Number `field:"lifetimeSeconds" doc:"How long tokens and temporary keys last, up to 43200. Default 3600."`
	EncryptionKey secretForm      `field:"encryptionKey" doc:"32 or more random characters that encrypt the secrets in the state. Default: a generated key, kept with the state."`
}

func (l *loader) loadCredentials(form credentialsForm) {
	if given := form.Lifetime; given.IsSet() && (given.Value < 1 || given.Value > access.MaxCredentialSeconds) {
		given.Errorf("a lifetime must be between 1 and %d seconds", access.MaxCredentialSeconds)
	}
	l.policy.CredentialSeconds = cmp.Or(form.Lifetime.Value, 3600)
}

func (l *loader) loadEncryptionKey(form secretForm) {
	const shortestKey = 32
	l.settings.EncryptionKey = l.secret(form)
	if length := len(l.settings.EncryptionKey); length > 0 && length < shortestKey {
		secretAt(form).Errorf("the encryption key needs at least %d random characters", shortestKey)
	}
}

func (l *loader) loadIssuers(forms []jsonfile.Named[issuerForm]) {
	l.policy.Issuers = map[string]*access.Issuer{}
	for _, named := range forms {
		form := named.Value
		if !hasName(named.Name) || !form.Issuer.IsSet() {
			continue
		}
		issuer := l.issuer(named.Name.Value, &form)
		if other := l.policy.Issuers[issuer.URL]; other != nil {
			form.Issuer.Errorf("%q is the same issuer; give one entry all the audiences", other.Name)
		}
		if form.MatchIDs && l.idIssuer != nil {
			form.Errorf(`%q has "matchIds" already, and the subjects of two issuers could be confused; give principals "identities" for this one`, l.idIssuer.Name)
		} else if form.MatchIDs {
			l.idIssuer = issuer
		}
		l.issuers.add(named.Name.Pos, issuer.Name, "", issuer)
		l.policy.Issuers[issuer.URL] = issuer
	}
}

func (l *loader) issuer(name string, form *issuerForm) *access.Issuer {
	issuer := &access.Issuer{
		Name: name, URL: form.Issuer.Value, KeysURL: form.KeysURL.Value, CA: l.roots(form.CAFile),
		SubjectClaim: cmp.Or(form.SubjectClaim.Value, "sub"), GroupsClaim: form.GroupsClaim.Value,
		Accounts: map[string]*workspace.Principal{}, Groups: map[string]*workspace.Principal{},
	}
	// With a jwksUrl, the issuer is only a name to compare.
	if fetched := cmp.Or(form.KeysURL, form.Issuer); !oidc.IsSafeURL(fetched.Value) {
		fetched.Errorf("keys are fetched from here, so it must be an https URL, or an http one on loopback, with no user or fragment")
	}
	if issuer.URL == "" {
		form.Issuer.Errorf("the issuer cannot be empty")
	}
	for _, audience := range form.Audiences {
		if hasName(audience) {
			issuer.Audiences = append(issuer.Audiences, audience.Value)
		}
	}
	if form.Audiences != nil && len(form.Audiences) == 0 {
		form.Errorf("an issuer needs an audience, or tokens meant for other services would be taken")
	}
	for _, algorithm := range form.Algorithms {
		issuer.Algorithms = append(issuer.Algorithms, algorithm.Value)
	}
	if issuer.Algorithms == nil {
		issuer.Algorithms = []string{"RS256"}
	}
	if form.Console.IsSet() {
		issuer.Console = l.consoleClient(form)
	}
	return issuer
}

func (l *loader) consoleClient(form *issuerForm) *access.Client {
	if form.KeysURL.IsSet() && !oidc.IsSafeURL(form.Issuer.Value) {
		form.Issuer.Errorf("the console finds the issuer's endpoints here, so it must be an https URL, or an http one on loopback")
	}
	client := &access.Client{Secret: l.secret(form.Console.ClientSecret), Scopes: []string{"openid"}}
	if hasName(form.Console.ClientID) {
		client.ID = form.Console.ClientID.Value
	}
	for _, scope := range form.Console.Scopes {
		if hasName(scope) && !slices.Contains(client.Scopes, scope.Value) {
			client.Scopes = append(client.Scopes, scope.Value)
		}
	}
	return client
}

func (l *loader) roots(file jsonfile.Text) string {
	if !file.IsSet() || l.withoutSecrets {
		return ""
	}
	data, err := l.readLocal(file.Value, false)
	if err != nil {
		file.Errorf("%s cannot be read: %v", file.Value, err)
	} else if !x509.NewCertPool().AppendCertsFromPEM(data) {
		file.Errorf("%s holds no PEM certificate", file.Value)
	}
	return string(data)
}

// linkIdentities tells each issuer what it calls a principal. An unknown issuer is
// only a warning, so that removing one takes effect before every mention is gone.
func (l *loader) linkIdentities(principal *workspace.Principal, form principalForm) {
	if l.idIssuer != nil && form.ID.IsSet() { // anyone can work out a derived id
		link(l.idIssuer, jsonfile.Text{Pos: form.ID.Pos, Value: principal.ID}, principal)
	}
	for _, identity := range form.Identities {
		name := identity.Issuer
		if issuer, ok := l.issuers.find(name.Value); ok && hasName(identity.Subject) {
			link(issuer, identity.Subject, principal)
		} else if !ok && name.IsSet() && !l.issuers.incomplete {
			name.Warnf("%s has no issuer %q, so this identity cannot sign in%s", gatewayFile, name.Value, l.issuers.suggest(name.Value))
		}
	}
}

func link(issuer *access.Issuer, subject jsonfile.Text, principal *workspace.Principal) {
	known := issuer.Accounts
	if principal.IsGroup {
		known = issuer.Groups
	}
	if other := known[subject.Value]; other != nil && other != principal {
		subject.Errorf("this subject of issuer %q already belongs to %q", issuer.Name, other.Name)
	}
	known[subject.Value] = principal
}
