package model

import (
	"strings"
	"testing"
)

func allow(group string, rights ...string) listEntry {
	return listEntry{group: group, rights: rights}
}

func deny(group string, rights ...string) listEntry {
	return listEntry{group: group, rights: rights, denied: true}
}

func replacing(path, owner string, entries ...listEntry) accessList {
	return accessList{path: path, owner: owner, entries: entries}
}

func adding(path, owner string, entries ...listEntry) accessList {
	return accessList{path: path, owner: owner, entries: entries, additive: true}
}

func exampleWith(lists ...accessList) *Lake {
	l := example()
	l.groups = append(l.groups, group{"guests", []string{"stranger"}})
	l.accessLists = lists
	return l
}

func TestAListReplacesRoles(t *testing.T) {
	l := exampleWith(replacing(lake+"/Files/a", "viewer", allow("guests", "Read", "Delete"), deny("outer", "Read")))
	wantActions(t, l, "admin", lake+"/Files/a/b/f", "")
	wantActions(t, l, "admin", lake+"/Files/a.b", "read list write delete")
	wantActions(t, l, "analyst", lake+"/Files/a/b/f", "")
	wantActions(t, l, "viewer", lake+"/Files/a/b/f", "read list write delete")
	wantActions(t, l, "stranger", lake+"/Files/a/b/f", "read list delete")
	wantActions(t, l, "stranger", lake+"/Files/", "list")
	wantKeys(t, l, "stranger", "sales", "lake.Lakehouse/Files/a/b/f lake.Lakehouse/Files/a/secret")
	wantStatuses(t, l, "admin", lake+"/Files/a/secret", "404 403 200")
	wantStatuses(t, l, "stranger", lake+"/Files/a.b", "404 403 200")
}

func TestAnAdditiveListLeavesRolesAtWork(t *testing.T) {
	l := exampleWith(adding(lake, "", deny("inner", "Write"), allow("outer", "Write")), adding(lake+"/Tables/rows", "", allow("inner", "Read")))
	wantActions(t, l, "analyst", lake+"/Files/a/b/f", "read list")
	wantActions(t, l, "viewer", lake+"/Files/a/b/f", "write")
	wantActions(t, l, "analyst", lake+"/Tables/rows/p", "read list")
	wantActions(t, l, "viewer", lake+"/Files", "list")
}

func TestListsOnOneWay(t *testing.T) {
	l := exampleWith(
		replacing("sales", "", allow("outer", "Read", "Write"), deny("inner", "Delete")),
		replacing(lake+"/Files/a", ""),
		adding(lake+"/Files/a/b", "analyst"),
		adding(lake+"/Tables", ""),
	)
	wantActions(t, l, "analyst", lake+"/Files/a/b/f", "read list write")
	wantActions(t, l, "analyst", lake+"/Files/a/", "list")
	wantKeys(t, l, "analyst", lake+"/Files/a", "b/f")
	wantActions(t, l, "viewer", lake+"/Files/a/", "")
	wantActions(t, l, "viewer", lake+"/Tables/open/p", "read list write")
	wantActions(t, l, "viewer", lake+"/other", "read list")
	wantActions(t, l, "viewer", "sales/gone.Lakehouse/Files/a", "read list")
	wantActions(t, l, "admin", "sales/", "")
	wantStatuses(t, l, "admin", "sales/", "403 403 403")
	wantStatuses(t, l, "admin", lake+"/", "404 403 200")
}

func TestAClosedGrantOpensNoWay(t *testing.T) {
	l := exampleWith(adding(lake+"/Files/a/b", "", deny("inner", "Read")))
	wantActions(t, l, "analyst", lake+"/Files/a/", "")
}

func TestAnyRightReaches(t *testing.T) {
	l := exampleWith(adding(ledger+"/Files/r", "", allow("guests", "Share"), allow("outer"), deny("outer", "Read")))
	wantStatuses(t, l, "stranger", "finance/", "403 403 403")
	wantStatuses(t, l, "stranger", ledger+"/Files/", "404 403 200")
	wantStatuses(t, l, "viewer", ledger+"/Files/", "403 403 403")
}

func TestBothSidesOfAShortcutCount(t *testing.T) {
	near, far := adding(lake+"/Files/deep", "stranger", deny("inner", "Read")), adding(ledger+"/Files/r/q2", "stranger")
	wantActions(t, exampleWith(near), "analyst", "reports/q1/f", "")
	wantActions(t, exampleWith(near), "stranger", "reports/q2/f", "")
	wantActions(t, exampleWith(near), "stranger", "reports/", "list delete")
	wantActions(t, exampleWith(far), "stranger", "reports/q2/f", "")
	wantActions(t, exampleWith(near, far), "stranger", "reports/q2/f", "read list write delete")
	wantActions(t, exampleWith(replacing(lake+"/Files", "")), "viewer", lake+"/Files/", "")
}

func TestAConnectionOnlyTakesAway(t *testing.T) {
	l := exampleWith(adding(lake+"/Files/ext/f", "admin"))
	list := replacing("", "", allow("outer", "Read"), allow("guests", "Read"))
	l.connection = &list
	wantActions(t, l, "analyst", lake+"/Files/ext/f", "read list")
	wantActions(t, l, "viewer", lake+"/Files/ext/f", "")
	wantActions(t, l, "admin", lake+"/Files/ext/f", "")
	wantActions(t, l, "admin", lake+"/Files/ext", "")
	wantStatuses(t, l, "stranger", lake+"/Files/ext/f", "403 403 403")

	list = adding("", "", deny("outer", "Read"))
	wantActions(t, l, "analyst", lake+"/Files/ext/f", "")
	wantActions(t, l, "admin", lake+"/Files/ext", "read list delete")
	list.owner = "analyst"
	wantActions(t, l, "analyst", lake+"/Files/ext/f", "read list")
}

func TestListsInFiles(t *testing.T) {
	l := exampleWith(adding(ledger+"/Files/r", "viewer",
		allow("inner", "Read", "ManageAccessControl"), listEntry{group: "guests", denied: true, rights: allRights, spelling: asShortest}))
	const name = "workspaces/" + ledger + "/item.json"
	want := `"folderAcls":{"Files/r":{"Additive":true,"Owner":{"ObjectId":"viewer","Type":"User"},"RoleTrusteeAccessControlEntries":[` +
		`{"AccessRights":9,"AccessType":0,"Trustee":{"ObjectId":"inner","Type":3}},` +
		`{"AccessRights":"All","AccessType":"Denied","Trustee":{"ObjectId":"guests","Type":"Role"}}]}}`
	if got := string(l.Files()[name]); !strings.Contains(got, want) {
		t.Errorf("got %s", got)
	}
	if got := string(l.FilesWithoutLists()[name]); strings.Contains(got, "folderAcls") {
		t.Errorf("without lists, got %s", got)
	}
	if got := l.ConnectionList(); got != nil {
		t.Errorf("the connection has the list %v", got)
	}
}
