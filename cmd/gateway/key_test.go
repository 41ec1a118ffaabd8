package main

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"os"
	"os/exec"
	"sync"
	"testing"
	"time"

	"lakegate/config"
	"lakegate/internal/demo"
	. "lakegate/test/harness"
)

func TestKeysBiteOnARunningGateway(t *testing.T) {
	dir := t.TempDir()
	Check(t, config.Create(dir))
	// These race to make the database and the encryption key.
	outputs := make([]bytes.Buffer, 4)
	var all sync.WaitGroup
	for i := range outputs {
		all.Go(func() {
			create := exec.CommandContext(t.Context(), "gateway", "key", "create", "admin", "--json", "--lake", dir)
			create.Stdout, create.Stderr = &outputs[i], &outputs[i]
			if err := create.Run(); err != nil {
				t.Errorf("%v: %s", err, &outputs[i])
			}
		})
	}
	g := Serve(t, dir)
	all.Wait()
	for i := range outputs {
		c := g.As(t, "")
		Check(t, json.Unmarshal(outputs[i].Bytes(), c))
		c.Put("main/lake.Lakehouse/Files/a", "a").OK()
		Check(t, exec.CommandContext(t.Context(), "gateway", "key", "revoke", c.AccessKey, "--lake", dir).Run())
		c.Get("main/lake.Lakehouse/Files/a").Want(403, "InvalidAccessKeyId")
	}
}

func TestDemoOverTLS(t *testing.T) {
	p := start(t, "demo", "--json", "--tls")
	var tour demo.Tour
	Eventually(t, "the tour is printed", func() bool { return json.Unmarshal([]byte(p.stdout.String()), &tour) == nil })
	ca, err := os.ReadFile(tour.CAFile)
	Check(t, err)
	transport, user := NewTransport(), tour.Users[1]
	transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool()}
	transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(ca)
	c := &Client{T: t, URL: tour.Endpoint, AccessKey: user.AccessKey, Secret: user.Secret, Transport: transport}
	c.WantTree("sales/lake.Lakehouse/", user.Sees...)
	p.terminate(t)
}

func FuzzParseExpiry(f *testing.F) {
	for _, seed := range []string{"90d", "0d", "-1h", "65535d", "2040-01-01", "2001-01-01T00:00:00Z", "never", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		now := time.Now()
		if at, err := parseExpiry(text, now); err == nil && text != "never" && !at.After(now) {
			t.Errorf("%q gives %v", text, at)
		}
	})
}
