package rest

import (
	"cmp"
	"net/http"

	"lakegate/internal/access"
	"lakegate/internal/location"
	"lakegate/roles"
)

// A connectionBody holds no secret, and no path of the gateway's own machine.
type connectionBody struct {
	ID               string `json:"id"`
	DisplayName      string `json:"displayName"`
	ConnectivityType string `json:"connectivityType"`
	Details          struct {
		Type  string `json:"type"`
		Path  string `json:"path"`
		Scope string `json:"scope"`
	} `json:"connectionDetails"`
	PrivacyLevel string `json:"privacyLevel"`
	Credential   struct {
		Type string `json:"credentialType"`
	} `json:"credentialDetails"`
}

func bodyOfConnection(connection *access.Connection) connectionBody {
	store := &connection.Store
	body := connectionBody{ID: connection.ID, DisplayName: store.Connection, ConnectivityType: "ShareableCloud", PrivacyLevel: "Organizational"}
	body.Details.Scope, body.Credential.Type = connection.Scope.String(), "WorkspaceIdentity"
	switch store.Kind {
	case location.Disk:
		body.Details.Type, body.Credential.Type = "Disk", "Anonymous"
	case location.S3:
		if body.Details.Type = "AmazonS3"; store.Host() != location.AmazonHost {
			body.Details.Type = "S3Compatible"
		}
		if body.Details.Path = cmp.Or(store.Endpoint, "https://"+location.AmazonHost); store.AccessKey != "" {
			body.Credential.Type = "Basic"
		}
	case location.Azure:
		body.Details.Type, body.Details.Path, body.Credential.Type = "AzureDataLakeStorage", store.Endpoint, azureCredentialType(store.Azure)
	}
	return body
}

func listsOn(connection *access.Connection) roles.Lists {
	if connection.List == nil {
		return roles.Lists{}
	}
	own := *connection.List
	own.OnConnection = false // on the connection itself it gives rights too
	return roles.CompileLists([]roles.PlacedList{{List: &own}})
}

// mayUse reports whether the caller may create shortcuts with a connection.
func (c *call) mayUse(connection *access.Connection) bool {
	return c.isIn(connection.Users) && !listsOn(connection).Rule(c.caller, roles.Read).Refuses()
}

func (c *call) seesConnection(connection *access.Connection) bool {
	return c.isOperator() || c.mayUse(connection) || c.holds(listsOn(connection), roles.ManageAccessControl) || c.holds(listsOn(connection), roles.Share)
}

func listConnections(c *call) error {
	var bodies []connectionBody
	for _, connection := range c.view.Policy().Connections {
		if c.seesConnection(connection) {
			bodies = append(bodies, bodyOfConnection(connection))
		}
	}
	return replySorted(c, bodies, func(body connectionBody) string { return body.DisplayName })
}

func (c *call) connection() (*access.Connection, error) {
	connection := c.view.Connection(c.r.PathValue("connection"))
	if connection == nil || !c.seesConnection(connection) {
		return nil, refusal(http.StatusNotFound, "EntityNotFound", "there is no connection of that name or id")
	}
	c.subject = "connection " + connection.Store.Connection
	return connection, nil
}

func getConnection(c *call) error {
	connection, err := c.connection()
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, bodyOfConnection(connection))
}

func azureCredentialType(credential location.AzureCredential) string {
	switch {
	case credential.Key != "":
		return "Key"
	case credential.SAS != "":
		return "SharedAccessSignature"
	case credential.ClientSecret != "":
		return "ServicePrincipal"
	}
	return "WorkspaceIdentity"
}
