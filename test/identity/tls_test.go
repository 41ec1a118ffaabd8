package identity

import (
	"crypto/tls"
	"crypto/x509"
	"os"
	"strings"
	"testing"

	"lakegate/config"
	"lakegate/internal/scaffold"
	. "lakegate/test/harness"
)

func secureFolder(t *testing.T) (dir string, read func(name string) []byte) {
	dir = t.TempDir()
	Check(t, config.Create(dir))
	_, err := scaffold.AddTLS(dir)
	Check(t, err)
	return dir, func(name string) []byte {
		data, err := os.ReadFile(dir + "/" + name)
		Check(t, err)
		return data
	}
}

func TestCertificatesReload(t *testing.T) {
	dir, first := secureFolder(t)
	_, second := secureFolder(t)
	g := Serve(t, dir)
	trusts := func(ca []byte, host string) bool {
		roots := x509.NewCertPool()
		roots.AppendCertsFromPEM(ca)
		dialer := tls.Dialer{Config: &tls.Config{RootCAs: roots, ServerName: host}}
		connection, err := dialer.DialContext(t.Context(), "tcp", strings.TrimPrefix(g.URL, "https://"))
		return err == nil && connection.Close() == nil
	}
	for _, host := range []string{"localhost", "127.0.0.1", "::1", "sales.localhost", "sales.s3.localhost"} {
		if !trusts(first("tls/ca.pem"), host) {
			t.Errorf("the certificate is not for %s", host)
		}
	}

	chain := second("tls/cert.pem")
	for _, step := range []struct {
		files  Files
		logged string
	}{
		{Files{"tls/cert.pem": chain}, "does not match"},
		{Files{"tls/cert.pem": string(chain) + string(chain[:100]), "secrets/tls-key.pem": second("secrets/tls-key.pem")}, "cut short"},
	} {
		step.files.Write(t, dir)
		Eventually(t, "the fault is logged", func() bool {
			if !trusts(first("tls/ca.pem"), "localhost") {
				t.Fatal("the last good certificate is gone")
			}
			return strings.Contains(g.Log.String(), step.logged)
		})
	}
	Files{"tls/cert.pem": chain}.Write(t, dir)
	Eventually(t, "the new certificate is served", func() bool { return trusts(second("tls/ca.pem"), "localhost") })
}
