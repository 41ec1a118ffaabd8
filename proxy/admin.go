package proxy

import (
	"net"
	"net/http"
	"net/url"

	"lakegate/internal/admin/rest"
	"lakegate/internal/admission"
	"lakegate/internal/console"
	"lakegate/internal/jsonfile"
)

// adminRequests is how many calls a principal may have under way. They are counted
// apart from the data port's, so that a busy job does not keep its owner from the API.
const adminRequests = 64

// Admin returns the REST API and the console. Serve them on another origin than the
// Handler, whose stored files could otherwise run as part of the console. dataURL is
// where clients find the Handler; a host such as 0.0.0.0 stands for the request's own.
func (h *Handler) Admin(dataURL string) http.Handler {
	api := &rest.API{
		Lake: h.lake, Policy: h.folder, Log: h.log,
		Recent:  h.audit.Recent,
		DataURL: func(host string) *url.URL { return seenFrom(dataURL, host) },
		Faults: func() (faults []jsonfile.Problem) {
			for _, problem := range h.folder.Faults() {
				faults = append(faults, jsonfile.Problem(problem))
			}
			return faults
		},
	}
	pages := &console.Console{Lake: h.lake, Log: h.log}
	routes := api.Handler()
	fresh := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h.folder.Refresh(r.Context()) // a script's last call may have gone to another replica
		routes.ServeHTTP(w, r)
	})
	return h.telemetry.Handler(rest.Protocol, admission.NewGate(adminRequests).Handler(pages.Around(fresh)))
}

func seenFrom(dataURL, host string) *url.URL {
	address, err := url.Parse(dataURL)
	if err != nil {
		return &url.URL{}
	}
	if ip := net.ParseIP(address.Hostname()); ip != nil && ip.IsUnspecified() {
		address.Host = net.JoinHostPort((&url.URL{Host: host}).Hostname(), address.Port())
	}
	return address
}
