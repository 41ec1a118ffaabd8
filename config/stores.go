package config

import (
	"net/url"
	"os"
	"strings"

	"lakegate/internal/jsonfile"
	"lakegate/internal/location"
)

// serviceForm is what stores and connections have in common.
type serviceForm struct {
	Type      jsonfile.Text `field:"type,required" enum:"disk,s3,azure"`
	Path      jsonfile.Text `field:"path" doc:"disk: the folder. A relative path starts at the lake folder."`
	Endpoint  jsonfile.Text `field:"endpoint" doc:"s3: the service's URL, without a bucket. Default: Amazon S3. azure: the account's Blob or DFS URL."`
	Region    jsonfile.Text `field:"region" doc:"s3: the region to sign for. Default us-east-1."`
	AccessKey secretForm    `field:"accessKey" doc:"s3: the access key's id. Default: the AWS SDK's credential chain."`
	Secret    secretForm    `field:"secret" doc:"s3: the access key's secret."`
	azureCredentialForm
	Cache cacheForm `field:"cache" doc:"Keeps blocks of what is read, in memory and on disk. Default: no cache."`
}

type storeForm struct {
	jsonfile.Pos
	serviceForm
	Bucket    jsonfile.Text `field:"bucket" doc:"s3: the bucket, which must exist."`
	Container jsonfile.Text `field:"container" doc:"azure: the container, which must exist."`
}

const sharedDisk = "with a database, a disk store must be one shared file system, at the same absolute path on every replica"

func (l *loader) loadStores(form *gatewayForm) {
	for _, entry := range form.Stores {
		store, bucket := l.service(entry.Value.Pos, &entry.Value.serviceForm), entry.Value.Bucket
		container := entry.Value.Container
		switch {
		case store.Kind == location.S3 && !bucket.IsSet():
			entry.Value.Errorf(`an s3 store needs a "bucket"`)
		case store.Kind == location.Disk && bucket.IsSet():
			bucket.Errorf(`a disk store takes no "bucket"`)
		case store.Kind == location.Azure && bucket.IsSet():
			bucket.Errorf(`an azure store takes a "container", not a "bucket"`)
		case store.Kind == location.Azure && !container.IsSet():
			entry.Value.Errorf(`an azure store needs a "container"`)
		case store.Kind != location.Azure && store.Kind != "" && container.IsSet():
			container.Errorf(`only an azure store takes a "container"`)
		}
		if inside := strings.HasPrefix(store.Dir, l.dir+"/"); store.Kind == location.Disk && !inside && entry.Value.Path.IsSet() {
			if _, err := os.Stat(store.Dir); err != nil {
				entry.Value.Path.Warnf("%s is not there, and will be made as an empty store; is its disk mounted?", store.Dir)
			}
		}
		if store.Kind == location.Disk && l.settings.Database != "" {
			entry.Value.Path.Warnf(sharedDisk)
		}
		name, _ := parseSegment(bucket)
		if store.Kind == location.Azure && container.IsSet() {
			name, _ = parseContainer(container.Pos, container.Value)
		}
		store.Bucket, store.Cache = name.String(), l.cache(entry.Value.Cache, "store "+entry.Name.Value)
		l.stores.add(entry.Name.Pos, entry.Name.Value, "", &store)
	}
	switch {
	case form.DefaultStore.IsSet():
		l.defaultStore = l.store(form.DefaultStore)
	case len(form.Stores) == 0:
		l.defaultStore = &location.Store{Kind: location.Disk, Dir: l.resolve("data")}
		if l.settings.Database != "" {
			form.Warnf(sharedDisk)
		}
	case len(form.Stores) == 1:
		l.defaultStore = l.store(form.Stores[0].Name)
	default:
		form.Errorf(`there are several stores, so "defaultStore" must name one`)
	}
}

func (l *loader) store(name jsonfile.Text) *location.Store {
	store, ok := l.stores.find(name.Value)
	if !ok && !l.stores.incomplete {
		name.Errorf("%s has no store %q%s", gatewayFile, name.Value, l.stores.suggest(name.Value))
	}
	return store
}

func (l *loader) service(at jsonfile.Pos, form *serviceForm) location.Store {
	store := location.Store{Kind: location.Kind(form.Type.Value)}
	if key, sas, entra := form.ways(); (key || sas || entra) && store.Kind != location.Azure && store.Kind != "" {
		at.Errorf(`only type azure takes "account", "key", "sas", "tenantId", "clientId", "clientSecret" or "authorityHost"`)
	}
	switch store.Kind {
	case location.Azure:
		l.azureService(at, form, &store)
	case location.Disk:
		if form.Path.Value == "" {
			at.Errorf(`type disk needs a "path"`)
		}
		if form.Endpoint.IsSet() || form.Region.IsSet() || secretGiven(form.AccessKey) || secretGiven(form.Secret) {
			at.Errorf(`type disk takes no "endpoint", "region", "accessKey" or "secret"`)
		}
		store.Dir = l.resolve(form.Path.Value)
	case location.S3:
		if form.Path.IsSet() {
			form.Path.Errorf(`type s3 takes no "path"`)
		}
		if secretGiven(form.AccessKey) != secretGiven(form.Secret) {
			at.Errorf(`give both "accessKey" and "secret", or neither to use the AWS SDK's credential chain`)
		}
		if endpoint, ok := parseURL(form.Endpoint); ok {
			store.Endpoint = strings.TrimSuffix(endpoint.String(), "/")
		}
		store.Region = form.Region.Value
		store.AccessKey, store.Secret = l.secret(form.AccessKey).Reveal(), l.secret(form.Secret)
	}
	return store
}

// parseURL does not quote a faulty URL, which may hold a password.
func parseURL(text jsonfile.Text) (*url.URL, bool) {
	if !text.IsSet() {
		return nil, false
	}
	parsed, err := url.Parse(text.Value)
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Host == "" ||
		parsed.User != nil || parsed.RawQuery != "" || parsed.Fragment != "" {
		text.Errorf("this must be a URL such as https://HOST:PORT, with no user, password or query")
		return nil, false
	}
	return parsed, true
}
