package review_test

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"lakegate/config"
	"lakegate/internal/access"
	"lakegate/internal/review"
	. "lakegate/test/harness"
)

const (
	lake   = "workspaces/sales/lake.Lakehouse/"
	ledger = "workspaces/finance/ledger.Lakehouse/"
)

func read(t testing.TB, dir string) *access.Snapshot {
	t.Helper()
	snapshot, err := config.ReadPolicy(dir)
	Check(t, err)
	return snapshot
}

func list(additive bool, entries string) string {
	return fmt.Sprintf(`{"Additive": %t, "RoleTrusteeAccessControlEntries": [{"Trustee": {"Type": 3, "ObjectId": "keepers"}, "AccessRights": 8}, %s]}`, additive, entries)
}

func constrained(rows string) string {
	return `{"value": [{"name": "Some", "members": ["ann"], "decisionRules": [{
		"permission": [{"attributeName": "Path", "attributeValueIncludedIn": ["Tables"]}, {"attributeName": "Action", "attributeValueIncludedIn": ["Read"]}],
		"constraints": {"rows": [{"tablePath": "Tables/t", "value": "` + rows + `"}]}}]}]}`
}

// What the random lakes of the model lack, and the wording.
func TestWhatADiffTells(t *testing.T) {
	const groups = `"groups": [{"name": "keepers"}, {"name": "temps", "identities": [{"issuer": "idp", "subject": "temps"}]}]`
	base := Files{
		"gateway.json":                    `{"issuers": {"idp": {"issuer": "https://idp.example", "audiences": ["lake"], "groupsClaim": "groups"}}}`,
		"principals.json":                 `{"users": [{"name": "ann", "identities": [{"issuer": "idp", "subject": "ann"}]}, {"name": "bob"}], ` + groups + `}`,
		"workspaces/sales/workspace.json": `{"roleAssignments": [{"principal": "ann", "role": "Viewer"}], "aliases": {"raw": "lake.Lakehouse/Files"}}`,
		lake + "roles.json":               `{}`,
		ledger + "roles.json":             `{}`,
	}
	toLedger := func(path string) string {
		return `{"value": [{"path": "Tables", "name": "s", "target": {"oneLake": {"workspaceId": "finance", "itemId": "ledger.Lakehouse", "path": "` + path + `"}}}]}`
	}
	tables := func(names string) string {
		return `{"permissions": [{"principal": "bob", "permissions": ["ReadData"], "tables": [` + names + `]}]}`
	}
	deniesTemps := list(true, `{"Trustee": {"Type": 3, "ObjectId": "temps"}, "AccessType": 1, "AccessRights": 1}`)
	for name, c := range map[string]struct {
		both, after Files
		want        string
	}{
		"a list cannot hide a grant by taking the name that is probed": {
			Files{lake + "item.json": `{"folderAcls": {"Files/~": ` + list(false, "") + `}}`},
			Files{lake + "roles.json": `{"value": [{"name": "All", "read": ["Files"], "members": ["ann"]}]}`},
			"user ann:\n  gains read on sales/lake.Lakehouse/Files, except ~ in it\n",
		},
		"tables named for sql": {
			Files{lake + "item.json": tables(`"a", "b"`)}, Files{lake + "item.json": tables(`"b", "c"`)},
			"user bob:\n  loses read via sql on sales/lake.Lakehouse/Tables/a\n  gains read via sql on sales/lake.Lakehouse/Tables/c\n",
		},
		"a deny for a group that only a token names": {
			Files{lake + "item.json": `{"folderAcls": {"Tables/t": ` + list(true, "") + `}}`},
			Files{lake + "item.json": `{"folderAcls": {"Tables/t": ` + deniesTemps + `}}`},
			"user ann:\n  loses read via sql on sales/lake.Lakehouse/Tables/t\n",
		},
		"a group that a token can no longer name": {
			Files{lake + "item.json": `{"folderAcls": {"Tables/t": ` + deniesTemps + `}}`},
			Files{"principals.json": strings.Replace(base["principals.json"].(string), `{"issuer": "idp", "subject": "temps"}`, "", 1)},
			"user ann:\n  gains read via sql on sales/lake.Lakehouse/Tables/t\n\ngroup temps:\n  loses signing in as \"temps at https://idp.example\"\n",
		},
		"an owner's gain reaches the users of an engine": {
			Files{lake + "shortcuts.json": toLedger("Tables/t"), lake + "item.json": `{"owner": "bob"}`},
			Files{ledger + "item.json": `{"permissions": [{"principal": "bob", "permissions": ["Read"]}]}`, ledger + "roles.json": `{"value": [{"name": "T", "read": ["Tables/t"], "members": ["bob"]}]}`},
			"user ann:\n  gains read via sql on sales/lake.Lakehouse/Tables/s\n\nuser bob:\n  gains read on finance/ledger.Lakehouse/Tables/t\n",
		},
		"a constraint's text": {
			Files{lake + "roles.json": constrained("a")}, Files{lake + "roles.json": constrained("b")},
			"the lake:\n  changed constraint of role Some on sales/lake.Lakehouse/Tables/t: \"rows b\", was \"rows a\" (what the two let through is not compared)\n",
		},
		"a new constraint": {
			nil, Files{lake + "roles.json": constrained("a")},
			"the lake:\n  added constraint of role Some on sales/lake.Lakehouse/Tables/t: \"rows a\"\n\nuser ann:\n  gains read on sales/lake.Lakehouse/Tables, except t in it\n" +
				"  loses read via sql on sales/lake.Lakehouse/Tables/t\n  gains read within a constraint on sales/lake.Lakehouse/Tables/t\n",
		},
		"other data": {
			Files{lake + "shortcuts.json": toLedger("Tables/t")},
			Files{
				lake + "shortcuts.json": toLedger("Tables/u"), lake + "item.json": `{"storage": {"files": "old"}}`,
				"workspaces/sales/workspace.json": strings.Replace(base["workspaces/sales/workspace.json"].(string), "/Files", "/Tables", 1),
			},
			"the lake:\n  changed alias raw: sales/lake.Lakehouse/Tables, was sales/lake.Lakehouse/Files\n" +
				"  sales/lake.Lakehouse/Files leads to other data: data/old, was data/sales/lake.Lakehouse/Files\n" +
				"  sales/lake.Lakehouse/Tables/s leads to other data: finance/ledger.Lakehouse/Tables/u, was finance/ledger.Lakehouse/Tables/t\n",
		},
		"a storage role": {
			Files{"workspaces/sales/fs.Filesystem/item.json": `{}`},
			Files{"workspaces/sales/fs.Filesystem/item.json": `{"storageRoles": [{"principal": "ann", "role": "Storage Blob Data Reader"}]}`},
			"user ann:\n  gains read (was by ACL) on sales/fs.Filesystem\n  may gain or lose write, delete by ACL on sales/fs.Filesystem\n",
		},
		"removing a shortcut": {
			Files{lake + "shortcuts.json": `{"value": [{"path": "Files", "name": "x", "target": {"disk": {"connectionId": "c"}}}]}`, "connections.json": `{"connections": [{"name": "c", "type": "disk", "path": "c"}]}`},
			Files{lake + "roles.json": `{"value": [{"name": "X", "readWrite": ["Files/x"], "members": ["ann"]}]}`},
			"user ann:\n  gains removing the shortcut sales/lake.Lakehouse/Files/x\n  gains read on sales/lake.Lakehouse/Files/x\n",
		},
		"managing a list": {
			Files{lake + "item.json": `{"acl": ` + list(true, "") + `}`},
			Files{lake + "item.json": `{"acl": ` + list(true, `{"Trustee": {"Type": 3, "ObjectId": "temps"}, "AccessRights": 24}`) + `}`},
			"group temps:\n  gains ManageAccessControl, Share on sales/lake.Lakehouse\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			both := base.With(c.both)
			if got := review.Text(review.Diff(read(t, both.Write(t, t.TempDir())), read(t, both.With(c.after).Write(t, t.TempDir())))); got != c.want {
				t.Errorf("got\n%swant\n%s", got, c.want)
			}
		})
	}
}

func TestNamesStayText(t *testing.T) {
	changes := []review.Change{{Principal: "@all", Kind: review.User, Effect: review.Gains, What: review.Read, Path: "w/`<b>`\n# x\u202e", From: review.No, To: review.Yes}}
	if got, want := review.Markdown(changes), "#### user `@all`\n\n- gains read on `` \"w/`<b>`\\n# x\\u202e\" ``\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got, want := review.Text(changes), "user @all:\n  gains read on \"w/`<b>`\\n# x\\u202e\"\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// bigLake has 10,000 users in 100 groups, and 1,000 items of 10 roles that each have a shortcut into the first.
func bigLake() Files {
	var users, groups []Object
	var teams []string
	for g := range 100 {
		var members []string
		for u := range 100 {
			members = append(members, fmt.Sprint("user", 100*g+u))
			users = append(users, Object{"name": members[u]})
		}
		teams = append(teams, fmt.Sprint("team", g))
		groups = append(groups, Object{"name": teams[g], "members": members})
	}
	files := Files{"gateway.json": `{}`, "principals.json": Object{"users": users, "groups": append(groups, Object{"name": "all", "members": teams})}}
	for i := range 1000 {
		space := fmt.Sprint("workspaces/w", i/100)
		files[space+"/workspace.json"] = `{"roleAssignments": [{"principal": "all", "role": "Viewer"}]}`
		var roles []Object
		for r := range 10 {
			roles = append(roles, Object{"name": fmt.Sprint("role", r), "read": []string{fmt.Sprint("Files/f", r)}, "members": []string{teams[(i+r)%100], fmt.Sprint("user", 10*i+r)}})
		}
		item := fmt.Sprintf("%s/i%d.Lakehouse/", space, i)
		if files[item+"roles.json"] = (Object{"value": roles}); i > 0 {
			files[item+"shortcuts.json"] = `{"value": [{"path": "Files", "name": "s", "target": {"oneLake": {"workspaceId": "w0", "itemId": "i0.Lakehouse", "path": "Files/f0"}}}]}`
		}
	}
	return files
}

// processorTime, unlike the clock, does not grow with what else the machine runs.
func processorTime(t *testing.T) time.Duration {
	var usage syscall.Rusage
	Check(t, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano())
}

func TestABigPolicyIsComparedQuickly(t *testing.T) {
	dir := bigLake().Write(t, t.TempDir())
	before := read(t, dir)
	for _, c := range []struct {
		name, file, old, new string
		changes              int
	}{
		{"a role for everyone", "workspaces/w0/i0.Lakehouse/roles.json", `"user1"`, `"all"`, 10_001 - 2},
		{"a role behind 999 shortcuts", "workspaces/w0/i0.Lakehouse/roles.json", `"team0"`, `"team1"`, 201 * 1000},
		{"everyone made Contributor", "workspaces/w1/workspace.json", "Viewer", "Contributor", 10_101 * 5},
	} {
		data, err := os.ReadFile(dir + "/" + c.file)
		Check(t, err)
		after := read(t, Files{c.file: strings.Replace(string(data), c.old, c.new, 1)}.Write(t, dir))
		Files{c.file: data}.Write(t, dir)
		start := processorTime(t)
		changes := len(review.Diff(before, after))
		took := processorTime(t) - start
		t.Logf("%s: %d changes in %v", c.name, changes, took)
		// Asking about everyone in every item would take minutes.
		if changes != c.changes || took > 20*time.Second {
			t.Errorf("%s: want %d changes, and sooner", c.name, c.changes)
		}
	}
}
