package config_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"lakegate/config"
	"lakegate/internal/access"
	. "lakegate/test/harness"
)

const (
	listFolder         = "sales/lake.Lakehouse/Files/folder1/"
	listFilesystemFile = "workspaces/sales/raw.Filesystem/item.json"
)

func listEntry(group, fields string) string {
	return `{"Trustee": {"Type": 3, "ObjectId": "` + group + `"}, ` + fields + `}`
}

// listOf returns a list that analysts manage, with some fields and more entries.
func listOf(fields string, entries ...string) string {
	entries = append(entries, listEntry("analysts", `"AccessRights": 8`))
	return `{` + fields + `"RoleTrusteeAccessControlEntries": [` + strings.Join(entries, ", ") + `]}`
}

func listOn(folder, list string) Files {
	return Files{itemFile: `{"folderAcls": {"` + folder + `": ` + list + `}}`}
}

// listRights returns those of r, w and d that a user has at a path.
func listRights(t *testing.T, folder *config.Folder, user, path string) (rights string) {
	for _, action := range []access.Action{access.Read, access.Write, access.Delete} {
		if allows(t, folder, user, action, path) {
			rights += string(action[:1])
		}
	}
	return rights
}

func TestListsInTheirOriginalShape(t *testing.T) {
	const entries = `
		"RoleTrusteeAccessControlEntries": [
			{
				"Trustee": {
					"Type": 3,
					"ObjectId": "a1a1a1a1-0000-4000-8000-00000000000a"
				},
				"AccessType": 0,
				"AccessRights": 1
			},
			{
				"Trustee": {
					"Type": 3,
					"ObjectId": "B2B2B2B2-0000-4000-8000-00000000000B"
				},
				"AccessType": 0,
				"AccessRights": 15
			},
			{
				"Trustee": {
					"Type": 3,
					"ObjectId": "c3c3c3c3-0000-4000-8000-00000000000c"
				},
				"AccessType": 1,
				"AccessRights": 8
			}
		],`
	const userID, clientID = "d4d4d4d4-0000-4000-8000-00000000000d", "e5e5e5e5-0000-4000-8000-00000000000e"
	lake := Files{
		"gateway.json": `{}`,
		"principals.json": `{
			"users": [{"name": "reader"}, {"name": "manager"}, {"name": "barred"}, {"name": "admin"}, {"name": "user", "id": "` + userID + `"}],
			"servicePrincipals": [{"name": "client", "id": "` + clientID + `"}],
			"groups": [
				{"name": "one", "id": "a1a1a1a1-0000-4000-8000-00000000000a", "members": ["reader"]},
				{"name": "two", "id": "b2b2b2b2-0000-4000-8000-00000000000b", "members": ["manager", "barred"]},
				{"name": "three", "id": "c3c3c3c3-0000-4000-8000-00000000000c", "members": ["barred"]}]}`,
		workspaceFile: `{"roleAssignments": [{"principal": "admin", "role": "Admin"}],
			"storageRoles": [{"principal": "two", "role": "Storage Blob Data Owner"}]}`,
	}
	const path, ownerForm = "sales/raw.Filesystem/a/b", `"Owner": {"Type": %d, "TenantId": "f6f6f6f6-0000-4000-8000-00000000000f", "ObjectId": %q},`
	for owner, field := range (Pairs{"": "", "user": fmt.Sprintf(ownerForm, 1, userID), "client": fmt.Sprintf(ownerForm, 2, clientID)}) {
		list := "{" + field + entries + "\n}"
		for _, item := range []string{`{"acl": ` + list + `,}`, `{"folderAcls": {"a": ` + list + `,},}`} {
			dir := lake.With(Files{listFilesystemFile: item}).Write(t, t.TempDir())
			if problems := problemsOf(t, dir); len(problems) > 0 {
				t.Fatal(problems)
			}
			folder := open(t, dir)
			for user, want := range (Pairs{"reader": "r", "manager": "rwd", "barred": "rwd", "admin": "", "user": "", "client": ""}) {
				if user == owner {
					want = "rwd"
				}
				if got := listRights(t, folder, user, path); got != want {
					t.Errorf("with the owner %q, %s has %q, want %q", owner, user, got, want)
				}
			}
			if !allows(t, folder, "manager", access.Manage, path) || allows(t, folder, "barred", access.Manage, path) {
				t.Error("the deny of ManageAccessControl must bind its group, and no other")
			}
		}
	}
}

func TestRightsAsNumbersNamesAndLists(t *testing.T) {
	for given, want := range (Pairs{
		`0`: "", `1`: "r", `2`: "w", `3`: "rw", `4`: "d", `24`: "", `31`: "rwd",
		`"None"`: "", `"Read"`: "r", `"write"`: "w", `"Delete"`: "d", `"ManageAccessControl"`: "", `"Share"`: "", `"All"`: "rwd",
		`[]`: "", `["Read", "Delete"]`: "rd", `[1, 3]`: "rw", `["WRITE", 4]`: "wd",
	}) {
		allowed := listOf("", listEntry("sales-readers", `"AccessRights": `+given))
		if got := listRights(t, open(t, exampleWith(t, listOn("Files/folder1", allowed))), "intern", listFolder+"x"); got != want {
			t.Errorf("%s allows %q, want %q", given, got, want)
		}
	}
	for accessType, want := range (Pairs{`0`: "rwd", `"Allowed"`: "rwd", `1`: "rd", `"Denied"`: "rd", `"denied"`: "rd"}) {
		list := listOf("", listEntry("sales-readers", `"AccessRights": 3`), listEntry("sales-readers", `"AccessRights": 4`),
			listEntry("analysts", `"AccessRights": "Write", "AccessType": `+accessType))
		if got := listRights(t, open(t, exampleWith(t, listOn("Files/folder1", list))), "analyst", listFolder+"x"); got != want {
			t.Errorf("with the AccessType %s, the rights are %q, want %q", accessType, got, want)
		}
	}
}

func TestAListFindsItsFolderHoweverThatIsSpelled(t *testing.T) {
	for _, name := range []string{"Files/folder1", "/Files/folder1/", "Files/folder1/*", "Files", "Files/*"} {
		folder := open(t, exampleWith(t, listOn(name, listOf(""))))
		if listRights(t, folder, "steward", listFolder+"a/b") != "" || listRights(t, folder, "steward", "sales/lake.Lakehouse/Tables/t/p") != "rwd" {
			t.Errorf("the list on %s is misplaced", name)
		}
	}
}

// listIntoStorage has an external shortcut into the storage of an item of finance.
func listIntoStorage(subpath string, more Files) Files {
	return inBucket("disk", `"connectionId": "everything", "subpath": "data/finance/`+subpath+`"`).With(more)
}

func TestFaultsInListsAndFilesystems(t *testing.T) {
	entry := func(text string) Files { return listOn("Files/a", listOf("", text)) }
	rights := func(fields string) Files { return entry(listEntry("analysts", fields)) }
	trustee := func(fields string) Files { return entry(`{"Trustee": {` + fields + `}, "AccessRights": 1}`) }
	owner := func(fields string) Files { return listOn("Files/a", listOf(`"Owner": {`+fields+`}, `)) }
	const unmanaged, ledgerFile = `{"RoleTrusteeAccessControlEntries": []}`, "workspaces/finance/ledger.Lakehouse/item.json"
	const intoLedger = "leads into the storage of finance/ledger.Lakehouse/Files and past its lists and ACLs"
	closed := listOf("")
	for _, c := range []struct {
		want  string
		files Files
	}{
		{`2 means nothing here; the numbers from 0 stand for Allowed, Denied`, rights(`"AccessRights": 1, "AccessType": 2`)},
		{`cannot be "Deny"`, rights(`"AccessRights": 1, "AccessType": "Deny"`)},
		{`so from 0 to 31`, rights(`"AccessRights": 32`)},
		{`so from 0 to 31`, rights(`"AccessRights": [1, -1]`)},
		{`cannot be "Raed"`, rights(`"AccessRights": "Raed"`)},
		{`cannot be "Raed"`, rights(`"AccessRights": ["Write", "Raed"]`)},
		{`field "AccessRights" is missing`, rights(`"AccessType": 1`)},
		{`field "Trustee" is missing`, entry(`{"AccessRights": 1}`)},
		{`field "RoleTrusteeAccessControlEntries" is missing`, listOn("Files/a", `{}`)},

		{`0 means nothing here; the numbers from 1 stand for User, Client, Role`, trustee(`"Type": 0, "ObjectId": "analysts"`)},
		{`4 means nothing here`, trustee(`"Type": 4, "ObjectId": "analysts"`)},
		{`a list's Trustee is a Role (3), not a User`, trustee(`"Type": 1, "ObjectId": "analyst"`)},
		{`a list's Trustee is a Role (3), not a Client`, trustee(`"Type": "Client", "ObjectId": "etl-job"`)},
		{`a list's Trustee is a group, and "analyst" is none`, trustee(`"Type": 3, "ObjectId": "analyst"`)},
		{`has no group "analysst", so this entry would deny nobody; did you mean`, entry(listEntry("analysst", `"AccessType": 1, "AccessRights": 1`))},
		{`Owner is a User (1) or a Client (2), and never a group`, owner(`"Type": 3, "ObjectId": "auditor"`)},
		{`Owner is a User (1) or a Client (2), and never a group`, owner(`"Type": 1, "ObjectId": "analysts"`)},

		{`the list on sales/lake.Lakehouse/Files/a must allow ManageAccessControl`, listOn("Files/a", unmanaged)},
		{`the list on sales/lake.Lakehouse must allow ManageAccessControl`, Files{itemFile: `{"acl": ` + unmanaged + `}`}},
		{`the list on sales must allow ManageAccessControl`, Files{workspaceFile: `{"acl": ` + unmanaged + `}`}},
		{`the list on connection partner-share must allow`, Files{"connections.json": `{"connections": [{"name": "partner-share", "type": "disk", "path": "partner", "acl": ` + unmanaged + `}]}`}},
		{`to some group that it does not deny it to`, rights(`"AccessType": 1, "AccessRights": 8`)},
		{`to some group that it does not deny it to`, entry(listEntry("sales-readers", `"AccessType": 1, "AccessRights": "All"`))},

		{`Files/a has a list already`, listOn("Files/a", closed+`, "/Files/a/*": `+closed)},
		{`the list for all of an item goes under "acl"`, Files{listFilesystemFile: `{"folderAcls": {"*": ` + closed + `}}`}},
		{`the list for all of an item goes under "acl"`, Files{listFilesystemFile: `{"folderAcls": {"/": ` + closed + `}}`}},
		{`its path has no wildcard`, listOn("Files/*.csv", closed)},
		{`must start with Files or Tables`, listOn("files/a", closed)},
		{`is not a path`, listOn("Files/a/../b", closed)},
		{`put it on finance/ledger.Lakehouse/Files/reports instead`, listOn("Files/shortcut2", closed)},
		{`put it on finance/ledger.Lakehouse/Files/reports/q1 instead`, listOn("Files/shortcut2/q1", closed)},
		{`put the list on Files/partner, or set grantsInsideExternalShortcuts`, listOn("Files/partner/2026", closed)},

		{`only a Filesystem has storage roles`, Files{itemFile: `{"storageRoles": [{"principal": "guest", "role": "Storage Blob Data Reader"}]}`}},
		{`role cannot be "Reader"`, Files{listFilesystemFile: `{"storageRoles": [{"principal": "guest", "role": "Reader"}]}`}},
		{`a Filesystem has no Files and Tables`, Files{listFilesystemFile: `{"storage": {"files": "raw"}}`}},
		{`a Filesystem has no Files and Tables`, Files{listFilesystemFile: `{"storage": {"tables": "raw"}}`}},
		{`"guest" is also the id of an access key of "guest"`, Files{"workspaces/guest/workspace.json": `{"accountKey": "a key that is long enough"}`}},

		{intoLedger, listIntoStorage("ledger.Lakehouse/Files/payroll", Files{ledgerFile: `{"acl": ` + closed + `}`})},
		{intoLedger, listIntoStorage("ledger.Lakehouse/Files", Files{ledgerFile: `{"folderAcls": {"Files/payroll": ` + closed + `}}`})},
		{intoLedger, listIntoStorage("", Files{ledgerFile: `{"acl": ` + closed + `}`})},
		{intoLedger, listIntoStorage("ledger.Lakehouse/Files/a", Files{"workspaces/finance/workspace.json": `{"acl": ` + closed + `}`})},
		{`the storage of finance/raw.Filesystem and past its lists and ACLs`, listIntoStorage("raw.Filesystem/a", Files{"workspaces/finance/raw.Filesystem/item.json": `{}`})},
	} {
		if _, err := config.Open(exampleWith(t, c.files)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("want %s\n got %v", c.want, err)
		}
	}
}

func TestWarningsOfListsAndFilesystems(t *testing.T) {
	reads := listOf("", listEntry("sales-readers", `"AccessRights": 1`))
	constrained := role(rule("Read", "Tables/t", rowsOf("Tables/t")) + `, "members": ["analyst"]`)
	const cancels = ` cancels the constraint of role "R" on Tables/t`
	for want, files := range map[string]Files{
		`the list on sales/lake.Lakehouse/Tables/t` + cancels:   constrained.With(listOn("Tables/t", reads)),
		`the list on sales/lake.Lakehouse/Tables/t/p` + cancels: constrained.With(listOn("Tables/t/p", reads)),
		`the list on sales/lake.Lakehouse` + cancels:            constrained.With(Files{itemFile: `{"acl": ` + reads + `}`}),
		`the list on sales` + cancels:                           constrained.With(Files{workspaceFile: `{"acl": ` + reads + `}`}),
		`"nobody" matches nobody in principals.json`:            listOn("Files/a", listOf("", listEntry("nobody", `"AccessRights": 1`))),
		`"gone" matches nobody in principals.json`:              listOn("Files/a", listOf(`"Owner": {"Type": 1, "ObjectId": "gone"}, `)),
		`a group cannot own a folder`:                           {listFilesystemFile: `{"owner": "analysts"}`},
		`could guess so short a key`:                            {"workspaces/new/workspace.json": `{"accountKey": "c2hvcnQgaW4gYnl0ZXM="}`},
	} {
		dir := exampleWith(t, files)
		open(t, dir)
		if problems := problemsOf(t, dir); len(problems) != 1 || !strings.Contains(problems[0], want) {
			t.Errorf("want only %s\n got %q", want, problems)
		}
	}
	for name, files := range map[string]Files{
		"a list beside a constraint":      constrained.With(listOn("Tables/t2", reads)),
		"a list that lets nobody read":    constrained.With(listOn("Tables/t", listOf(""))),
		"a list on an external shortcut":  listOn("Files/partner", reads),
		"one inside it, if that is asked": {itemFile: `{"grantsInsideExternalShortcuts": true, "folderAcls": {"Files/partner/2026": ` + reads + `}}`},
		"a Filesystem's prefix":           {listFilesystemFile: `{"owner": "steward", "storage": {"prefix": "raw"}}`},
	} {
		if problems := problemsOf(t, exampleWith(t, files)); len(problems) > 0 {
			t.Errorf("%s: %q", name, problems)
		}
	}
}

func TestBrokenPrincipalsAreNoFaultOfAList(t *testing.T) {
	files := listOn("Files/a", listOf("", listEntry("sales-readers", `"AccessType": 1, "AccessRights": 1`)))
	if problems := problemsOf(t, exampleWith(t, files.With(Files{"principals.json": `{`}))); len(problems) != 1 {
		t.Errorf("got %q", problems)
	}
}

func TestAListOutlastsItsVanishedFile(t *testing.T) {
	for name, c := range map[string]struct{ file, content string }{
		"a folder's":    {itemFile, `{"folderAcls": {"Files/folder1": ` + listOf("") + `}}`},
		"an item's":     {itemFile, `{"acl": ` + listOf("") + `}`},
		"a workspace's": {workspaceFile, `{"acl": ` + listOf("") + `}`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// Either file lets the guest in by itself.
			dir := exampleWith(t, Files{
				workspaceFile: `{"roleAssignments": [{"principal": "guest", "role": "Contributor"}]}`,
				itemFile:      `{"permissions": [{"principal": "guest", "permissions": ["Write"]}]}`,
			}.With(Files{c.file: c.content}))
			folder := watch(t, dir)
			Check(t, os.Remove(filepath.Join(dir, c.file)))
			Eventually(t, "the loss is a fault", func() bool { return folder.Fault() != nil })
			if fault := folder.Fault().Error(); !strings.Contains(fault, "is gone, and it set an allow/deny list") || listRights(t, folder, "guest", analystsFile) != "" {
				t.Errorf("the list has lapsed; the fault is %s", fault)
			}
			Files{c.file: `{}`}.Write(t, dir)
			Eventually(t, "the list is given up", func() bool { return listRights(t, folder, "guest", analystsFile) == "rwd" })
		})
	}
}
