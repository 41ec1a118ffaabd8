package server

import (
	"bytes"
	"crypto/tls"
	"errors"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"lakegate/config"
)

const certificateRecheck = 500 * time.Millisecond

// A certificate follows its two files, and always holds the last pair that was good.
type certificate struct {
	files config.Listener
	log   *slog.Logger
	good  atomic.Pointer[tls.Certificate]

	// checking is held by the one handshake that reads the files. The others do not wait for it.
	checking sync.Mutex
	checked  time.Time
	fault    string
}

func loadCertificate(files config.Listener, log *slog.Logger) (*certificate, error) {
	pair, err := readPair(files)
	c := &certificate{files: files, log: log}
	c.good.Store(&pair)
	return c, err
}

func (c *certificate) current(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	if c.checking.TryLock() {
		defer c.checking.Unlock()
		if time.Since(c.checked) >= certificateRecheck {
			c.checked = time.Now()
			c.reload()
		}
	}
	return c.good.Load(), nil
}

func (c *certificate) reload() {
	pair, err := readPair(c.files)
	if err != nil {
		if err.Error() != c.fault {
			c.log.Error("the TLS certificate cannot be loaded; the last good one stays in force", "cert", c.files.CertFile, "error", err)
		}
		c.fault = err.Error()
		return
	}
	if old := c.good.Swap(&pair); c.fault != "" || !old.Leaf.Equal(pair.Leaf) {
		c.log.Info("TLS certificate in force", "cert", c.files.CertFile, "expires", pair.Leaf.NotAfter)
	}
	c.fault = ""
}

func readPair(files config.Listener) (tls.Certificate, error) {
	chain, chainErr := os.ReadFile(files.CertFile)
	key, keyErr := os.ReadFile(files.KeyFile)
	if err := errors.Join(chainErr, keyErr); err != nil {
		return tls.Certificate{}, err
	}
	pair, err := tls.X509KeyPair(chain, key)
	if err == nil && len(pair.Certificate) != bytes.Count(chain, []byte("-----BEGIN CERTIFICATE")) {
		err = errors.New("the chain is cut short") // which X509KeyPair passes over
	}
	return pair, err
}
