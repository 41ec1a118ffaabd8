// Package location says where data is kept, without being able to reach it.
// The policy speaks in these terms; only package lake turns them into stores.
package location

import (
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"lakegate/internal/secret"
	"lakegate/workspace"
)

// Kind is a type of store.
type Kind string

// The kinds of store.
const (
	Disk  Kind = "disk"
	S3    Kind = "s3"
	Azure Kind = "azure"
)

// A Store describes one folder on disk, one bucket or one container. Equal values
// can share a client.
type Store struct {
	Kind Kind
	// Connection names the connection that an external shortcut reads with.
	// It is empty for the gateway's own stores.
	Connection string

	Dir string

	Endpoint string
	Region   string
	// Bucket is the container of an Azure store.
	Bucket    string
	AccessKey string
	Secret    secret.Text

	Azure AzureCredential

	Cache Cache
}

// SameAs reports whether two stores are one place under one credential, however each is cached.
func (s *Store) SameAs(other *Store) bool {
	alike := *s
	alike.Cache = other.Cache
	return alike == *other
}

// A Cache says how much to keep of what is read from a store. The zero one keeps nothing.
type Cache struct {
	// Owner names the store or connection. All of a connection's buckets share its cache.
	Owner                  string
	MemoryBytes, DiskBytes int64
	// Staleness is how long the store's word on an object may be relied on.
	Staleness time.Duration
}

// A Location is a key, or a folder of keys, in a store.
type Location struct {
	Store *Store
	Key   workspace.Path
	// Base is the folder of Key that the policy named: an item's Files or
	// Tables, or an external shortcut's target.
	Base workspace.Path
}

// At returns the location of a folder that the policy names.
func At(store *Store, folder workspace.Path) Location {
	return Location{store, folder.AsFolder(), folder.AsFolder()}
}

// Join returns the location of a path below l.
func (l Location) Join(below workspace.Path) Location {
	return Location{l.Store, l.Key.Join(below), l.Base}
}

// Address names the bytes at l whatever the store is called and whichever
// credential opens it. One location holds another if its address, as a folder,
// is a prefix of the other's.
func (l Location) Address() string {
	if l.Store.Kind == Disk {
		return "file://" + strings.TrimSuffix(filepath.ToSlash(l.Store.Dir), "/") + "/" + l.Key.String()
	}
	if l.Store.Kind == Azure {
		return "azure://" + l.Store.Account() + "/" + l.Store.Bucket + "/" + l.Key.String()
	}
	return "s3://" + l.Store.Host() + "/" + l.Store.Bucket + "/" + l.Key.String()
}

// The hosts of the two services that are known by name.
const (
	AmazonHost = "s3.amazonaws.com"
	GoogleHost = "storage.googleapis.com"
)

// Host returns the service that an S3 store is at. Amazon's regional hosts count as one.
func (s *Store) Host() string {
	endpoint, err := url.Parse(s.Endpoint)
	if err != nil || s.Endpoint == "" {
		return AmazonHost
	}
	return ServiceHost(endpoint)
}

// Amazon also gives names under amazonaws.com to its customers' own servers and load balancers.
var amazonS3Host = regexp.MustCompile(`(^|\.)s3([.-][a-z0-9-]+)*\.amazonaws\.com(\.cn)?$`)

// ServiceHost returns the host of an S3 endpoint in the form that Host gives.
func ServiceHost(endpoint *url.URL) string {
	name := strings.ToLower(endpoint.Hostname())
	if amazonS3Host.MatchString(name) && !strings.Contains(name, ".elb.") {
		return AmazonHost
	}
	port := endpoint.Port()
	if port == "" || endpoint.Scheme == "https" && port == "443" || endpoint.Scheme == "http" && port == "80" {
		return name
	}
	return name + ":" + port
}
