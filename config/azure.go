package config

import (
	"cmp"
	"encoding/base64"
	"net/url"
	"regexp"
	"strings"

	"lakegate/internal/jsonfile"
	"lakegate/internal/location"
	"lakegate/workspace"
)

type azureCredentialForm struct {
	Account       jsonfile.Text `field:"account" doc:"azure: the storage account's name, to go with key."`
	Key           secretForm    `field:"key" doc:"azure: the account's key."`
	SAS           secretForm    `field:"sas" doc:"azure: a shared access signature, as a URL's query."`
	TenantID      jsonfile.Text `field:"tenantId" doc:"azure: the tenant of an Entra identity. Default: the Azure SDK's credential chain."`
	ClientID      jsonfile.Text `field:"clientId" doc:"azure: the identity's application id."`
	ClientSecret  secretForm    `field:"clientSecret" doc:"azure: the identity's secret."`
	AuthorityHost jsonfile.Text `field:"authorityHost" doc:"azure: where the identity signs in. Default: Azure's public cloud."`
}

// ways reports which kinds of credential the form has any field of.
func (f *azureCredentialForm) ways() (key, sas, entra bool) {
	return f.Account.IsSet() || secretGiven(f.Key), secretGiven(f.SAS),
		f.TenantID.IsSet() || f.ClientID.IsSet() || secretGiven(f.ClientSecret) || f.AuthorityHost.IsSet()
}

func (l *loader) azureService(at jsonfile.Pos, form *serviceForm, store *location.Store) {
	if form.Path.IsSet() || form.Region.IsSet() || secretGiven(form.AccessKey) || secretGiven(form.Secret) {
		at.Errorf(`type azure takes no "path", "region", "accessKey" or "secret"`)
	}
	key, sas, entra := form.ways()
	if !form.Endpoint.IsSet() {
		at.Errorf(`type azure needs an "endpoint", such as https://ACCOUNT.blob.core.windows.net`)
	} else if endpoint, ok := parseURL(form.Endpoint); ok {
		store.Endpoint = location.BlobEndpoint(endpoint)
		// Only an emulator has the account in its path. Anything more would shift every key.
		if path := strings.Trim(endpoint.Path, "/"); strings.Contains(path, "/") || path != "" && strings.Contains(store.Account(), ".blob.") {
			form.Endpoint.Errorf("an endpoint names the account alone, with no container or folder")
		}
		if !key && !sas && endpoint.Scheme != "https" {
			form.Endpoint.Errorf("an Entra identity needs an https endpoint")
		}
	}
	given := location.AzureCredential{
		Account: form.Account.Value, Key: l.secret(form.Key), SAS: l.secret(form.SAS),
		TenantID: form.TenantID.Value, ClientID: form.ClientID.Value, ClientSecret: l.secret(form.ClientSecret),
	}
	switch {
	case key && sas, key && entra, sas && entra:
		at.Errorf(`give one credential: "account" with "key", or "sas", or "tenantId" with "clientId" and "clientSecret"`)
	case key && (given.Account == "" || !secretGiven(form.Key)):
		at.Errorf(`give both "account" and "key"`)
	case entra && (given.TenantID == "" || given.ClientID == "" || !secretGiven(form.ClientSecret)):
		at.Errorf(`give all of "tenantId", "clientId" and "clientSecret", or none to use the Azure SDK's credential chain`)
	}
	if _, err := base64.StdEncoding.DecodeString(given.Key.Reveal()); err != nil {
		secretAt(form.Key).Errorf("an account's key is in base64, and this is not")
	}
	if given.SAS != "" && given.SAS != unreadSecret && !isSAS(given.SAS.Reveal()) {
		secretAt(form.SAS).Errorf("a SAS is the query of a URL, such as sv=…&sig=…, without what comes before the ?")
	}
	if authority, ok := parseURL(form.AuthorityHost); ok {
		if given.AuthorityHost = authority.String(); authority.Scheme != "https" {
			form.AuthorityHost.Errorf("an authority host needs https")
		}
	}
	store.Azure = given
}

func secretAt(form secretForm) jsonfile.Pos { return cmp.Or(form.First.Pos, form.Second.Pos) }

func isSAS(text string) bool {
	text = strings.TrimPrefix(text, "?")
	query, err := url.ParseQuery(text)
	return err == nil && query.Get("sig") != "" && !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r == '?' || r == '#' })
}

var containerName = regexp.MustCompile(`^[a-z0-9](-?[a-z0-9])+$`)

// parseContainer takes only what Azure does, so that a container has one spelling.
func parseContainer(at jsonfile.Pos, name string) (workspace.Path, bool) {
	if !containerName.MatchString(name) || len(name) < 3 || len(name) > 63 {
		at.Errorf("%q cannot be a container: its name has 3 to 63 small letters, digits and single hyphens", name)
		return workspace.Path{}, false
	}
	return mustPath(name), true
}
