package api

import (
	"testing"

	. "lakegate/test/harness"
)

// secretive has names that are closed to admin and member, in every kind of place, and open to spare.
func secretive() Files {
	closed := additive(deny("bosses", "Read"))
	return Files{
		itemFile: Object{"permissions": guests, "folderAcls": Object{
			"Files/deep/hush": closed, "Files/hush-own": list(allow("others", "Read")), "Files/inbox/hush": closed,
		}},
		rolesFile: values(role("Deep", "Files/deep/hush/x", "spare"), role("Reports", "Files/reports", "viewer")),
		shortcutsFile: values(
			internal("Files/rates", "finance/ledger.Lakehouse/Files/public"), internal("Files/via", "finance/ledger.Lakehouse/Files/public/back"),
			internal("Files/deep/hush/link", files+"loop"),
		),
		ledgerDir + "shortcuts.json": values(
			internal("Files/public/back", "finance/hush.Lakehouse/Files/hush-link"),
		),
		ledgerDir + "item.json":                            Object{"permissions": []Object{{"principal": "member", "permissions": []string{"Read"}}, {"principal": "viewer", "permissions": []string{"Write"}}}},
		"workspaces/finance/hush.Lakehouse/item.json":      `{"permissions": [{"principal": "viewer", "permissions": ["Read"]}]}`,
		"workspaces/finance/hush.Lakehouse/shortcuts.json": values(internal("Files/hush-link", files+"reports")),
		"workspaces/sales/hush.Lakehouse/item.json":        Object{"acl": list(allow("others", "Read"))},

		"data/" + files + "deep/hush/x/a.txt": "", "data/" + files + "hush-own/a.txt": "", "data/" + files + "inbox/hush/a.txt": "",
	}
}

func TestNoAnswerGivesAHiddenName(t *testing.T) {
	t.Parallel()
	l := start(t, secretive())
	everyone := l.as("operator").get("/v1/principals").column("displayName")
	for _, c := range []caller{l.as("member"), l.as("admin")} {
		for _, path := range []string{"/v1/workspaces", "/v1/me", sales + "/items", sales + "/lakehouses", shortcuts, item + "/folderAcls"} {
			c.get(path).want(200).keeps(hush)
		}
		for _, path := range []string{"sales", lakehouse, files, files + "deep", files + "inbox", files + "rates", files + "via"} {
			c.get("/v1/whoCan?path=" + path).want(200).keeps(hush)
			c.get("/v1/whoCan?action=list&path=" + path).want(200).keeps(hush)
			c.get("/v1/accessGrid?path=" + path).want(200).keeps(hush)
			for _, name := range everyone {
				c.get("/v1/browse?principal=" + name + "&path=" + path).want(200).keeps(hush)
				c.get("/v1/explain?action=list&principal=" + name + "&path=" + path).want(200).keeps(hush)
			}
		}
		for _, path := range []string{files + "hush-own", files + "inbox/hush/a.txt", "sales/hush.Lakehouse", "finance/ledger.Lakehouse/Files/public"} {
			for _, question := range []string{"whoCan?", "accessGrid?", "explain?principal=spare&", "browse?principal=spare&"} {
				c.get("/v1/" + question + "path=" + path).want(403).keeps(hush)
			}
		}
		c.get("/v1/browse?path=" + files + "hush-own").wantColumn("name")
		c.get(sales+"/items/hush.Lakehouse").want(404).has("message", c.get(sales+"/items/absent.Lakehouse").at("message"))
		c.get(shortcuts+"/Files/deep/hush/link").want(404, "ShortcutNotFound")
	}
	// The same questions do give those names to an operator.
	for _, question := range []string{"spare&path=" + files, "outsider&path=" + files, "viewer&path=" + files + "via"} {
		l.as("operator").get("/v1/explain?action=list&principal=" + question).tells(hush)
	}
}

func TestNoFaultOrWarningGivesAHiddenName(t *testing.T) {
	t.Parallel()
	l := start(t, secretive().With(Files{
		"principals.json":  principals("hush-user"),
		"connections.json": `{"connections": [{"name": "partner", "type": "disk", "path": "data", "users": ["member"]}]}`,
	}))
	member, manager, operator := l.as("member"), l.as("manager"), l.as("operator")
	member.post(shortcuts, internal("Files/loop", files+"deep")).want(400).tells("cycle").keeps(hush)
	member.post(shortcuts+"/bulkCreate", Object{"createShortcutRequests": []Object{internal("Files/loop", files+"deep")}}).tells("cycle").keeps(hush)
	member.post(shortcuts, external("Files/raw", "sales")).want(400).keeps(hush)
	member.post(shortcuts+"?dryRun=true", external("Files/raw", "finance")).want(200).tells("warnings").keeps(hush)
	member.post(roles, role("A", "Files/deep/hush/link")).want(400).keeps("loop")

	// Only those who may list principals are told of near names.
	typo := list(deny("hash-user", "Read"))
	manager.put(item+"/acl?path=Files/inbox/hush", typo).want(400).keeps("hush-user")
	operator.put(item+"/acl?path=Files/inbox/hush", typo).want(400).tells("hush-user")
	member.post(roles+"?dryRun=true", role("A", "Files", "hash-user")).tells("hush-user")

	l.as("viewer").get(shortcuts+"/Files/rates").has("target", Object{"type": "OneLake"})
	l.as("viewer").get("/v1/browse?path=" + files).tells("rates").keeps("finance")
}

func TestTheAnswersOfReview(t *testing.T) {
	t.Parallel()
	member := start(t, Files{
		itemFile:      Object{"permissions": guests, "folderAcls": Object{"Files/reports": additive()}},
		shortcutsFile: values(internal("Files/rates", "finance/ledger.Lakehouse/Files/public")),
	}).as("member")
	member.get("/v1/explain?principal=viewer&path="+files+"reports/q1.csv").has("allowed", true).has("rule", "folder-role").tells("role Reports")
	member.get("/v1/explain?principal=viewer&action=write&path="+files+"reports/q1.csv").has("allowed", false).has("rule", "no-grant")
	member.get("/v1/explain?principal=viewer&via=sql&path="+lakehouse+"Tables/t/a").has("rule", "engine-read")
	member.get("/v1/whoCan?action=write&path="+files+"inbox/a.txt").wantColumn("principal.displayName", "admin", "closed", "contributor", "member", "writer")
	member.get("/v1/browse?principal=viewer&path="+files).wantColumn("name", "inbox", "rates", "reports").wantColumn("sees", "hidden", "name", "read").
		has("value.1.shortcut.target", "finance/ledger.Lakehouse/Files/public").has("value.2.hasList", true)
	member.get("/v1/browse?path=" + lakehouse + "Tables").wantColumn("name")
	member.get("/v1/accessGrid?search=writer&path="+files).has("folders", []string{"inbox", "rates", "reports"}).
		has("value.*.cells.*.sees", [][]string{{"read", "read", "read"}}).has("value.*.cells.*.writes", [][]bool{{true, false, false}})
}
