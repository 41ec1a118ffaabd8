package rest

import (
	_ "embed"
	"net/http"
)

//go:embed openapi.json
var description []byte

// serveDescription needs no credential: the description is the same for every gateway.
func serveDescription(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	_, _ = w.Write(description) // the client may have gone
}
