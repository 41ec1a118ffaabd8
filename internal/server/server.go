// Package server runs a gateway's two ports, and drains them at the end.
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"lakegate/config"
	"lakegate/internal/admin"
	"lakegate/internal/audit"
	"lakegate/proxy"
)

// Options are what the command line can change about a gateway.
type Options struct {
	// Listen and AdminListen, if set, replace the addresses in gateway.json.
	Listen, AdminListen string
	// Stdout gets the audit log, unless gateway.json names a file.
	Stdout io.Writer
	Log    *slog.Logger
	// DrainTimeout is how long requests under way may take once the gateway is told to stop.
	DrainTimeout time.Duration
	// Started, if set, is called once both ports take connections.
	Started func(dataURL, adminURL string)
}

// Run serves a lake folder until ctx ends, and then lets requests under way finish.
func Run(ctx context.Context, folder *config.Folder, options Options) (err error) {
	settings := folder.Settings()
	auditLog := options.Stdout
	if settings.AuditFile != "" {
		file, openErr := audit.OpenFile(settings.AuditFile, audit.Rotation{Bytes: settings.AuditFileBytes, Keep: settings.AuditFilesKept}, options.Log)
		if openErr != nil {
			return fmt.Errorf("the audit log: %w", openErr)
		}
		defer func() { err = errors.Join(err, file.Close()) }()
		auditLog = file
	}
	handler, err := proxy.New(context.WithoutCancel(ctx), folder, proxy.Options{Audit: auditLog, Log: options.Log})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, handler.Close()) }()

	var draining atomic.Bool
	health := admin.Handler(func() admin.Status {
		return admin.Status{Ready: !draining.Load() && folder.Current() == nil, PolicyVersion: folder.Snapshot().Version(), PolicyValid: folder.Fault() == nil}
	}, handler.Metrics())
	data, err := listen(ctx, settings.Listen, options.Listen, handler, settings.IdleTimeout, dataConnections(settings.Limits, options.Log), options.Log)
	if err != nil {
		return fmt.Errorf("the data port: %w", err)
	}
	defer data.close()
	routes := http.NewServeMux()
	routes.Handle("/", handler.Admin(cmp.Or(settings.PublicURL, data.url)))
	routes.Handle("/healthz", health)
	routes.Handle("/readyz", health)
	routes.Handle("/metrics", health)
	control, err := listen(ctx, settings.AdminListen, options.AdminListen, routes, settings.IdleTimeout, adminConnections, options.Log)
	if err != nil {
		return fmt.Errorf("the admin port: %w", err)
	}
	defer control.close()
	control.server.ReadTimeout, control.server.WriteTimeout = settings.IdleTimeout, settings.IdleTimeout

	group, ctx := errgroup.WithContext(ctx)
	group.Go(data.serve)
	group.Go(control.serve)
	group.Go(func() error {
		folder.Watch(ctx, options.Log)
		draining.Store(true)
		options.Log.Info("draining")
		defer control.close() // last, so that /readyz can say what is happening
		return data.drain(context.WithoutCancel(ctx), options.DrainTimeout)
	})
	options.Log.Info("listening", "data", data.url, "admin", control.url)
	if options.Started != nil {
		options.Started(data.url, control.url)
	}
	return group.Wait()
}
