package oidc

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
)

const (
	fetchTimeout = 5 * time.Second
	maxDocument  = 1 << 20
)

// A source says where an issuer's keys are, and whom to trust on the way.
type source struct{ issuer, keysURL, ca string }

// IsSafeURL reports whether keys from a URL are safe from anyone on the network.
func IsSafeURL(text string) bool {
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.User != nil || u.Fragment != "" {
		return false
	}
	address, _ := netip.ParseAddr(u.Hostname())
	return u.Scheme == "https" || u.Scheme == "http" && (address.IsLoopback() || u.Hostname() == "localhost")
}

// transport is used bare, and so follows no redirect.
func (s source) transport() *http.Transport {
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{MinVersion: tls.VersionTLS12}}
	if s.ca != "" {
		transport.TLSClientConfig.RootCAs = x509.NewCertPool()
		transport.TLSClientConfig.RootCAs.AppendCertsFromPEM([]byte(s.ca))
	}
	return transport
}

func (s source) fetch(ctx context.Context) ([]jose.JSONWebKey, error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	transport := s.transport()
	defer transport.CloseIdleConnections()
	address, err := s.locate(ctx, transport)
	if err != nil {
		return nil, err
	}
	var set struct{ Keys []json.RawMessage }
	if err := getJSON(ctx, transport, address, &set); err != nil {
		return nil, err
	}
	if set.Keys == nil {
		return nil, fmt.Errorf("%s is not a key set", address)
	}
	var keys []jose.JSONWebKey
	for _, raw := range set.Keys { // one of an unknown type must not spoil the rest
		var key jose.JSONWebKey
		if key.UnmarshalJSON(raw) == nil && key.IsPublic() && (key.Use == "" || key.Use == "sig") {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

func (s source) locate(ctx context.Context, transport *http.Transport) (string, error) {
	if s.keysURL != "" {
		return s.keysURL, nil
	}
	found, err := s.discover(ctx, transport)
	if err == nil && !s.mayName(found.KeysURL) {
		err = errors.New("discovery names a jwks_uri that is not https")
	}
	return found.KeysURL, err
}

type discovery struct {
	Issuer       string   `json:"issuer"`
	KeysURL      string   `json:"jwks_uri"`
	AuthorizeURL string   `json:"authorization_endpoint"`
	TokenURL     string   `json:"token_endpoint"`
	TokenMethods []string `json:"token_endpoint_auth_methods_supported"`
}

func (s source) discover(ctx context.Context, transport *http.Transport) (found discovery, err error) {
	err = getJSON(ctx, transport, strings.TrimSuffix(s.issuer, "/")+"/.well-known/openid-configuration", &found)
	if err == nil && found.Issuer != s.issuer {
		err = fmt.Errorf("discovery names the issuer %q", found.Issuer)
	}
	return found, err
}

// mayName reports whether an address from discovery is as safe as the issuer's own.
func (s source) mayName(address string) bool {
	return IsSafeURL(address) && (strings.HasPrefix(s.issuer, "http:") || strings.HasPrefix(address, "https:"))
}

func getJSON(ctx context.Context, transport *http.Transport, address string, into any) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return fmt.Errorf("%s: %w", address, err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answers with status %d", address, response.StatusCode)
	}
	if err := json.NewDecoder(io.LimitReader(response.Body, maxDocument)).Decode(into); err != nil {
		return fmt.Errorf("%s: %w", address, err)
	}
	return nil
}
