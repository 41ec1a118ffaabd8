// Package console tests the web console: its server over HTTP and, under the build tag "node", its pages in Chromium.
package console

import (
	"bytes"
	"encoding/json"
	"net/http"
	"testing"

	. "lakegate/test/harness"
)

const (
	lakehouse = "sales/lake.Lakehouse/"
	rolesFile = "workspaces/" + lakehouse + "roles.json"
	rolesPath = "/v1/workspaces/sales/items/lake.Lakehouse/dataAccessRoles"
	open      = lakehouse + "Files/open/a.txt"
	closed    = lakehouse + "Files/closed/b.txt"
)

// sales has ann, who manages it, and the Viewers bob and eve. Nobody manages the workspace other.
func sales() Files {
	principals := Users("ann", "bob", "eve")
	principals["users"].([]Object)[0]["identities"] = []Object{{"issuer": "main", "subject": "ann@example"}} //nolint:errcheck // Users makes it so
	return Files{
		"gateway.json": Object{}, "principals.json": principals,
		"workspaces/other/workspace.json": Object{},
		"workspaces/sales/workspace.json": `{"roleAssignments": [
			{"principal": "ann", "role": "Admin"}, {"principal": "bob", "role": "Viewer"}, {"principal": "eve", "role": "Viewer"}]}`,
		rolesFile:      `{"value": [{"name": "Readers", "read": ["Files/open"], "members": ["bob"]}]}`,
		"data/" + open: "open", "data/" + closed: "closed",
	}
}

// send makes a request of the admin port, with any body as JSON.
func send(t *testing.T, g *Gateway, method, path string, body any, header Pairs) *Reply {
	t.Helper()
	var encoded []byte
	if body != nil {
		var err error
		encoded, err = json.Marshal(body)
		Check(t, err)
	}
	r, err := http.NewRequestWithContext(t.Context(), method, g.AdminURL+path, bytes.NewReader(encoded))
	Check(t, err)
	for name, value := range header {
		r.Header.Set(name, value)
	}
	return g.As(t, "").Do(r)
}

func keyOf(user string) Object { return Object{"id": user, "secret": SecretOf(user)} }

func bearer(token string) Pairs { return Pairs{"Authorization": "Bearer " + token} }

// signedIn returns the header for the token that a sign-in gave.
func signedIn(t *testing.T, reply *Reply) Pairs {
	t.Helper()
	var issued struct{ Token string }
	Check(t, json.Unmarshal([]byte(reply.OK().Body), &issued))
	return bearer(issued.Token)
}

func asAnn(t *testing.T, g *Gateway) Pairs {
	t.Helper()
	return signedIn(t, send(t, g, "POST", "/console/auth/key", keyOf("ann"), nil))
}
