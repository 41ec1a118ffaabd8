package rest

import (
	"embed"
	"encoding/json"
	"net/http"
	"sync"

	"lakegate/internal/jsonfile"
)

//go:embed openapi.json openapi/*.json
var descriptionFiles embed.FS

// description is openapi.json with its parts put in. Only a faulty build makes it panic.
var description = sync.OnceValue(func() []byte {
	read := func(name string) (part jsonfile.Object) {
		text, err := descriptionFiles.ReadFile(name)
		if err == nil {
			err = json.Unmarshal(text, &part)
		}
		if err != nil {
			panic(err)
		}
		return part
	}
	whole := read("openapi.json")
	whole = whole.With("paths", append(read("openapi/fabric-paths.json"), read("openapi/own-paths.json")...))
	return jsonfile.Marshal(whole.With("components", whole.Object("components").With("schemas", read("openapi/schemas.json"))))
})

// serveDescription needs no credential: the description is the same for every gateway.
func serveDescription(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	_, _ = w.Write(description()) // the client may have gone
}
