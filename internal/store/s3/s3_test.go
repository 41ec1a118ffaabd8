package s3

import (
	"fmt"
	"slices"
	"testing"

	"lakegate/internal/location"
	"lakegate/internal/store"
	"lakegate/internal/store/remote"
	"lakegate/internal/store/storetest"
	"lakegate/listing"
	"lakegate/test/servers"
	"lakegate/workspace"
)

func TestMain(m *testing.M) { servers.Main(m) }

func openBucket(t *testing.T, server *servers.Server, keys ...string) *Store {
	t.Helper()
	clients := NewClients(remote.Patience{})
	t.Cleanup(clients.Close)
	opened, err := clients.Open(t.Context(), &location.Store{
		Kind: location.S3, Endpoint: server.Endpoint(t), Bucket: server.NewBucket(t, keys...),
		AccessKey: servers.AccessKey, Secret: servers.Secret,
	})
	if err != nil {
		t.Fatal(err)
	}
	return opened
}

func TestSuite(t *testing.T) {
	for _, server := range []*servers.Server{servers.MinIO, servers.Versity} {
		t.Run(server.Name, func(t *testing.T) {
			t.Parallel()
			storetest.Run(t, func(t *testing.T) store.Store { return openBucket(t, server) })
		})
	}
}

func TestListingGoesOnPastManyEarlierSiblings(t *testing.T) {
	keys := []string{"orders/a/1", "orders/a/2", "orders/b", "orders0", "zones/1"}
	for i := range 20 {
		keys = append(keys, fmt.Sprint("orders-2024/", i), fmt.Sprint("orders.", i), fmt.Sprint("orders/a-old/", i))
	}
	s := openBucket(t, servers.MinIO, keys...)
	for query, want := range map[listing.Query][]string{
		{After: "orders/a/1", Recursive: true, Limit: 5}: {"orders/a/2", "orders/b", "orders0", "zones/1"},
		{After: "orders/", Limit: 5}:                     {"orders0", "zones/"},
	} {
		entries, err := s.List(t.Context(), workspace.Path{}, query)
		if !slices.EqualFunc(entries, want, func(entry listing.Entry, key string) bool { return entry.Key == key }) || err != nil {
			t.Errorf("%+v: got %v, %v, want %q", query, entries, err, want)
		}
	}
}
