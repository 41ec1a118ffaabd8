package api

import (
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

// The columns of the table. Before them come no token and a bad one, which always get
// 401, and an engine's credential for viewer, which always gets 403.
var callers = strings.Fields("outsider guest resharer viewer writer contributor member admin operator engine manager sharer closed")

const (
	//              out gue res vie wri con mem adm ope eng man sha clo
	anyone       = "200 200 200 200 200 200 200 200 200 200 200 200 200"
	insiders     = "403 200 200 200 200 200 200 200 200 403 403 200 403"
	contributors = "403 403 403 403 403 200 200 200 200 403 403 403 403"
	members      = "403 403 403 403 403 403 200 200 200 403 403 403 403"
	admins       = "403 403 403 403 403 403 403 200 200 403 403 403 403"
	operators    = "403 403 403 403 403 403 403 403 200 403 403 403 403"
	anyMembers   = "403 403 403 403 403 403 200 200 200 403 403 403 200"
	engines      = "404 404 404 404 404 404 200 200 404 200 404 404 404"
	managers     = "403 403 403 403 403 403 403 403 200 403 200 403 403"
	sharers      = "403 403 403 403 403 403 403 403 200 403 200 200 403"
	connManagers = "404 404 404 404 403 403 404 404 200 404 200 403 404"
	connSharers  = "404 404 404 404 403 403 404 404 200 404 200 200 404"
)

func creating(statuses string) string { return strings.ReplaceAll(statuses, "200", "201") }

type row struct {
	statuses, method, path string
	body                   any
}

const (
	spareItem = sales + "/items/spare.Lakehouse"
	asking    = "/securityPolicy/principalAccess?aadObjectId=viewer&inputPath=Files"
)

func table() []row {
	described, link := Object{"description": "new"}, internal("Files/inbox/new", files+"reports")
	rows := []row{
		{anyone, "GET", "/v1/workspaces", nil},
		{creating(operators), "POST", "/v1/workspaces", Object{"displayName": "new"}},
		{insiders, "GET", sales, nil},
		{admins, "PATCH", sales, described},
		{operators, "DELETE", sales, nil},
		{"403 403 403 403 403 403 403 200 200 403 403 403 200", "DELETE", "/v1/workspaces/plain", nil},
		{members, "GET", sales + "/roleAssignments", nil},
		{creating(members), "POST", sales + "/roleAssignments", assignment("auditor", "Member")},
		{creating(admins), "POST", sales + "/roleAssignments", assignment("auditor", "Admin")},
		{members, "GET", sales + "/roleAssignments/spare", nil},
		{admins, "PATCH", sales + "/roleAssignments/spare", Object{"role": "Member"}},
		{admins, "DELETE", sales + "/roleAssignments/spare", nil},

		{insiders, "GET", sales + "/items", nil},
		{creating(contributors), "POST", sales + "/items", Object{"displayName": "new", "type": "Warehouse"}},
		{insiders, "GET", item, nil},
		{"403 404 404 200 200 200 200 200 200 403 403 200 403", "GET", sales + "/items/dw.Warehouse", nil},
		{contributors, "PATCH", item, described},
		{contributors, "DELETE", spareItem, nil},
		{admins, "DELETE", spareItem + "?hardDelete=true", nil},
		{operators, "DELETE", item, nil},
		{insiders, "GET", sales + "/lakehouses", nil},
		{creating(contributors), "POST", sales + "/lakehouses", Object{"displayName": "new"}},
		{insiders, "GET", sales + "/lakehouses/lake", nil},
		{contributors, "PATCH", sales + "/lakehouses/lake", described},
		{contributors, "DELETE", sales + "/lakehouses/spare", nil},

		{members, "GET", roles, nil},
		{members, "PUT", roles, values()},
		{creating(members), "POST", roles, role("New", "Files/new", "spare")},
		{members, "GET", roles + "/Reports", nil},
		{members, "DELETE", roles + "/Reports", nil},
		{engines, "GET", item + asking, nil},
		{engines, "GET", "/v1.0/workspaces/sales/artifacts/lake.Lakehouse" + asking, nil},

		{insiders, "GET", shortcuts, nil},
		{"403 403 403 403 201 201 201 201 403 403 403 403 403", "POST", shortcuts, link},
		{"403 403 403 403 201 201 403 403 403 403 403 403 403", "POST", shortcuts, external("Files/inbox/new", "exports")},
		{insiders, "POST", shortcuts + "/bulkCreate", Object{"createShortcutRequests": []Object{link}}},
		{"403 404 404 404 200 200 200 200 200 403 403 200 403", "GET", shortcuts + "/Files/inbox/prices", nil},
		{"403 404 404 404 200 200 200 200 200 403 403 403 403", "DELETE", shortcuts + "/Files/inbox/prices", nil},
		{anyone, "GET", "/v1/connections", nil},
		{"404 404 404 404 200 200 404 404 200 404 200 200 404", "GET", partner, nil},

		{members, "GET", item + "/permissions", nil},
		{"403 403 200 403 403 403 200 200 200 403 403 403 403", "POST", item + "/permissions", share("auditor", "Read")},
		{members, "PUT", item + "/permissions/auditor", Object{"permissions": []string{"Write"}}},
		{members, "DELETE", item + "/permissions/guest", nil},
		{insiders, "GET", item + "/folderAcls", nil},
		{"403 403 403 403 403 403 403 200 200 403 200 403 403", "PUT", spareItem + "/acl", list()},

		{members, "GET", "/v1/explain?principal=viewer&path=" + files + "reports/q1.csv", nil},
		{members, "GET", "/v1/whoCan?path=" + files + "reports", nil},
		{"403 200 200 200 200 200 200 200 403 403 200 200 200", "GET", "/v1/browse?path=" + files, nil},
		{"403 403 403 403 403 403 200 200 403 403 403 403 403", "GET", "/v1/browse?principal=spare&path=" + files, nil},
		{"403 403 403 403 403 403 200 200 403 403 403 403 403", "GET", "/v1/accessGrid?path=" + files, nil},
		{anyMembers, "GET", "/v1/decisions?maxResults=5", nil},
		{anyMembers, "GET", "/v1/principals", nil},

		{anyone, "GET", "/v1/me", nil},
		{anyone, "GET", "/v1/me/keys", nil},
		{creating(anyone), "POST", "/v1/me/keys", nil},
		{strings.ReplaceAll(anyone, "200", "404"), "DELETE", "/v1/me/keys/admin", nil},
		{anyone, "GET", "/v1/me/clientSettings", nil},
	}
	for _, on := range []struct{ path, managers, sharers string }{{sales, managers, sharers}, {item, managers, sharers}, {partner, connManagers, connSharers}} {
		rows = append(rows,
			row{on.sharers, "GET", on.path + "/acl", nil},
			row{on.managers, "PUT", on.path + "/acl", list()},
			row{on.managers, "DELETE", on.path + "/acl", nil},
			row{on.sharers, "POST", on.path + "/acl/share", Object{"Type": 3, "ObjectId": "others"}},
			row{on.sharers, "GET", on.path + "/acl/owner", nil},
			row{on.managers, "PUT", on.path + "/acl/owner", Object{"Type": 1, "ObjectId": "spare"}},
		)
	}
	return rows
}

// listedLake has an additive list on a workspace, an item and a connection. Each shuts the Admin "closed" out.
func listedLake() Files {
	acl := with(additive(deny("barred", "All"), allow("sharers", "Read", "Share")), "Owner", Object{"Type": "User", "ObjectId": "auditor"})
	connection := Object{"name": "partner", "type": "disk", "path": "partner", "users": []string{"contributor", "writer"}, "acl": acl}
	return Files{
		"connections.json": Object{"connections": []Object{connection}},
		salesFile:          Object{"roleAssignments": assignments, "acl": acl},
		itemFile:           Object{"permissions": guests, "acl": acl},
		shortcutsFile:      values(external("Files/inbox/prices", "exports")),

		"workspaces/sales/spare.Lakehouse/item.json": Object{"permissions": guests},
		"workspaces/sales/dw.Warehouse/item.json":    `{}`,
		"workspaces/plain/workspace.json":            Object{"roleAssignments": assignments},
	}
}

func TestEveryRouteAsEveryKindOfCaller(t *testing.T) {
	t.Parallel()
	l := start(t, listedLake())
	names := append([]string{"no token", "a bad token", "a delegated credential"}, callers...)
	all := []caller{{l, ""}, {l, "bad"}, l.signIn("/_auth/engine", url.Values{
		"client_id": {"engine"}, "client_secret": {SecretOf("engine")}, "user": {"viewer"}, "item": {"sales/lake.Lakehouse"}, "via": {"sql"},
	})}
	for _, name := range callers {
		all = append(all, l.as(name))
	}
	original, tried := l.onDisk(), map[string]bool{}
	for _, row := range table() {
		tried[l.description().operationOf(row.method, row.path).id] = true
		statuses := strings.Fields("401 401 403 " + row.statuses)
		for i, c := range all {
			r := c.call(row.method, row.path, row.body)
			if strconv.Itoa(r.Status) != statuses[i] {
				t.Errorf("%s %s as %s: got %d %.200s, want %s", row.method, row.path, names[i], r.Status, r.Body, statuses[i])
			}
			isRefused := r.Status >= 400 || r.text("value.0.status") == "Failed"
			switch changed := !maps.Equal(l.onDisk(), original); {
			case changed != (row.method != "GET" && !isRefused && !strings.HasPrefix(row.path, "/v1/me")):
				t.Fatalf("%s %s as %s: got %d, and a file has changed: %v", row.method, row.path, names[i], r.Status, changed)
			case changed:
				l.restore(original)
			}
		}
	}
	for _, o := range l.description().operations {
		if !tried[o.id] {
			t.Errorf("%s is not in the table", o.id)
		}
	}
}

func (l lake) restore(original Files) {
	now, changes := l.onDisk(), maps.Clone(original)
	for _, name := range slices.Sorted(maps.Keys(now)) {
		if original[name] == nil && strings.Contains(name, "/new") {
			Check(l.t, os.RemoveAll(filepath.Join(l.Dir, filepath.Dir(name))))
		}
	}
	maps.DeleteFunc(changes, func(name string, text any) bool { return now[name] == text })
	l.edit(changes)
}

func FuzzBodies(f *testing.F) {
	rows := slices.DeleteFunc(table(), func(r row) bool { return r.body == nil || strings.HasSuffix(r.path, "bulkCreate") })
	for i, row := range rows {
		f.Add(uint8(i), encode(row.body))
		f.Add(uint8(i), `{"value": [null], "name": "\ud800", "target": {"oneLake": 1}, /* c */ "principal": []}`)
	}
	l := start(f, listedLake())
	tokens := []string{l.as("admin").token, l.as("manager").token, l.as("operator").token}
	d := l.description()
	f.Fuzz(func(t *testing.T, which uint8, body string) {
		l, row := lake{l.Gateway, t}, rows[int(which)%len(rows)]
		path := row.path + "?dryRun=true&diff=true"
		l.unchanged(func() {
			for _, token := range tokens {
				r := l.send(row.method, l.AdminURL+path, body, Pairs{"Authorization": "Bearer " + token})
				if err := d.check(row.method, path, "", r); err != nil || r.Status >= 500 {
					t.Fatalf("%s %s: got %d %s: %v", row.method, path, r.Status, r.Body, err)
				}
			}
		})
	})
}
