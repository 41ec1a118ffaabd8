package config

import (
	"lakegate/internal/jsonfile"
	"lakegate/workspace"
)

// formatVersion is the newest layout of a lake folder that this release reads.
const formatVersion = 1

type fileForm struct {
	Schema jsonfile.Text `field:"$schema" doc:"This file's JSON Schema, for editors."`
}

type gatewayForm struct {
	jsonfile.Pos
	fileForm
	Version      jsonfile.Number              `field:"version" doc:"The format of the lake folder: 1."`
	Listen       listenForm                   `field:"listen" doc:"The data port. Default 127.0.0.1:9100."`
	AdminListen  listenForm                   `field:"adminListen" doc:"The port for the REST API, the console, health checks and metrics. Default 127.0.0.1:9101."`
	TLS          tlsForm                      `field:"tls" doc:"TLS for each port that has none of its own."`
	PublicURL    jsonfile.Text                `field:"publicUrl" doc:"Where clients find the data port, such as a load balancer. Default: the port's own address."`
	Domains      []jsonfile.Text              `field:"domains" doc:"The gateway's host names, for requests to BUCKET.DOMAIN."`
	Admins       []jsonfile.Text              `field:"admins" doc:"The gateway's operators. This gives them no data."`
	DefaultStore jsonfile.Text                `field:"defaultStore" doc:"The store of items that name none."`
	Stores       []jsonfile.Named[storeForm]  `field:"stores" doc:"Where items keep their data, by name."`
	BucketHome   jsonfile.Text                `field:"bucketHome" doc:"WORKSPACE/ITEM/FOLDER, in which CreateBucket makes folders."`
	StateDir     jsonfile.Text                `field:"stateDir" doc:"The folder of the state database. Default .state."`
	CacheDir     jsonfile.Text                `field:"cacheDir" doc:"The folder in which caches keep blocks. Default: cache in stateDir."`
	Issuers      []jsonfile.Named[issuerForm] `field:"issuers" doc:"The OpenID Connect providers whose tokens are taken, by name."`
	Credentials  credentialsForm              `field:"credentials" doc:"The credentials that the gateway issues."`
	EnforceTests bool                         `field:"enforceTests" doc:"Refuses a policy that fails a test in tests.json."`
	Audit        auditForm                    `field:"audit" doc:"The log of decisions."`
	Tracing      tracingForm                  `field:"tracing" doc:"OpenTelemetry traces. Default: none."`
	Limits       limitsForm                   `field:"limits"`
	Database     secretForm                   `field:"database" doc:"The URL of a PostgreSQL database, which then holds the policy and the state for any number of replicas."`
	Staging      placeForm                    `field:"staging" doc:"Where replicas keep unflushed data. Default: .lakegate-staging in the default store."`
}

// decodeGateway reports false if the rest of the folder is not worth reading.
func (l *loader) decodeGateway() (form gatewayForm, isLake bool) {
	state := l.decode(gatewayFile, &form)
	if state == fileMissing {
		l.about(gatewayFile).Errorf("not found in %s; name a lake folder with --lake, or make one with \"gateway init DIR\"", l.dir)
		return form, false
	}
	if version := form.Version; version.IsSet() && version.Value != formatVersion {
		version.Errorf("this release reads lake folders of version %d, not %d", formatVersion, version.Value)
		return form, false
	}
	l.issuers.incomplete, l.stores.incomplete = state == fileBroken, state == fileBroken
	return form, true
}

// loadGateway reads the parts of gateway.json that are policy.
func (l *loader) loadGateway(form *gatewayForm) {
	l.limits = limits{
		roles:   positive(form.Limits.Roles, 250),
		members: positive(form.Limits.Members, 500),
		paths:   positive(form.Limits.Paths, 500),
	}
	l.loadCredentials(form.Credentials)
	l.loadIssuers(form.Issuers)
	l.loadStores(form)
	l.placeStaging(form.Staging)
}

// resolveGateway checks the parts of gateway.json that refer to other files.
func (l *loader) resolveGateway(form gatewayForm) {
	for _, admin := range form.Admins {
		if operator := l.principal(admin); operator != nil {
			l.policy.Operators = append(l.policy.Operators, operator)
		}
	}
	l.policy.DefaultStore = l.defaultStore
	if !form.BucketHome.IsSet() {
		return
	}
	home, ok := parsePath(form.BucketHome)
	if !ok {
		return
	}
	spaceName, inSpace := home.Cut()
	itemName, folder := inSpace.Cut()
	item, missing := l.item(spaceName, itemName)
	if top, _ := folder.Cut(); item == nil {
		form.BucketHome.Errorf("bucketHome is WORKSPACE/ITEM/FOLDER, but %s", missing)
	} else if !isDataFolder(top) && item.Type != workspace.Filesystem {
		form.BucketHome.Errorf("bucketHome must be Files or Tables of its item, or a folder in one of them")
	} else {
		l.policy.BucketHome = mustPath(item.String()).Join(folder).AsFolder()
	}
}
