// Package harness runs a gateway inside a test, and talks S3 to it without an
// SDK's corrections, so that a test can send what no SDK would.
package harness

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"lakegate/test/servers"
)

// Object is a JSON object.
type Object = map[string]any

// Files are the files of a lake folder by name: text as it is, and anything else as JSON.
type Files map[string]any

// With returns the files with some added or replaced.
func (f Files) With(more Files) Files {
	merged := maps.Clone(f)
	maps.Copy(merged, more)
	return merged
}

// Write saves the files below dir, and returns dir.
func (f Files) Write(t testing.TB, dir string) string {
	t.Helper()
	for name, content := range f {
		var data []byte
		switch content := content.(type) {
		case string:
			data = []byte(content)
		case []byte:
			data = content
		default:
			var err error
			data, err = json.Marshal(content)
			Check(t, err)
		}
		path := filepath.Join(dir, name)
		Check(t, os.MkdirAll(filepath.Dir(path), 0o750))
		Check(t, os.WriteFile(path, data, 0o600))
	}
	return dir
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Users returns principals.json for users whose key id is their name.
func Users(names ...string) Object {
	users := make([]Object, len(names))
	for i, name := range names {
		users[i] = Object{"name": name, "accessKeys": []Object{{"id": name, "secret": SecretOf(name)}}}
	}
	return Object{"users": users}
}

// SecretOf returns the secret that Users gives a user.
func SecretOf(name string) string { return name + "-secret" }

// A Backend is a kind of store: a server, or the disk if Server is nil.
type Backend struct {
	Name   string
	Server *servers.Server
}

// The backends. Azure is among Backends under the build tag "node".
var (
	Disk     = Backend{"disk", nil}
	MinIO    = Backend{"minio", servers.MinIO}
	Versity  = Backend{"versitygw", servers.Versity}
	Azure    = Backend{"azure", servers.Azurite}
	Backends = []Backend{Disk, MinIO, Versity}
)

// NewStore returns the settings of a new store with some keys, each file holding its own key.
func (b Backend) NewStore(t testing.TB, keys ...string) Object {
	t.Helper()
	if b == Azure {
		return Object{
			"type": "azure", "endpoint": b.Server.Endpoint(t), "container": b.Server.NewContainer(t, keys...),
			"account": servers.Account, "key": servers.AccountKey,
		}
	}
	if b.Server != nil {
		return Object{
			"type": "s3", "endpoint": b.Server.Endpoint(t), "bucket": b.Server.NewBucket(t, keys...),
			"accessKey": servers.AccessKey, "secret": servers.Secret,
		}
	}
	dir := t.TempDir()
	for _, key := range keys {
		if strings.HasSuffix(key, "/") {
			Check(t, os.MkdirAll(filepath.Join(dir, key), 0o750))
		} else {
			Files{key: key}.Write(t, dir)
		}
	}
	return Object{"type": "disk", "path": dir}
}

// Settings returns gateway.json for one store.
func Settings(store Object) Object { return Object{"stores": Object{"main": store}} }

// Connection returns a connection to a store, whose scope is all of it.
func Connection(name string, store Object) Object {
	connection := maps.Clone(store)
	connection["name"], connection["scope"] = name, store["bucket"]
	if container, ok := store["container"]; ok {
		connection["scope"] = container
	}
	delete(connection, "bucket")
	delete(connection, "container")
	return connection
}

// ExternalTarget returns a shortcut's target in a folder of a connection.
func ExternalTarget(connection Object, folder string) Object {
	kind := "s3Compatible"
	switch connection["type"] {
	case "disk":
		kind = "disk"
	case "azure":
		kind, folder = "adlsGen2", fmt.Sprint("/", connection["scope"], "/", folder)
	}
	return Object{kind: Object{"connectionId": connection["name"], "subpath": folder}}
}
