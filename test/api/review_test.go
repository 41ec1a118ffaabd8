package api

import (
	"strings"
	"testing"

	. "lakegate/test/harness"
)

const preview = "?dryRun=true&diff=true"

func TestDiffTellsWhoGainsAndLoses(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	admin := l.as("admin")
	change := func(principal, effect, path, from, to string) Object {
		return Object{"principal": principal, "kind": "user", "effect": effect, "what": "read", "path": path, "from": from, "to": to}
	}
	gain := []Object{change("spare", "gains", files+"inbox", "no", "yes")}
	admin.post(roles+preview, role("New", "Files/inbox", "spare")).want(200).has("changes", gain)
	admin.post(roles+"?diff=true", role("New", "Files/inbox", "spare")).want(201).has("changes", gain)
	admin.delete(roles+"/New?diff=true").has("changes", []Object{change("spare", "loses", files+"inbox", "yes", "no")})
	admin.put(roles+preview, admin.get(roles).Body).WantBody(`{"changes":[]}`)
	admin.post(sales+"/lakehouses"+preview, Object{"displayName": "new"}).tells("sales/new.Lakehouse").has("changesElsewhere", nil)
	admin.put(item+"/acl"+preview+"&path=Files/reports", list()).tells(`"admin","kind":"user","effect":"loses"`)
}

func TestDiffGivesNoHiddenName(t *testing.T) {
	t.Parallel()
	l := start(t, secretive())
	for _, c := range []struct {
		path string
		body Object
	}{
		{roles, role("All", "*", "viewer")},
		{roles, role("Reports2", "Files/reports", "writer", "spare", "outsider")},
		{sales + "/roleAssignments", assignment("auditor", "Contributor")},
		{shortcuts, internal("Files/link", files+"inbox")},
		{shortcuts, internal("Files/link", files+"deep")},
		{shortcuts, internal("Files/link", "finance/ledger.Lakehouse/Files/public")},
	} {
		l.as("member").post(c.path+preview, c.body).want(200).tells(`"effect"`).keeps(hush).keeps(l.Dir)
	}
	l.as("operator").post(roles+preview, role("All", "*", "viewer")).tells(hush)
	l.as("resharer").post(item+"/permissions"+preview, share("outsider", "Read")).has("changes", []Object{})
}

func TestEnforcedTestsRefuseAChange(t *testing.T) {
	t.Parallel()
	l := start(t, Files{
		"gateway.json": `{"admins": ["operator"], "enforceTests": true}`,
		"tests.json":   Object{"tests": []Object{{"as": "spare", "path": files + "hush/a.txt", "expect": "deny"}}},
	})
	member, all := l.as("member"), role("All", "*", "spare")
	l.unchanged(func() {
		member.post(roles, all).want(400).tells("breaks a test").keeps(hush)
		member.post(roles+"?dryRun=true", all).want(400)
		member.post(item+"/permissions", share("spare", "Write")).want(400).keeps(hush)
		l.as("operator").post(roles, all).want(400).has("moreDetails.0.file", "tests.json").tells(hush)
	})
	member.post(roles, role("Some", "Files/inbox", "spare")).want(201)
}

func TestDecisionsAreFiltered(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	member, q1, a := l.as("member"), files+"reports/q1.csv", files+"inbox/a.txt"
	l.s3("viewer").Get(q1).OK()
	l.s3("viewer").Get(a).Want(403)
	l.s3("writer").Get(a).OK()
	member.get("/v1/explain?principal=spare&path=" + a).want(200) // which is no decision of spare's
	member.get("/v1/decisions").wantColumn("caller", "writer", "viewer", "viewer")
	member.get("/v1/decisions?principal=viewer").wantColumn("path", a, q1).has("value.1.role", "Reports")
	member.get("/v1/decisions?allowed=false").wantColumn("rule", "no-grant")
	member.get("/v1/decisions?maxResults=1&path="+files+"reports").wantColumn("path", q1)
	l.as("auditor").get("/v1/decisions").wantColumn("path")
}

func TestDecisionsGiveNoHiddenName(t *testing.T) {
	t.Parallel()
	changes := secretive()
	changes[itemFile].(Object)["folderAcls"].(Object)["Files/kept"] = list(allow("bosses", "ManageAccessControl"), allow("others", "Read"))
	long := strings.Repeat("a/", 490) + hush + strings.Repeat("h", 40) // the buffer cuts it inside the closed name
	changes[itemFile].(Object)["folderAcls"].(Object)["Files/"+long] = list()
	l := start(t, changes.With(Files{"data/" + files + "kept/hush.txt": ""}))
	l.s3("spare").Get(files + "deep/hush/x/a.txt").OK()
	l.s3("viewer").Get(files + "via/q1.csv").OK()
	l.s3("outsider").Get(files + "kept/hush.txt").OK()
	l.s3("outsider").Names(files, "/")
	l.s3("outsider").Names("sales/hush.Lakehouse/", "/")
	l.s3("auditor").Get("finance/ledger.Lakehouse/Files/hush/pay.csv").OK()
	l.s3("writer").Get(files + "via/hush.csv").Want(403)
	l.s3("outsider").Get(files + long + strings.Repeat("/a", 4000)).Want(403)
	l.s3("stranger").Get(files + "hush").Want(403)
	l.as("manager").put(item+"/acl?path=Files/hush-own", list()).want(200)
	for _, name := range []string{"member", "admin"} {
		l.as(name).get("/v1/decisions").tells(`"outsider"`).keeps(hush)
	}
	l.as("operator").get("/v1/decisions").tells("kept/hush.txt")
}
