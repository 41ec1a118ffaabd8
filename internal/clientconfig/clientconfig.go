// Package clientconfig writes the settings that point a client at a gateway.
package clientconfig

import (
	"embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"text/template"
)

//go:embed templates
var files embed.FS

// Clients are those that have settings.
var Clients = []string{"spark-s3a", "spark-abfs", "duckdb", "delta-rs", "aws", "rclone", "trino"}

// What stands for a credential that is not given.
const (
	KeyPlaceholder    = "YOUR_KEY"
	SecretPlaceholder = "YOUR_SECRET"
)

// A Gateway is what a client needs to know.
type Gateway struct {
	URL         *url.URL
	Key, Secret string
	// CAFile holds the authority behind the gateway's certificate, if that is a private one.
	CAFile string
}

// TLS reports whether the gateway speaks it.
func (g Gateway) TLS() bool { return g.URL.Scheme == "https" }

// AccountKey returns the secret as Shared Key takes it.
func (g Gateway) AccountKey() string {
	if g.Secret == SecretPlaceholder {
		return SecretPlaceholder + "_IN_BASE64"
	}
	return base64.StdEncoding.EncodeToString([]byte(g.Secret))
}

// Each of these writes a value as one format needs it.
var quoting = template.FuncMap{
	"sql":      func(value string) string { return "'" + strings.ReplaceAll(value, "'", "''") + "'" },
	"property": strings.NewReplacer(`\`, `\\`, "\n", `\n`).Replace,
	"json": func(value string) (string, error) {
		encoded, err := json.Marshal(value)
		return string(encoded), err
	},
}

// Render returns a client's settings. azure picks Azure's protocols for a client that also has S3.
func Render(client string, azure bool, gateway Gateway) (string, error) {
	if !slices.Contains(Clients, client) {
		return "", fmt.Errorf("there are no settings for %q; the clients are %s", client, strings.Join(Clients, ", "))
	}
	if client == "spark-abfs" && !gateway.TLS() {
		return "", fmt.Errorf("%s is plain HTTP, and Hadoop's ABFS always uses TLS with OAuth; set \"tls\" in gateway.json, or use spark-s3a", gateway.URL)
	}
	name := client
	if azure && client != "spark-abfs" {
		name += "-azure"
	}
	source, err := files.ReadFile("templates/" + name + ".tmpl")
	if err != nil {
		return "", fmt.Errorf("the settings for %s are for S3 only", client)
	}
	parsed, err := template.New(name).Funcs(quoting).Parse(string(source))
	if err != nil {
		return "", err
	}
	var settings strings.Builder
	err = parsed.Execute(&settings, gateway)
	return settings.String(), err
}
