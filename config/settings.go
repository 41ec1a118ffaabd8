package config

import (
	"cmp"
	"net"
	"path/filepath"
	"strings"
	"time"

	"lakegate/internal/jsonfile"
	"lakegate/internal/secret"
	"lakegate/internal/state"
)

// Settings are the parts of gateway.json that a gateway reads once, at its start.
// Their paths are absolute.
type Settings struct {
	Listen, AdminListen Listener
	// PublicURL is where clients find the data port, or empty if that is its own address.
	PublicURL string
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
	CacheDir      string
	// IdleTimeout is how long a connection may go without sending or taking a byte.
	IdleTimeout time.Duration
	// EncryptionKey protects the secrets in the state. If it is empty, a generated one does.
	EncryptionKey secret.Text
	// Database is the URL of the PostgreSQL database that replicas share, or empty for a single node.
	Database secret.Text
	// StaleAfter is how long a replica goes on with a policy that it cannot confirm.
	StaleAfter time.Duration
	Limits     Limits
}

// A Listener is a port. It speaks TLS if CertFile is set.
type Listener struct {
	Address           string
	CertFile, KeyFile string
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

// ReadSettings returns what gateway.json says, whatever is wrong with the policy.
func ReadSettings(dir string) (Settings, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return Settings{}, err
	}
	l := readSettings(dir)
	if l.settings.StateDir == "" || l.stores.incomplete || l.databaseUnknown {
		return Settings{}, faultsIn(l.problems())
	}
	return l.settings, nil
}

func readSettings(dir string) *loader {
	l := newLoader(dir)
	if form, isLake := l.decodeGateway(); isLake {
		l.loadSettings(&form)
	}
	return l
}

func (l *loader) loadSettings(form *gatewayForm) {
	l.settings = Settings{
		Listen:      l.listener(form.Listen, form.TLS, "127.0.0.1:9100"),
		AdminListen: l.listener(form.AdminListen, form.TLS, "127.0.0.1:9101"),
		PublicURL:   strings.TrimRight(form.PublicURL.Value, "/"),
		Domains:     domains(form.Domains),
		StateDir:    l.resolve(cmp.Or(form.StateDir.Value, ".state")),
		Database:    l.secret(form.Database),
	}
	l.settings.CacheDir = l.resolve(cmp.Or(form.CacheDir.Value, filepath.Join(l.settings.StateDir, "cache")))
	if address, ok := parseURL(form.PublicURL); ok && strings.Trim(address.Path, "/") != "" {
		form.PublicURL.Errorf("the gateway is served at the root, so its URL has no path")
	}
	l.loadLimits(form.Limits)
	if l.settings.Database != "" && !l.withoutSecrets {
		if err := state.CheckURL(l.settings.Database); err != nil {
			secretAt(form.Database).Errorf("%v", err)
		}
	}
	l.loadEncryptionKey(form.Credentials.EncryptionKey)
	l.loadAudit(form.Audit)
	l.loadTracing(form.Tracing)
	l.databaseUnknown = secretGiven(form.Database) && l.settings.Database == ""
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
