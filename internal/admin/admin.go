// Package admin serves the admin port.
package admin

import (
	"encoding/json"
	"net/http"
)

// Status is what the health checks report. They need no credential, so it
// holds no name from the policy.
type Status struct {
	// Ready is false once the gateway has begun to shut down.
	Ready         bool   `json:"ready"`
	PolicyVersion string `json:"policyVersion"`
	// PolicyValid is false while an invalid edit leaves an older policy in force.
	PolicyValid bool `json:"policyValid"`
}

// Handler answers /healthz for as long as the process serves, and /readyz for
// as long as it should be sent requests. Like them, /metrics needs no credential.
func Handler(status func() Status, metrics http.Handler) http.Handler {
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", metrics)
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		reply(w, status(), true)
	})
	routes.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		current := status()
		reply(w, current, current.Ready)
	})
	return routes
}

func reply(w http.ResponseWriter, status Status, ok bool) {
	w.Header().Set("Content-Type", "application/json")
	if !ok {
		w.WriteHeader(http.StatusServiceUnavailable)
	}
	_ = json.NewEncoder(w).Encode(status) // the client may have gone
}
