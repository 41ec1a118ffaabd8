// Package console serves the web console: static files, and the sign-in that gets them a
// bearer token. All else they ask of the REST API, which alone decides who may do what.
//
// It sets no cookie. Cookies are not kept apart by port, and the data port serves users' HTML.
package console

import (
	"bytes"
	"embed"
	"io/fs"
	"log/slog"
	"net/http"
	"path"
	"strings"
	"time"

	"lakegate/internal/lake"
	"lakegate/internal/telemetry"
)

//go:embed static
var static embed.FS

const (
	root = "/console/"
	// protocol is what metrics and spans call the console's own requests.
	protocol = "console"
)

// Forms are sent by script, so form-action keeps a secret out of a URL should that fail to load.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; " +
	"frame-ancestors 'none'; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// The system's own table may have other types, under which a browser would not run a module.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml",
}

// Console holds what signing in needs.
type Console struct {
	Lake *lake.Lake
	Log  *slog.Logger
}

// Around serves the console, leaves other paths to api, and guards both against other origins.
func (c *Console) Around(api http.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/", api)
	mux.Handle("GET /{$}", http.RedirectHandler(root, http.StatusFound))
	mux.HandleFunc("GET "+root, serveFile)
	mux.Handle("GET "+root+"auth/issuers", c.endpoint(c.listIssuers))
	mux.Handle("POST "+root+"auth/key", c.endpoint(c.signInByKey))
	mux.Handle("POST "+root+"auth/begin", c.endpoint(c.beginAtIssuer))
	mux.Handle("POST "+root+"auth/code", c.endpoint(c.signInByCode))

	guard := http.NewCrossOriginProtection()
	guard.SetDenyHandler(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		reply(w, http.StatusForbidden, failure{Code: "CrossOriginRequest", Message: "a page of another origin may change nothing here"})
	}))
	guarded := guard.Handler(mux)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", contentPolicy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "no-referrer")
		w.Header().Set("Cross-Origin-Opener-Policy", "same-origin")
		w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
		guarded.ServeHTTP(w, r)
	})
}

func serveFile(w http.ResponseWriter, r *http.Request) {
	telemetry.RequestOf(r.Context()).Name(protocol, "GetFile")
	name := strings.TrimPrefix(r.URL.Path, root)
	if name == "" {
		name = "index.html"
	}
	content, err := fs.ReadFile(static, "static/"+name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", contentTypes[path.Ext(name)])
	w.Header().Set("Cache-Control", "no-cache") // modules of two versions must not meet
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
}
