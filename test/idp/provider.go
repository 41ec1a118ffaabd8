//go:build node

package idp

import (
	"bufio"
	"crypto/sha256"
	"embed"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"lakegate/test/harness"
)

//go:embed provider/package.json provider/package-lock.json provider/server.js
var sources embed.FS

// ClientSecret is that of every client that has one.
const ClientSecret = "provider-client-secret"

// A Provider is npm's oidc-provider. Its clients, "job" and "stranger", get RS256
// tokens with their name as "sub" and "/analysts" in "groups".
type Provider struct {
	URL string
	t   testing.TB
}

// StartProvider installs the provider if need be, and runs it until the test ends.
func StartProvider(t testing.TB) *Provider {
	t.Helper()
	var stderr harness.Buffer
	node := exec.CommandContext(t.Context(), "node", "server.js", Audience, ClientSecret)
	node.Dir, node.Stderr = install(t), &stderr
	_, err := node.StdinPipe() // it closes even if the test is killed
	harness.Check(t, err)
	stdout, err := node.StdoutPipe()
	harness.Check(t, err)
	harness.Check(t, node.Start())
	t.Cleanup(func() { _ = node.Wait() })
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "http://") {
			return &Provider{lines.Text(), t}
		}
	}
	t.Fatalf("oidc-provider did not start:\n%s", &stderr)
	return nil
}

// install returns a folder in the user's cache, named after the sources' digest.
func install(t testing.TB) string {
	files, digest := harness.Files{}, sha256.New()
	for _, name := range []string{"package.json", "package-lock.json", "server.js"} {
		data, err := sources.ReadFile("provider/" + name)
		harness.Check(t, err)
		files[name] = data
		digest.Write(data)
	}
	cache, err := os.UserCacheDir()
	harness.Check(t, err)
	dir := filepath.Join(cache, "lakegate", fmt.Sprintf("oidc-provider@%x", digest.Sum(nil)[:6]))
	harness.Check(t, os.MkdirAll(dir, 0o750))
	lock, err := os.Open(dir)
	harness.Check(t, err)
	defer lock.Close()
	harness.Check(t, unix.Flock(int(lock.Fd()), unix.LOCK_EX))
	if _, err := os.Stat(filepath.Join(dir, "installed")); err == nil {
		return dir
	}
	npm := exec.CommandContext(t.Context(), "npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund")
	npm.Dir = files.Write(t, dir)
	if output, err := npm.CombinedOutput(); err != nil {
		t.Fatalf("npm ci: %v\n%s", err, output)
	}
	return harness.Files{"installed": ""}.Write(t, dir)
}

// Token gets a client's token for an audience.
func (p *Provider) Token(client, audience string) string {
	p.t.Helper()
	return p.post("/token", client, url.Values{"grant_type": {"client_credentials"}, "resource": {audience}})
}

// Rotate replaces the provider's key.
func (p *Provider) Rotate() { p.post("/rotate", "", nil) }

// Register adds the clients "console" and "public", which has no secret, for the authorization
// code flow. Whatever name is typed at the provider is "sub", and the scope "groups" adds that claim.
func (p *Provider) Register(redirectURI string) {
	p.post("/register?"+url.QueryEscape(redirectURI), "", nil)
}

func (p *Provider) post(path, client string, form url.Values) (token string) {
	p.t.Helper()
	request, err := http.NewRequestWithContext(p.t.Context(), http.MethodPost, p.URL+path, strings.NewReader(form.Encode()))
	harness.Check(p.t, err)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.SetBasicAuth(client, ClientSecret)
	var reply struct {
		Token string `json:"access_token"`
	}
	sender := harness.Client{T: p.t, Transport: harness.NewTransport()}
	harness.Check(p.t, json.Unmarshal([]byte(sender.Do(request).OK().Body), &reply))
	return reply.Token
}
