// Package api tests the REST API over HTTP. Every reply is held to the API's own description.
package api

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"lakegate/config"
	. "lakegate/test/harness"
	_ "lakegate/test/seeded"
	"lakegate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

const (
	sales     = "/v1/workspaces/sales"
	item      = sales + "/items/lake.Lakehouse"
	roles     = item + "/dataAccessRoles"
	shortcuts = item + "/shortcuts"
	partner   = "/v1/connections/partner"

	lakehouse     = "sales/lake.Lakehouse/"
	files         = lakehouse + "Files/"
	salesFile     = "workspaces/sales/workspace.json"
	itemFile      = "workspaces/" + lakehouse + "item.json"
	rolesFile     = "workspaces/" + lakehouse + "roles.json"
	shortcutsFile = "workspaces/" + lakehouse + "shortcuts.json"
	ledgerDir     = "workspaces/finance/ledger.Lakehouse/"

	// hush is in every name that a test keeps from its callers.
	hush = "hush"
)

func principals(more ...string) Object {
	all := Users(append(more, "operator", "admin", "member", "contributor", "viewer", "writer", "guest", "resharer",
		"outsider", "manager", "sharer", "closed", "auditor", "spare")...)
	all["servicePrincipals"] = []Object{{"name": "engine", "engine": true, "accessKeys": []Object{{"id": "engine", "secret": SecretOf("engine")}}}}
	all["groups"] = []Object{
		{"name": "keepers", "members": []string{"manager"}}, {"name": "sharers", "members": []string{"sharer"}},
		{"name": "barred", "members": []string{"closed"}}, {"name": "bosses", "members": []string{"admin", "member"}},
		{"name": "others", "members": []string{"outsider"}}, {"name": "nobody"},
	}
	return all
}

var assignments = []Object{
	{"principal": "admin", "role": "Admin"}, {"principal": "closed", "role": "Admin"}, {"principal": "member", "role": "Member"},
	{"principal": "contributor", "role": "Contributor"}, {"principal": "viewer", "role": "Viewer"},
	{"principal": "writer", "role": "Viewer"}, {"principal": "spare", "role": "Viewer"},
}

var guests = []Object{
	{"principal": "guest", "permissions": []string{"ReadAll"}}, {"principal": "resharer", "permissions": []string{"Read", "Reshare"}},
}

// salesLake has no list. In finance, member and writer read Files/public and no more.
var salesLake = Files{
	"gateway.json":     `{"admins": ["operator"]}`,
	"principals.json":  principals(),
	"connections.json": `{"connections": [{"name": "partner", "type": "disk", "path": "partner", "scope": "exports", "users": ["contributor", "writer"]}]}`,
	salesFile:          Object{"roleAssignments": assignments},
	itemFile:           Object{"permissions": guests},
	rolesFile: `{"value": [
		{"name": "Reports", "read": ["Files/reports"], "members": ["viewer", "writer"]},
		{"name": "Inbox", "readWrite": ["Files/inbox"], "members": ["writer"]}]}`,
	"workspaces/finance/workspace.json": `{"roleAssignments": [{"principal": "auditor", "role": "Admin"}]}`,
	ledgerDir + "item.json":             `{"permissions": [{"principal": "member", "permissions": ["Read"]}, {"principal": "writer", "permissions": ["Read"]}]}`,
	ledgerDir + "roles.json":            `{"value": [{"name": "hush-role", "read": ["Files/public"], "members": ["member", "writer"]}]}`,

	"workspaces/finance/hush.Lakehouse/roles.json": `{}`,

	"data/" + files + "reports/q1.csv":                     "q1",
	"data/" + files + "inbox/a.txt":                        "a",
	"data/finance/ledger.Lakehouse/Files/public/rates.csv": "rates",
	"data/finance/ledger.Lakehouse/Files/hush/pay.csv":     "pay",
	"partner/exports/prices.csv":                           "prices",
}

func allow(group string, rights ...string) Object {
	return Object{"Trustee": Object{"Type": "Role", "ObjectId": group}, "AccessRights": rights}
}

func deny(group string, rights ...string) Object {
	return with(allow(group, rights...), "AccessType", "Denied")
}

// list is one that keepers manage.
func list(entries ...Object) Object {
	return Object{"RoleTrusteeAccessControlEntries": append(entries, allow("keepers", "ManageAccessControl"))}
}

func additive(entries ...Object) Object { return with(list(entries...), "Additive", true) }

func with(o Object, field string, value any) Object {
	o = maps.Clone(o)
	o[field] = value
	return o
}

func role(name, folder string, members ...string) Object {
	return Object{"name": name, "read": []string{folder}, "members": append([]string{}, members...)}
}

// internal returns a shortcut at a path of an item, to WORKSPACE/ITEM/PATH.
func internal(at, target string) Object {
	parts := strings.SplitN(target, "/", 3)
	return shortcut(at, Object{"oneLake": Object{"workspaceId": parts[0], "itemId": parts[1], "path": parts[2]}})
}

func external(at, subpath string) Object {
	return shortcut(at, Object{"disk": Object{"connectionId": "partner", "subpath": subpath}})
}

func shortcut(at string, target Object) Object {
	return Object{"path": filepath.Dir(at), "name": filepath.Base(at), "target": target}
}

func values(entries ...Object) Object { return Object{"value": append([]Object{}, entries...)} }

func assignment(principal, role string) Object {
	return Object{"principal": Object{"id": principal}, "role": role}
}

func share(principal string, permissions ...string) Object {
	return Object{"principal": Object{"id": principal}, "permissions": permissions}
}

// A lake is a running gateway.
type lake struct {
	*Gateway
	t testing.TB
}

func start(t testing.TB, changes Files) lake { return lake{Start(t, salesLake.With(changes)), t} }

// s3 returns a user's client of the data port.
func (l lake) s3(name string) *Client { return l.As(l.t, name) }

func (l lake) read(name string) string {
	l.t.Helper()
	text, err := os.ReadFile(filepath.Join(l.Dir, name))
	Check(l.t, err)
	return string(text)
}

// onDisk returns the policy's files and the data, and leaves out the state.
func (l lake) onDisk() Files {
	l.t.Helper()
	found := Files{}
	Check(l.t, fs.WalkDir(os.DirFS(l.Dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if name == ".state" {
			return fs.SkipDir
		}
		if err == nil && !entry.IsDir() {
			found[name] = l.read(name)
		}
		return err
	}))
	return found
}

// unchanged fails the test if what it runs changes a file.
func (l lake) unchanged(run func()) {
	l.t.Helper()
	before := l.onDisk()
	run()
	if after := l.onDisk(); !maps.Equal(before, after) {
		maps.DeleteFunc(after, func(name string, text any) bool { return before[name] == text })
		l.t.Errorf("the files have changed; new or edited are %v", after)
	}
}

// edit returns once files that were written by hand are in force.
func (l lake) edit(changes Files) {
	l.t.Helper()
	folder, err := config.Open(changes.Write(l.t, l.Dir))
	Check(l.t, err)
	operator := l.as("operator")
	Eventually(l.t, "the edit is in force", func() bool {
		operator.patch("/v1/workspaces/finance", `{}`) // a write looks at the files, which saves waiting
		return operator.get("/v1/me").text("policy.version") == folder.Snapshot().Version()
	})
}
