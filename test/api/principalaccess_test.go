package api

import (
	"strings"
	"testing"

	. "lakegate/test/harness"
)

func accessOf(principal, top string) string {
	return item + "/securityPolicy/principalAccess?aadObjectId=" + principal + "&inputPath=" + top
}

// constrained returns a role for spare and member on one table.
func constrained(name, table, rows string, columns ...string) Object {
	constraints := Object{}
	if rows != "" {
		constraints["rows"] = []Object{{"tablePath": table, "value": rows}}
	}
	if columns != nil {
		constraints["columns"] = []Object{{"tablePath": table, "columnNames": columns}}
	}
	return Object{"name": name, "members": []string{"spare"}, "decisionRules": []Object{{"constraints": constraints, "permission": []Object{
		{"attributeName": "Path", "attributeValueIncludedIn": []string{table}}, {"attributeName": "Action", "attributeValueIncludedIn": []string{"Read"}},
	}}}}
}

func tables(names ...string) Files {
	data := Files{}
	for _, name := range names {
		data["data/"+name+"/_delta_log/0.json"], data["data/"+name+"/part=1/0.parquet"] = "{}", ""
	}
	return data
}

// wantAccess takes each entry as its path, its rows and its columns, with bars between.
func (r reply) wantAccess(want ...string) {
	r.t.Helper()
	got, rows, columns := r.column("path"), r.column("rows"), r.column("columns.*.name")
	for i := range got {
		got[i] = strings.ReplaceAll(got[i]+"|"+rows[i]+"|"+columns[i], "<nil>", "")
	}
	if strings.Join(got, "\n") != strings.Join(want, "\n") {
		r.t.Errorf("got %q, want %q", got, want)
	}
}

func TestPrincipalAccessMergesRoles(t *testing.T) {
	t.Parallel()
	const t1 = "Tables/orders"
	l := start(t, tables(lakehouse+t1, lakehouse+"Tables/dbo/people", lakehouse+"Tables/dbo/cities"))
	admin, engine := l.as("admin"), l.as("engine")
	for _, c := range []struct {
		roles []Object
		want  []string
	}{
		{nil, nil},
		{[]Object{role("A", "*", "spare")}, []string{"Tables/dbo/cities||", "Tables/dbo/people||", t1 + "||"}},
		{[]Object{role("A", "Tables/dbo", "spare"), constrained("B", t1, "north", "a", "b")}, []string{"Tables/dbo/cities||", "Tables/dbo/people||", t1 + "|north|[a b]"}},
		{[]Object{constrained("A", "Tables/dbo/people", "north")}, []string{"Tables/dbo/people|north|"}},
		{[]Object{constrained("A", t1, "north"), constrained("B", t1, "south"), constrained("C", t1, "north")}, []string{t1 + "|north UNION south|"}},
		{[]Object{constrained("A", t1, "", "a"), constrained("B", t1, "", "b", "a")}, []string{t1 + "||[a b]"}},
		{[]Object{constrained("A", t1, "north", "a"), constrained("B", t1, "", "a")}, []string{t1 + "||[a]"}},
		{[]Object{constrained("A", t1, "north", "a"), role("B", t1, "spare")}, []string{t1 + "||"}},
		{[]Object{constrained("A", t1, "", "*")}, []string{t1 + "||"}},
		// One filter cannot say these without showing cells that no role does.
		{[]Object{constrained("A", t1, "north", "a"), constrained("B", t1, "south", "b")}, nil},
		{[]Object{constrained("A", t1, "north"), constrained("B", t1, "", "b")}, nil},
		{[]Object{constrained("A", t1, " ")}, nil},
		{[]Object{constrained("A", t1, "", []string{}...)}, nil},
	} {
		admin.put(roles, values(c.roles...)).want(200)
		engine.get(accessOf("spare", "Tables")).wantAccess(c.want...)
	}
}

func TestPrincipalAccessThroughShortcutsAndLists(t *testing.T) {
	t.Parallel()
	const ledger = "finance/ledger.Lakehouse/"
	l := start(t, tables(lakehouse+"Tables/orders", lakehouse+"Tables/hush", lakehouse+"Tables/part", ledger+"Tables/dbo/pay", ledger+"Tables/dbo/hush").With(Files{
		itemFile:                 Object{"folderAcls": Object{"Tables/hush": list(allow("others", "Read")), "Tables/part/part=1": list(), "Files/inbox/hush": list()}},
		rolesFile:                values(role("All", "*", "spare")),
		shortcutsFile:            values(internal("Tables/pay", ledger+"Tables/dbo/pay"), internal("Tables/fin", ledger+"Tables/dbo"), external("Files/prices", "exports")),
		ledgerDir + "item.json":  `{"permissions": [{"principal": "spare", "permissions": ["Read"]}, {"principal": "admin", "permissions": ["Write"]}]}`,
		ledgerDir + "roles.json": values(constrained("A", "Tables/dbo/pay", "north")),
	}))
	engine := l.as("engine")
	engine.get(accessOf("spare", "Tables")).wantAccess("Tables/fin/pay|north|", "Tables/orders||", "Tables/pay|north|")
	engine.get(accessOf("spare", "Files")).wantAccess("Files/inbox/a.txt||", "Files/prices||", "Files/reports||")
	engine.get(accessOf("outsider", "Tables")).wantAccess("Tables/hush||")
	engine.get(accessOf("auditor", "Tables")).want(200).wantAccess()

	// A Member learns no name that they cannot read, and no constraint of an item that they do not manage.
	for _, name := range []string{"member", "admin"} {
		l.as(name).get(accessOf("outsider", "Tables")).wantAccess()
		l.as(name).get(accessOf("spare", "Tables")).wantAccess("Tables/orders||")
	}
}

func TestPrincipalAccessAsFabricAsksIt(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	engine, path := l.as("engine"), "/v1.0/workspaces/sales/artifacts/lake.Lakehouse/securityPolicy/principalAccess"
	question := Object{"aadObjectId": "writer", "inputPath": "Files", "maxResults": 1}
	first := engine.call("GET", path, question).wantColumn("path", "Files/inbox")
	l.as("admin").call("GET", strings.Replace(path, ".Lakehouse", "", 1), question).wantColumn("path", "Files/inbox")
	engine.call("GET", path, with(question, "continuationToken", first.at("continuationToken"))).wantColumn("path", "Files/reports")
	engine.call("GET", path, question, Pairs{"If-None-Match": first.ETag()}).want(304)
	l.as("admin").delete(roles + "/Reports").want(200)
	engine.call("GET", path, question, Pairs{"If-Match": first.ETag()}).want(412)
	engine.call("GET", path, question).has("identityETag", first.at("identityETag")).keeps(first.text("metadataETag"))
	engine.call("GET", path, with(question, "inputPath", "Files/inbox")).want(400)
}
