package scaffold

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"time"
)

const (
	caFile, caKeyFile = "tls/ca.pem", "secrets/ca-key.pem"
	certFile, keyFile = "tls/cert.pem", "secrets/tls-key.pem"
)

// AddTLS gives a lake folder that Write has just made a CA and a certificate for
// this machine's own names, and turns TLS on. It returns the CA's absolute path.
func AddTLS(dir string) (string, error) {
	if err := writeCertificates(dir); err != nil {
		return "", err
	}
	settings, err := os.ReadFile(filepath.Join(dir, "gateway.json")) //nolint:gosec // the operator's own folder
	if err != nil {
		return "", err
	}
	const next = `  "stores":`
	changed := bytes.Replace(settings, []byte(next), []byte(`  "tls": {"cert": "`+certFile+`", "key": "`+keyFile+`"},`+"\n"+next), 1)
	if bytes.Equal(changed, settings) {
		return "", errors.New("gateway.json is not as it was made, so TLS cannot be turned on in it")
	}
	if err := WriteFile(dir, "gateway.json", changed); err != nil {
		return "", err
	}
	return filepath.Abs(filepath.Join(dir, caFile))
}

func writeCertificates(dir string) error {
	now := time.Now()
	// The constraints make the CA safe to trust: whoever gets its key can pass for no other host.
	ca := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "Lakegate local CA " + rand.Text()[:8]},
		NotBefore: now.Add(-time.Hour), NotAfter: now.AddDate(10, 0, 0),
		IsCA: true, BasicConstraintsValid: true, MaxPathLenZero: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
		PermittedDNSDomains: []string{"localhost"},
		PermittedIPRanges: []*net.IPNet{
			{IP: net.IP{127, 0, 0, 0}, Mask: net.CIDRMask(8, 32)}, {IP: net.IPv6loopback, Mask: net.CIDRMask(128, 128)},
		},
	}
	ca, caKey, err := certify(dir, caFile, caKeyFile, ca, ca, nil)
	if err != nil {
		return err
	}
	_, _, err = certify(dir, certFile, keyFile, &x509.Certificate{
		Subject:   pkix.Name{CommonName: "localhost"},
		NotBefore: now.Add(-time.Hour), NotAfter: now.AddDate(2, 0, 0),
		BasicConstraintsValid: true, KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		// OpenSSL takes no wildcard that has a single label after it, hence the last name.
		DNSNames:    []string{"localhost", "*.localhost", "s3.localhost", "*.s3.localhost"},
		IPAddresses: []net.IP{{127, 0, 0, 1}, net.IPv6loopback},
	}, ca, caKey)
	return err
}

// certify writes a new key and its certificate, which signs itself if signer is nil.
func certify(dir, certName, keyName string, template, parent *x509.Certificate, signer *ecdsa.PrivateKey) (*x509.Certificate, *ecdsa.PrivateKey, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	if signer == nil {
		signer = key
	}
	certDER, certErr := x509.CreateCertificate(rand.Reader, template, parent, key.Public(), signer)
	keyDER, keyErr := x509.MarshalPKCS8PrivateKey(key)
	if err := errors.Join(certErr, keyErr); err != nil {
		return nil, nil, err
	}
	certificate, err := x509.ParseCertificate(certDER)
	return certificate, key, errors.Join(err,
		WriteFile(dir, certName, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER})),
		WriteFile(dir, keyName, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER})))
}
