// Package azure keeps objects in one container of Azure Blob Storage, with or
// without a hierarchical namespace. It makes up for the ways in which that
// differs from S3:
//
//   - Azure's ETags are no digests, and its metadata takes few names and values.
//     So each blob carries a record; see record.go.
//   - Any commit discards a blob's uncommitted blocks. So the parts of an upload
//     are blobs of their own, and a body can always be sent again.
//   - Azure reads some names as others, such as a backslash as a slash. So no
//     object has such a name; see checkName.
//   - A hierarchical namespace has no blob that ends in a slash. So on every
//     account the key "a/" is the blob "a", marked hdi_isfolder.
//   - Listings are not in byte order; see order.go.
package azure

import (
	"net/http"
	"strings"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/azidentity"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/container"

	"lakegate/internal/fault"
	"lakegate/internal/location"
	"lakegate/internal/store"
	"lakegate/internal/store/keylock"
	"lakegate/internal/store/remote"
)

// Clients opens containers. They share its connections and its locks.
type Clients struct {
	http  *http.Client
	locks keylock.Table
}

// NewClients returns a Clients with no connection open.
func NewClients(patience remote.Patience) *Clients { return &Clients{http: remote.NewClient(patience)} }

// Close drops the idle connections.
func (c *Clients) Close() { c.http.CloseIdleConnections() }

// Store is a store.Store on one container.
type Store struct {
	client *container.Client
	locks  *keylock.Table
	// address tells this container's names from others' in locks.
	address string
}

var _ store.Store = (*Store)(nil)

// Open returns the store for a container, without calling it.
func (c *Clients) Open(spec *location.Store) (*Store, error) {
	client, err := c.connect(spec)
	if err != nil {
		return nil, fault.Wrap(fault.StoreRefused, withoutQueries(err), "the gateway has no usable credential for the store")
	}
	return &Store{client: client, locks: &c.locks, address: location.Location{Store: spec}.Address()}, nil
}

func (c *Clients) connect(spec *location.Store) (*container.Client, error) {
	address := spec.Endpoint + "/" + spec.Bucket
	options := &container.ClientOptions{ClientOptions: azcore.ClientOptions{
		Transport: c.http,
		// Clients retry too, so a failing store should show soon.
		Retry: policy.RetryOptions{MaxRetries: 2, RetryDelay: 100 * time.Millisecond, MaxRetryDelay: 2 * time.Second},
	}}
	switch given := spec.Azure; {
	case given.Key != "":
		key, err := container.NewSharedKeyCredential(given.Account, given.Key.Reveal())
		if err != nil {
			return nil, err
		}
		return container.NewClientWithSharedKeyCredential(address, key, options)
	case given.SAS != "":
		return container.NewClientWithNoCredential(address+"?"+strings.TrimPrefix(given.SAS.Reveal(), "?"), options)
	}
	identity, err := identityOf(spec.Azure, options.ClientOptions)
	if err != nil {
		return nil, err
	}
	return container.NewClient(address, identity, options)
}

func identityOf(given location.AzureCredential, options azcore.ClientOptions) (azcore.TokenCredential, error) {
	if given.ClientSecret == "" {
		return azidentity.NewDefaultAzureCredential(&azidentity.DefaultAzureCredentialOptions{
			ClientOptions: azcore.ClientOptions{Transport: options.Transport},
		})
	}
	options.Cloud.ActiveDirectoryAuthorityHost = given.AuthorityHost
	return azidentity.NewClientSecretCredential(given.TenantID, given.ClientID, given.ClientSecret.Reveal(), &azidentity.ClientSecretCredentialOptions{
		ClientOptions: options,
		// Discovery would ask Microsoft's public host about the one that the operator named.
		DisableInstanceDiscovery: given.AuthorityHost != "",
	})
}

// valueOf reads one of the SDK's optional fields.
func valueOf[T any](field *T) (value T) {
	if field != nil {
		value = *field
	}
	return value
}
