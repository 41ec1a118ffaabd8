package location

import (
	"net/url"
	"strings"

	"lakegate/internal/secret"
)

// An AzureCredential is an account's key, a SAS or an Entra identity. The zero
// value stands for whichever identity the gateway's environment gives it.
type AzureCredential struct {
	Account string
	Key     secret.Text

	SAS secret.Text

	TenantID, ClientID, AuthorityHost string
	ClientSecret                      secret.Text
}

// BlobEndpoint returns an account's Blob endpoint, given that or its DFS twin.
func BlobEndpoint(address *url.URL) string {
	twin := *address
	twin.Host = strings.Replace(strings.ToLower(twin.Host), ".dfs.", ".blob.", 1)
	return strings.TrimRight(twin.String(), "/")
}

// AzureAccount returns one form for all the URLs of an account, or of a path in
// it: Blob and DFS, public and private, primary and secondary.
func AzureAccount(address *url.URL) string {
	host := strings.Replace(ServiceHost(address), ".dfs.", ".blob.", 1)
	host = strings.Replace(host, ".privatelink.blob.", ".blob.", 1)
	return strings.Replace(host, "-secondary.blob.", ".blob.", 1) + strings.TrimRight(address.Path, "/")
}

// Account returns the account that an Azure store is in, as AzureAccount does.
func (s *Store) Account() string {
	endpoint, err := url.Parse(s.Endpoint)
	if err != nil {
		return s.Endpoint
	}
	return AzureAccount(endpoint)
}
