//go:build soak

package soak

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"testing"

	. "lakegate/test/harness"
)

// changePolicy grants and revokes through a file and through the API, and sees each change in force everywhere.
func (d *deployment) changePolicy(t *testing.T) {
	d.saveRoles(t, roles(reader))
	d.await(t, byFile, http.StatusOK)
	d.saveRoles(t, roles())
	d.await(t, byFile, http.StatusForbidden)

	c := d.as(t, admin)
	header := Pairs{"Authorization": "Bearer " + token(c), "Content-Type": "application/json"}
	const grant = "/v1/workspaces/sales/items/shared.Lakehouse/permissions/" + reader
	send(c, http.MethodPut, d.processes[0].AdminURL+grant, `{"permissions": ["Read", "ReadAll"]}`, header).OK()
	d.await(t, byAPI, http.StatusOK)
	send(c, http.MethodDelete, d.processes[len(d.processes)-1].AdminURL+grant, "", header).OK()
	d.await(t, byAPI, http.StatusForbidden)
}

func (d *deployment) saveRoles(t *testing.T, content Object) {
	if d.database {
		Run(t, d.binary, "export", "--lake", d.dir) // or apply would refuse to undo the API's changes
	}
	Files{"draft": content}.Write(t, d.dir)
	Check(t, os.Rename(filepath.Join(d.dir, "draft"), filepath.Join(d.dir, rolesFile)))
	if d.database {
		Run(t, d.binary, "apply", "--lake", d.dir)
	}
}

func (d *deployment) await(t *testing.T, path string, status int) {
	t.Helper()
	for _, p := range d.processes {
		Eventually(t, fmt.Sprint(p.name, " answers ", status, " for ", path), func() bool {
			reply := p.As(t, reader).Get(path)
			if reply.Status != http.StatusForbidden {
				reply.OK()
			}
			return reply.Status == status
		})
	}
}

func postForm(c *Client, path string, form url.Values) *Reply {
	return send(c, http.MethodPost, c.URL+path, form.Encode(), Pairs{"Content-Type": "application/x-www-form-urlencoded"})
}

func token(c *Client) string {
	form := url.Values{"grant_type": {"client_credentials"}, "client_id": {c.AccessKey}, "client_secret": {c.Secret}}
	var issued struct {
		Token string `json:"access_token"`
	}
	Check(c.T, json.Unmarshal([]byte(postForm(c, "/_auth/oauth2/v2.0/token", form).OK().Body), &issued))
	return issued.Token
}
