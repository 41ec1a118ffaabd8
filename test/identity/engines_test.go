package identity

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"lakegate/config"
	"lakegate/internal/access"
	. "lakegate/test/harness"
	"lakegate/test/idp"
	"lakegate/workspace"
)

const (
	tables = lakehouse + "Tables/"
	ledger = "finance/ledger.Lakehouse/"
)

// tableFiles are all that the owner's access and the item's own storage put under Tables.
var tableFiles = []string{"books/costs/p", "books/wages/p", "dbo/people/p", "dbo/places/p", "orders/p", "orders2/p", "partner/p"}

func enginePrincipals(isEngine bool) Object {
	all := Users("read", "readAll", "readData", "readModel", "build", "write", "narrow", "none", "limited", "lifted", "viewer", "admin", "owner", "outsider")
	all["groups"] = []Object{{"name": "team", "members": []string{"narrow"}}}
	all["servicePrincipals"] = []Object{{
		"name": "duck", "engine": isEngine, "accessKeys": []Object{{"id": "duck", "secret": SecretOf("duck")}},
		"identities": []Object{{"issuer": "main", "subject": "system:serviceaccount:sql:duck"}},
	}}
	return all
}

func engineItem(owner string) string {
	return `{` + owner + `"permissions": [
		{"principal": "read", "permissions": ["Read"]}, {"principal": "readAll", "permissions": ["ReadAll"]},
		{"principal": "readData", "permissions": ["ReadData"]}, {"principal": "readModel", "permissions": ["ReadModel"]},
		{"principal": "build", "permissions": ["Build"]}, {"principal": "write", "permissions": ["Write"]},
		{"principal": "narrow", "permissions": ["ReadData"], "tables": ["orders", "books/costs", "books/hidden"]},
		{"principal": "team", "permissions": ["ReadData"], "tables": ["/Tables/dbo/places"]},
		{"principal": "none", "permissions": ["ReadData"], "tables": []},
		{"principal": "limited", "permissions": ["ReadData", "ReadModel"]}, {"principal": "lifted", "permissions": ["ReadData", "ReadAll"]}]}`
}

func constrainedRole(table string) string {
	return `{"name": "North", "members": {"microsoftEntraMembers": [{"objectId": "limited"}, {"objectId": "lifted"}]}, "decisionRules": [{"effect": "Permit",
		"permission": [{"attributeName": "Path", "attributeValueIncludedIn": ["` + table + `"]}, {"attributeName": "Action", "attributeValueIncludedIn": ["Read"]}],
		"constraints": {"rows": [{"tablePath": "` + table + `", "value": "SELECT 1"}]}}]}`
}

func startEngines(t *testing.T) lake {
	partner := Connection("partner", Disk.NewStore(t, "exports/p"))
	files := Files{
		"gateway.json": Object{}, "principals.json": enginePrincipals(true), "connections.json": Object{"connections": []Object{partner}},
		"workspaces/sales/workspace.json": `{"aliases": {"sales-files": "lake.Lakehouse/Files", "sales-tables": "lake.Lakehouse/Tables"},
			"roleAssignments": [{"principal": "viewer", "role": "Viewer"}, {"principal": "admin", "role": "Admin"}]}`,
		"workspaces/sales/other.Lakehouse/roles.json": `{}`,
		itemDir + "item.json":                         engineItem(`"owner": "owner", `),
		itemDir + "roles.json": `{"value": [` + constrainedRole("Tables/dbo/people") + `,
			{"name": "DefaultReader", "members": {"fabricItemMembers": [{"itemAccess": ["ReadAll"], "sourcePath": "sales/lake.Lakehouse"}]},
			 "decisionRules": [{"effect": "Permit", "permission": [
				{"attributeName": "Path", "attributeValueIncludedIn": ["*"]}, {"attributeName": "Action", "attributeValueIncludedIn": ["Read"]}]}]}]}`,
		itemDir + "shortcuts.json": Object{"value": []Object{
			{"path": "Tables", "name": "books", "writable": true, "target": Object{"oneLake": Object{"workspaceId": "finance", "itemId": "ledger.Lakehouse", "path": "Tables"}}},
			{"path": "Tables", "name": "partner", "target": ExternalTarget(partner, "exports")},
		}},
		"workspaces/finance/workspace.json": `{"roleAssignments": [{"principal": "owner", "role": "Viewer"}, {"principal": "admin", "role": "Admin"}]}`,
		"workspaces/" + ledger + "roles.json": `{"value": [` + constrainedRole("Tables/wages") + `,
			{"name": "Books", "read": ["Tables/costs", "Tables/wages"], "members": ["owner"]}]}`,
	}
	for _, name := range []string{
		own, tables + "orders/p", tables + "orders2/p", tables + "dbo/people/p", tables + "dbo/places/p", "sales/other.Lakehouse/Tables/t/p",
		ledger + "Tables/costs/p", ledger + "Tables/wages/p", ledger + "Tables/hidden/p",
	} {
		files["data/"+name] = name
	}
	return lake{Start(t, files), t}
}

func engineForm(user, via string) url.Values {
	return url.Values{"user": {user}, "item": {"sales/lake.Lakehouse"}, "via": {via}}
}

func (l lake) askAsEngine(form url.Values) *Reply {
	return l.post("/_auth/engine", form, basic("duck", SecretOf("duck")))
}

func (l lake) engine(user, via string) session {
	l.t.Helper()
	c := l.decode(l.askAsEngine(engineForm(user, via)))
	return l.session(c.KeyID, c.Secret, c.Token)
}

// wantTables checks that reading and listing both give just these files.
func (s session) wantTables(want ...string) {
	s.T.Helper()
	var listed []string
	for _, key := range s.list("sales", nil).OK().Field("Key") {
		if key != "lake.Lakehouse/Tables/books/" { // a shortcut shows, though its target does not
			listed = append(listed, strings.TrimPrefix(key, "lake.Lakehouse/Tables/"))
		}
	}
	if !slices.Equal(listed, want) {
		s.T.Errorf("listed %v, want %v", listed, want)
	}
	for _, name := range append([]string{"books/hidden/p"}, tableFiles...) {
		if reply := s.get(tables + name); slices.Contains(want, name) {
			reply.OK()
		} else {
			reply.Want(403)
		}
	}
}

// The rows are those of the specification's tables for the lakehouse, the SQL endpoint, the semantic model and sharing.
func TestPermissionTables(t *testing.T) {
	l := startEngines(t)
	for user, may := range map[string]string{
		"outsider": "", "read": "", "none": "", "readAll": "view", "readData": "sql", "viewer": "sql", "readModel": "semanticModel",
		"build": "view semanticModel", "write": "view write sql semanticModel", "admin": "view write sql semanticModel",
	} {
		direct := l.As(t, user)
		for what, reply := range map[string]*Reply{"view": direct.Get(tables + "orders/p"), "write": direct.Put(own, "x")} {
			if reply.Status == http.StatusOK != strings.Contains(may, what) {
				t.Errorf("%s got %d to %s", user, reply.Status, what)
			}
		}
		for _, via := range []string{"sql", "semanticModel"} {
			if strings.Contains(may, via) {
				l.engine(user, via).wantTables(tableFiles...)
			} else {
				l.askAsEngine(engineForm(user, via)).Want(403)
			}
		}
	}
}

func TestAnEngineOnlyReadsTablesOfItsItem(t *testing.T) {
	l := startEngines(t)
	credential := l.decode(l.askAsEngine(engineForm("admin", "sql")))
	for _, s := range []session{l.session(credential.KeyID, credential.Secret, credential.Token), l.exchange(credential.Bearer)} {
		s.get("sales-tables/orders/p").OK()
		for _, path := range []string{own, "sales-files/own/a.txt", "sales/other.Lakehouse/Tables/t/p", ledger + "Tables/costs/p"} {
			s.get(path).Want(403)
		}
		for _, path := range []string{tables + "orders/p", tables + "new/", tables + "books", tables + "books/costs/p"} {
			s.Put(path, "", s.header()).Want(403)
			s.Delete(path, s.header()).Want(403)
		}
		if buckets := s.list("", nil).OK().Field("Name"); !slices.Equal(buckets, []string{"sales", "sales-tables"}) {
			t.Errorf("the buckets are %v", buckets)
		}
	}
	l.wantAudit(`"caller":"admin","engine":"duck","via":"sql","action":"read"`)
	l.post("/_auth/engine", engineForm("write", "sql"), "Bearer "+credential.Bearer).Want(403)
	l.As(t, "duck").Get(tables + "orders/p").Want(403)
}

func TestTablesNarrowReadData(t *testing.T) {
	l := startEngines(t)
	s := l.engine("narrow", "sql")
	s.wantTables("books/costs/p", "dbo/places/p", "orders/p")
	if got := s.list("sales-tables", Pairs{"delimiter": "/", "prefix": "dbo/"}).Field("Prefix"); !slices.Equal(got, []string{"dbo/", "dbo/places/"}) {
		t.Errorf("got %v", got)
	}
	l.askAsEngine(engineForm("narrow", "semanticModel")).Want(403)
}

func TestAnEngineLiftsNoConstraint(t *testing.T) {
	l := startEngines(t)
	for _, via := range []string{"sql", "semanticModel"} {
		l.engine("limited", via).wantTables("books/costs/p", "dbo/places/p", "orders/p", "orders2/p", "partner/p")
	}
	l.engine("lifted", "sql").wantTables("books/costs/p", "dbo/people/p", "dbo/places/p", "orders/p", "orders2/p", "partner/p")
}

func TestTheOwnerIsCheckedAtAShortcut(t *testing.T) {
	l := startEngines(t)
	s := l.engine("admin", "sql")
	s.wantTables(tableFiles...)
	l.wantAudit(`"engine":"duck","via":"sql","owner":"owner"`)
	l.As(t, "write").Get(tables + "books/costs/p").Want(403)
	for _, owner := range []string{`"owner": "outsider", `, `"owner": "gone", `, ``} {
		l.edit(Files{itemDir + "item.json": engineItem(owner)})
		s.wantTables(tableFiles[2:]...)
	}
	l.wantAudit(`"rule":"no-owner"`)
}

func TestOnlyEnginesActForOthers(t *testing.T) {
	l, issuer := startEngines(t), idp.NewIssuer(t)
	l.post("/_auth/engine", engineForm("admin", "sql"), basic("admin", SecretOf("admin"))).Want(403)
	l.askAsEngine(engineForm("admin", "spark")).Want(400)
	denied, noItem := l.askAsEngine(engineForm("outsider", "sql")).Want(403).Body, engineForm("admin", "sql")
	noItem.Set("item", "sales/absent.Lakehouse")
	for _, form := range []url.Values{engineForm("nobody", "sql"), engineForm("team", "sql"), noItem} {
		l.askAsEngine(form).Want(403).WantText(denied)
	}

	l.edit(Files{"gateway.json": settings(Object{"main": issuer.Settings(nil)})})
	c := l.decode(l.post("/_auth/engine", engineForm("readData", "sql"), "Bearer "+issuer.Token(Object{"sub": "system:serviceaccount:sql:duck"})))
	s := l.session(c.KeyID, c.Secret, c.Token)
	s.get(tables + "orders/p").OK()
	admin := l.engine("admin", "sql")
	l.edit(Files{itemDir + "item.json": `{}`})
	s.get(tables + "orders/p").Want(403)
	l.edit(Files{"principals.json": enginePrincipals(false)})
	admin.get(tables+"orders/p").Want(400, "InvalidToken")
}

func TestAnEnginesDecisionAllocatesNothing(t *testing.T) {
	l := startEngines(t)
	l.Stop()
	folder, err := config.OpenFiles(l.Dir)
	Check(t, err)
	path, err := workspace.ParsePath(tables + "books/costs/p")
	Check(t, err)
	snapshot := folder.Snapshot()
	item, _ := snapshot.ItemAt(path)
	caller := snapshot.Delegate(snapshot.Principal("narrow"), workspace.Delegation{Item: item, Via: workspace.ViaSQL})
	allowed := false
	if count := testing.AllocsPerRun(100, func() { allowed = snapshot.Decide(caller, access.Read, path).Allowed }); count != 0 || !allowed {
		t.Errorf("%v allocations, allowed: %v", count, allowed)
	}
}
