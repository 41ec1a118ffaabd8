package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"lakegate/config"
	"lakegate/internal/admission"
)

const (
	maxHeaderBytes    = 64 << 10
	readHeaderTimeout = 10 * time.Second
)

type port struct {
	server   *http.Server
	listener net.Listener
	url      string
}

func listen(ctx context.Context, settings config.Listener, address string, handler http.Handler, idle time.Duration, connections int, log *slog.Logger) (*port, error) {
	var secure *tls.Config
	if settings.CertFile != "" {
		certificate, err := loadCertificate(settings, log)
		if err != nil {
			return nil, fmt.Errorf("its TLS certificate: %w", err)
		}
		// No "h2" is offered: S3 clients are written for HTTP/1.1.
		secure = &tls.Config{GetCertificate: certificate.current, MinVersion: tls.VersionTLS12}
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", cmp.Or(address, settings.Address))
	if err != nil {
		return nil, err
	}
	listener = admission.Listen(listener, connections)
	p := &port{listener: listener, url: "http://" + listener.Addr().String(), server: &http.Server{
		Handler: handler, MaxHeaderBytes: maxHeaderBytes, ReadHeaderTimeout: min(readHeaderTimeout, idle), IdleTimeout: idle,
		ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn), ConnContext: admission.ConnContext,
	}}
	if secure != nil {
		p.listener, p.url = tls.NewListener(listener, secure), "https://"+listener.Addr().String()
	}
	return p, nil
}

func (p *port) serve() error {
	if err := p.server.Serve(p.listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func (p *port) drain(ctx context.Context, timeout time.Duration) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if err := p.server.Shutdown(ctx); err != nil {
		return fmt.Errorf("requests still under way after %s were cut off, unacknowledged: %w", timeout, err)
	}
	return nil
}

func (p *port) close() {
	_ = p.server.Close()
	_ = p.listener.Close()
}
