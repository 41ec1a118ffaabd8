// Package proxy is the gateway's data port: an http.Handler that serves one
// lake folder to S3, ADLS Gen2 and Azure Blob clients.
package proxy

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"path/filepath"
	"time"

	"lakegate/config"
	"lakegate/internal/admission"
	"lakegate/internal/audit"
	"lakegate/internal/auth/keyring"
	"lakegate/internal/lake"
	"lakegate/internal/review"
	"lakegate/internal/telemetry"
	"lakegate/proxy/internal/azuredoor"
	"lakegate/proxy/internal/s3door"
	"lakegate/proxy/internal/tokendoor"
)

// Options says where a Handler reports.
type Options struct {
	// Audit gets one JSON line for each decision. It is required. A request whose
	// line cannot be written is refused, unless gateway.json says to continue.
	Audit io.Writer
	// Log gets the causes of failed requests. The default is slog.Default().
	Log *slog.Logger
}

// Handler serves the policy that its folder has in force at each request. It
// must be mounted at the root, behind nothing that cleans paths or changes
// signed headers.
type Handler struct {
	s3, azure, tokens http.Handler

	folder    *config.Folder
	log       *slog.Logger
	lake      *lake.Lake
	audit     *audit.Log
	telemetry *telemetry.Telemetry

	releaseState func() error
}

// New opens the folder's state database and returns its handler.
func New(ctx context.Context, folder *config.Folder, options Options) (*Handler, error) {
	if options.Audit == nil {
		return nil, errors.New("proxy: Options.Audit is required")
	}
	if options.Log == nil {
		options.Log = slog.Default()
	}
	if err := admit(folder, options.Log); err != nil {
		return nil, err
	}
	settings := folder.Settings()
	db, releaseState, err := openState(ctx, folder)
	if err != nil {
		return nil, err
	}
	keys, err := keyring.Open(ctx, db, settings.StateDir, settings.EncryptionKey)
	if err != nil {
		return nil, errors.Join(err, releaseState())
	}
	meter, err := telemetry.New(ctx, telemetry.Tracing(settings.Tracing), options.Log)
	if err != nil {
		return nil, errors.Join(err, releaseState())
	}
	decisions := audit.New(options.Audit, audit.Options{Optional: settings.AuditOptional, Log: options.Log})
	meter.MeasureAudit(decisions)
	folder.OnReload(meter.MeasurePolicy(folder.Fault, folder.LoadedAt))
	if db.IsShared() {
		meter.MeasureReplica(db.Unconfirmed)
	}

	limits := settings.Limits
	operations := lake.New(folder, db, keys, decisions, meter, lake.Limits{
		PathDepth: limits.PathDepth, StoreTimeout: limits.StoreTimeout, StoreCopyTimeout: limits.StoreCopyTimeout,
	}, options.Log)
	gate := admission.NewGate(limits.RequestsPerPrincipal)
	front := func(protocol string, door http.Handler) http.Handler {
		return meter.Handler(protocol, gate.Handler(withIdleTimeout(door, settings.IdleTimeout)))
	}
	h := &Handler{
		s3:     front(s3door.Protocol, &s3door.Door{Lake: operations, Log: options.Log, Domains: settings.Domains}),
		azure:  front(azuredoor.Protocol, &azuredoor.Door{Lake: operations, Log: options.Log}),
		tokens: front(tokendoor.Protocol, &tokendoor.Door{Lake: operations, Log: options.Log}),
		folder: folder, log: options.Log, lake: operations, releaseState: releaseState, audit: decisions, telemetry: meter,
	}
	if err := operations.Start(ctx, filepath.Join(settings.StateDir, "staging")); err != nil {
		return nil, errors.Join(err, h.Close())
	}
	operations.StartCaches(settings.CacheDir)
	return h, nil
}

// admit refuses a policy that fails the tests which it enforces. config.Open does not.
func admit(folder *config.Folder, log *slog.Logger) error {
	var failures []error
	for _, result := range review.Enforced(folder.Snapshot()) {
		if message := result.Source + ": " + result.Summary(); result.Outcome == review.Failed {
			failures = append(failures, errors.New(message))
		} else {
			log.Warn(message)
		}
	}
	return errors.Join(failures...)
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch {
	case tokendoor.Matches(r):
		h.tokens.ServeHTTP(w, r)
	case azuredoor.Matches(r):
		h.azure.ServeHTTP(w, r)
	default:
		h.s3.ServeHTTP(w, r)
	}
}

func withIdleTimeout(door http.Handler, idle time.Duration) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		writer, request := boundIdleTime(w, r, idle)
		door.ServeHTTP(writer.fastest(r), request)
		writer.extendWrite() // for what the server has yet to flush
	})
}

// Metrics serves the handler's metrics to Prometheus. They hold no name from the policy.
func (h *Handler) Metrics() http.Handler { return h.telemetry.Metrics() }

// Close sends the last spans, and releases the database and the connections to
// stores. Requests must have ended.
func (h *Handler) Close() error {
	h.lake.Close()
	h.telemetry.Close()
	return h.releaseState()
}
