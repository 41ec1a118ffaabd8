package config

import (
	"cmp"
	"net"
	"strings"
	"time"

	"lakegate/internal/jsonfile"
	"lakegate/internal/secret"
	"lakegate/workspace"
)

// formatVersion is the newest layout of a lake folder that this release reads.
const formatVersion = 1

// Settings are the parts of gateway.json that a gateway reads once, at its start.
// Their paths are absolute.
type Settings struct {
	Listen, AdminListen Listener
	// Domains are the host names below which a name stands for a bucket.
	Domains []string
	// AuditFile is empty for standard output.
	AuditFile string
	// AuditFileBytes is the size at which the file rotates, or 0 for never. AuditFilesKept counts the old ones.
	AuditFileBytes int64
	AuditFilesKept int
	// AuditOptional lets a request go on whose line cannot be written.
	AuditOptional bool
	Tracing       Tracing
	StateDir      string
	// IdleTimeout is how long a connection may go without sending or taking a byte.
	IdleTimeout time.Duration
	// EncryptionKey protects the secrets in the state. If it is empty, a generated file does.
	EncryptionKey secret.Text
}

// A Listener is a port. It speaks TLS if CertFile is set.
type Listener struct {
	Address           string
	CertFile, KeyFile string
}

type limits struct{ roles, members, paths int }

type fileForm struct {
	Schema jsonfile.Text `field:"$schema" doc:"This file's JSON Schema, for editors."`
}

type gatewayForm struct {
	jsonfile.Pos
	fileForm
	Version      jsonfile.Number              `field:"version" doc:"The format of the lake folder: 1."`
	Listen       listenForm                   `field:"listen" doc:"The data port. Default 127.0.0.1:9100."`
	AdminListen  listenForm                   `field:"adminListen" doc:"The port for health checks and metrics. Default 127.0.0.1:9101."`
	TLS          tlsForm                      `field:"tls" doc:"TLS for each port that has none of its own."`
	Domains      []jsonfile.Text              `field:"domains" doc:"The gateway's host names, for requests to BUCKET.DOMAIN."`
	Admins       []jsonfile.Text              `field:"admins" doc:"The gateway's operators. This gives them no data."`
	DefaultStore jsonfile.Text                `field:"defaultStore" doc:"The store of items that name none."`
	Stores       []jsonfile.Named[storeForm]  `field:"stores" doc:"Where items keep their data, by name."`
	BucketHome   jsonfile.Text                `field:"bucketHome" doc:"WORKSPACE/ITEM/FOLDER, in which CreateBucket makes folders."`
	StateDir     jsonfile.Text                `field:"stateDir" doc:"The folder of the state database. Default .state."`
	Issuers      []jsonfile.Named[issuerForm] `field:"issuers" doc:"The OpenID Connect providers whose tokens are taken, by name."`
	Credentials  credentialsForm              `field:"credentials" doc:"The credentials that the gateway issues."`
	EnforceTests bool                         `field:"enforceTests" doc:"Refuses a policy that fails a test in tests.json."`
	Audit        auditForm                    `field:"audit" doc:"The log of decisions."`
	Tracing      tracingForm                  `field:"tracing" doc:"OpenTelemetry traces. Default: none."`
	Limits       struct {
		Roles   jsonfile.Number `field:"rolesPerItem" doc:"Default 250."`
		Members jsonfile.Number `field:"membersPerRole" doc:"Default 500."`
		Paths   jsonfile.Number `field:"pathsPerRole" doc:"Default 500."`
		Idle    jsonfile.Number `field:"idleSeconds" doc:"How long a client may stall. Default 60."`
	} `field:"limits"`
	Database jsonfile.Refused `field:"database" doc:"PostgreSQL"`
}

type listenForm = jsonfile.Either[jsonfile.Text, struct {
	Address jsonfile.Text `field:"address" doc:"HOST:PORT."`
	TLS     tlsForm       `field:"tls"`
}]

type tlsForm struct {
	jsonfile.Pos
	Cert jsonfile.Text `field:"cert,required" doc:"The PEM file of the certificate chain."`
	Key  jsonfile.Text `field:"key,required" doc:"The PEM file of the private key."`
}

// loadGateway reports false if the rest of the folder is not worth reading.
func (l *loader) loadGateway() (form gatewayForm, isLake bool) {
	state := l.decode(gatewayFile, &form)
	if state == fileMissing {
		l.about(gatewayFile).Errorf("not found in %s; name a lake folder with --lake, or make one with \"gateway init DIR\"", l.dir)
		return form, false
	}
	if version := form.Version; version.IsSet() && version.Value != formatVersion {
		version.Errorf("this release reads lake folders of version %d, not %d", formatVersion, version.Value)
		return form, false
	}
	l.limits = limits{
		roles:   positive(form.Limits.Roles, 250),
		members: positive(form.Limits.Members, 500),
		paths:   positive(form.Limits.Paths, 500),
	}
	l.settings = Settings{
		Listen:      l.listener(form.Listen, form.TLS, "127.0.0.1:9100"),
		AdminListen: l.listener(form.AdminListen, form.TLS, "127.0.0.1:9101"),
		Domains:     domains(form.Domains),
		StateDir:    l.resolve(cmp.Or(form.StateDir.Value, ".state")),
		IdleTimeout: time.Duration(positive(form.Limits.Idle, 60)) * time.Second,
	}
	l.loadAudit(form.Audit)
	l.loadTracing(form.Tracing)
	l.loadCredentials(form.Credentials)
	l.issuers.incomplete = state == fileBroken
	l.loadIssuers(form.Issuers)
	l.stores.incomplete = state == fileBroken
	l.loadStores(&form)
	return form, true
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

func positive(given jsonfile.Number, usual int) int {
	const sane = 1 << 30
	if given.IsSet() && (given.Value < 1 || given.Value > sane) {
		given.Errorf("a limit must be between 1 and %d", sane)
		return usual
	}
	return cmp.Or(given.Value, usual)
}

func (l *loader) listener(form listenForm, shared tlsForm, usual string) Listener {
	address := cmp.Or(form.First, form.Second.Address)
	if _, _, err := net.SplitHostPort(address.Value); err != nil && address.IsSet() {
		address.Errorf("%q is not an address such as %s", address.Value, usual)
	}
	listener := Listener{Address: cmp.Or(address.Value, usual)}
	if tls := cmp.Or(form.Second.TLS, shared); tls.IsSet() {
		listener.CertFile, listener.KeyFile = l.resolve(tls.Cert.Value), l.resolve(tls.Key.Value)
	}
	return listener
}

func domains(given []jsonfile.Text) []string {
	names := []string{"localhost", "s3.localhost"}
	for _, domain := range given {
		if domain.Value == "" || strings.ContainsAny(domain.Value, ":/* ") {
			domain.Errorf("%q is not a bare host name such as lake.example.com", domain.Value)
		}
		names = append(names, strings.ToLower(domain.Value))
	}
	return names
}
