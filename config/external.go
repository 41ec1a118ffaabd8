package config

import (
	"cmp"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"lakegate/internal/jsonfile"
	"lakegate/internal/location"
	"lakegate/shortcuts"
	"lakegate/workspace"
)

type diskTargetForm struct {
	jsonfile.Pos
	Connection jsonfile.Text `field:"connectionId,required" doc:"A connection in connections.json, by name or id."`
	Subpath    jsonfile.Text `field:"subpath" doc:"A folder below the connection's path. It must lie in the scope."`
}

type bucketTargetForm struct {
	jsonfile.Pos
	Connection jsonfile.Text `field:"connectionId,required" doc:"A connection in connections.json, by name or id."`
	Location   jsonfile.Text `field:"location" doc:"The URL of the connection's endpoint, or of a bucket there."`
	Bucket     jsonfile.Text `field:"bucket" doc:"Default: the bucket in the location, or else in the connection's scope."`
	Subpath    jsonfile.Text `field:"subpath" doc:"A folder in the bucket. It must lie in the connection's scope."`
}

func (l *loader) connection(reference jsonfile.Text, kind location.Kind) *connection {
	conn, ok := l.connections.find(reference.Value)
	switch {
	case !reference.IsSet(), !ok && l.connections.incomplete, ok && conn.store.Kind == "":
	case !ok:
		reference.Errorf("%s has no connection %q%s", connectionsFile, reference.Value, l.connections.suggest(reference.Value))
	case conn.store.Kind != kind:
		reference.Errorf("this target needs a connection of type %s, and %q is of type %s", kind, conn.store.Connection, conn.store.Kind)
	default:
		return conn
	}
	return nil
}

func (l *loader) aimAtDisk(shortcut *shortcuts.Shortcut, form *diskTargetForm) bool {
	conn := l.connection(form.Connection, location.Disk)
	folder, ok := parsePath(form.Subpath)
	return ok && conn != nil && conn.aim(shortcut, cmp.Or(form.Subpath.Pos, form.Pos), workspace.Path{}, folder)
}

func (l *loader) aimAtBucket(shortcut *shortcuts.Shortcut, form *bucketTargetForm, needsEndpoint bool) bool {
	conn := l.connection(form.Connection, location.S3)
	folder, ok := parsePath(form.Subpath)
	if !ok || conn == nil {
		return false
	}
	if needsEndpoint && conn.store.Endpoint == "" {
		form.Connection.Errorf(`this target is not on Amazon S3, so connection %q needs an "endpoint"`, conn.store.Connection)
		return false
	}
	bucket, ok := conn.bucketOf(form)
	return ok && conn.aim(shortcut, cmp.Or(form.Subpath.Pos, form.Pos), bucket, folder)
}

func (c *connection) aim(shortcut *shortcuts.Shortcut, at jsonfile.Pos, bucket, folder workspace.Path) bool {
	target := bucket.Join(folder)
	if _, inside := target.Within(c.scope); !inside {
		at.Errorf("%q is outside the scope %q of connection %q", target, c.scope, c.store.Connection)
		return false
	}
	store := c.store
	store.Bucket = bucket.String()
	where := location.At(&store, folder)
	shortcut.External, shortcut.Target = &where, fmt.Sprintf("/%s of connection %s", target, store.Connection)
	return true
}

func (c *connection) bucketOf(form *bucketTargetForm) (workspace.Path, bool) {
	name := form.Bucket.Value
	if form.Location.IsSet() {
		address, ok := parseURL(form.Location)
		if !ok {
			return workspace.Path{}, false
		}
		located, ok := bucketAt(address, &c.store)
		if !ok {
			form.Location.Errorf("this location is not at the endpoint of connection %q, which is %s", c.store.Connection, c.store.Host())
			return workspace.Path{}, false
		}
		if name != "" && located != "" && name != located {
			form.Location.Errorf("the location names bucket %q, but the target names %q", located, name)
			return workspace.Path{}, false
		}
		name = cmp.Or(name, located)
	}
	inScope, _ := c.scope.Cut()
	if name = cmp.Or(name, inScope); name == "" {
		form.Errorf(`the target needs a "bucket"`)
		return workspace.Path{}, false
	}
	return parseSegment(jsonfile.Text{Pos: form.Pos, Value: name})
}

var amazonBucketHost = regexp.MustCompile(`^(.+)\.s3([.-][a-z0-9-]+)*\.amazonaws\.com(\.cn)?$`)

// bucketAt returns the bucket that a URL names, in its host or its path, if any.
// It reports false if the URL is not at the store's endpoint. The URL is only
// ever compared: requests go to the connection's own endpoint.
func bucketAt(address *url.URL, store *location.Store) (bucket string, ok bool) {
	inPath := strings.Trim(address.Path, "/")
	if strings.TrimSuffix(address.String(), "/") == store.Endpoint {
		return "", true
	}
	host := location.ServiceHost(address)
	if match := amazonBucketHost.FindStringSubmatch(strings.ToLower(address.Hostname())); match != nil {
		return match[1], host == store.Host() && inPath == ""
	}
	if bucket, inHost := strings.CutSuffix(host, "."+store.Host()); inHost {
		return bucket, inPath == ""
	}
	return inPath, host == store.Host()
}
