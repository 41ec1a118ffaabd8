package identity

import (
	"strings"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/idp"
)

func TestAnEngineKeepsAConstraintThatComesByATokensGroup(t *testing.T) {
	role := strings.Replace(constrainedRole("Tables/people"), `{"objectId": "limited"}, {"objectId": "lifted"}`, `{"objectId": "analysts"}`, 1)
	l := lake{Start(t, Files{
		"gateway.json": settings(Object{"main": idp.NewIssuer(t).Settings(Object{"groupsClaim": "groups"})}),
		"principals.json": Object{
			"users":             []Object{ann(annID, SecretOf("ann"))},
			"groups":            []Object{{"name": "analysts", "identities": []Object{{"issuer": "main", "subject": "/analysts"}}}},
			"servicePrincipals": []Object{{"name": "duck", "engine": true, "accessKeys": []Object{{"id": "duck", "secret": SecretOf("duck")}}}},
		},
		"workspaces/sales/workspace.json": `{"roleAssignments": [{"principal": "ann", "role": "Viewer"}]}`,
		itemDir + "roles.json":            `{"value": [` + role + `]}`,
		"data/" + tables + "people/p":     "all rows", "data/" + tables + "places/p": "all rows",
	}), t}
	engine := l.engine("ann", "sql")
	engine.get(tables + "people/p").Want(403)
	engine.get(tables + "places/p").OK()
}

func TestTighteningAnIssuerEndsWhatWasExchanged(t *testing.T) {
	for _, change := range []Object{{}, {"groupsClaim": "groups", "audiences": []string{"other"}}, {"groupsClaim": "groups", "subjectClaim": "oid"}} {
		l, issuer := startWithIssuer(t)
		keys := l.exchange(issuer.Token(Object{"sub": "job", "groups": []string{"/analysts"}}))
		keys.get(shared).OK()
		l.edit(Files{"gateway.json": settings(Object{"main": issuer.Settings(change)})})
		keys.get(shared).Want(400, "InvalidToken")
	}
}

func TestAnEngineOnlyReadsAtTheAzureDoorsToo(t *testing.T) {
	l := startEngines(t)
	file, token := tables+"orders/p", l.decode(l.askAsEngine(engineForm("admin", "sql"))).Bearer
	for _, a := range []*AzureClient{l.As(t, "").DFS(), l.As(t, "").Blob()} {
		a.Token = token
		a.Call("GET", file, "").OK()
		for _, reply := range []*Reply{
			a.Call("GET", lakehouse+"Files/x", ""), a.Put(file, "x"), a.Put(tables+"new/", ""), a.Append(file, 0, "x"), a.Flush(file, 0),
			a.Rename(file, file+"2"), a.Call("DELETE", tables+"books", "recursive=true"), a.Call("PUT", file, "comp=metadata"),
			a.Call("PUT", file, "comp=lease", Pairs{"x-ms-lease-action": "break"}),
		} {
			reply.Want(403, "AuthorizationPermissionMismatch")
		}
	}
}
