package api

import (
	"testing"

	. "lakegate/test/harness"
)

func TestAMemberCannotMakeAnAdmin(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	member, assigned := l.as("member"), sales+"/roleAssignments"
	l.unchanged(func() {
		member.post(assigned, assignment("bosses", "Admin")).want(403)
		member.patch(assigned+"/member", Object{"role": "Admin"}).want(403)
		member.post(assigned, assignment("admin", "Viewer")).want(409)
	})
	member.post(assigned, assignment("guest", "Member")).want(201)
	l.as("guest").get(roles).want(200)
}

func TestTheLastAdminStays(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	operator, assigned := l.as("operator"), sales+"/roleAssignments"
	operator.post(assigned, assignment("nobody", "Admin")).want(201) // an empty group is no Admin
	statuses := make(chan int)
	for _, name := range []string{"admin", "closed"} {
		go func() { statuses <- operator.delete(assigned + "/" + name).Status }()
	}
	if first, second := <-statuses, <-statuses; min(first, second) != 200 || max(first, second) != 400 {
		t.Errorf("removing both at once gives %d and %d", first, second)
	}
	auditor, own := l.as("auditor"), "/v1/workspaces/finance/roleAssignments"
	auditor.patch(own+"/auditor", Object{"role": "Member"}).want(400, "LastAdminCannotBeRemoved")
	auditor.delete(own+"/auditor").want(400, "LastAdminCannotBeRemoved")
	auditor.post(own, assignment("bosses", "Admin")).want(201)
	auditor.delete(own + "/auditor").want(200)
}

func TestNobodySharesMoreThanTheyHold(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	member, resharer, shares := l.as("member"), l.as("resharer"), item+"/permissions"
	narrowed := func(principal, table string) Object {
		return with(share(principal, "ReadData"), "tables", []string{table})
	}
	member.post(shares, narrowed("resharer", "orders")).want(200)
	member.post(shares, narrowed("resharer", "people")).want(200)
	member.post(shares, share("resharer", "ReadModel")).want(200)
	l.unchanged(func() {
		for _, beyond := range []string{"ReadAll", "ReadData", "Build", "Write", "Execute"} {
			resharer.post(shares, share("resharer", "Read", beyond)).want(403)
		}
		resharer.post(shares, narrowed("spare", "payroll")).want(403)
		resharer.post(shares, share("outsider", "Reshare")).want(400)
		member.post(shares, share("outsider")).want(400)
		member.post(shares, share("stranger", "Read")).want(400, "PrincipalNotFound")
	})
	// Sharing takes nothing away, and does not tell what the other holds.
	resharer.post(shares, share("guest", "ReadModel")).want(200).keeps("ReadAll")
	member.get(shares).has("value.*.permissions", [][]string{{"ReadAll", "ReadModel"}, {"Read", "Reshare", "ReadData", "ReadModel"}}).
		has("value.1.tables", []string{"orders", "people"})
	member.put(shares+"/resharer", Object{"permissions": []string{"Read"}}).want(200)
	resharer.post(shares, share("outsider", "Read")).want(403)
	member.delete(shares + "/guest").want(200)
	l.s3("guest").Head("sales").Want(403)
}

func TestAShortcutTakesWriteThereAndReadAtItsTarget(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	writer, ledger := l.as("writer"), "finance/ledger.Lakehouse/"
	l.unchanged(func() {
		writer.post(shortcuts, internal("Files/reports/link", ledger+"Files/public")).want(403)
		writer.post(shortcuts, internal("Files/inbox/link", ledger+"Files")).want(403) // which they only pass through
		hidden := writer.post(shortcuts, internal("Files/inbox/link", ledger+"Files/hush")).want(403).text("message")
		for _, target := range []string{ledger + "Files/absent", "finance/hush.Lakehouse/Files", "finance/absent.Lakehouse/Files", "absent/a.Lakehouse/Files"} {
			writer.post(shortcuts, internal("Files/inbox/link", target)).want(403).has("message", hidden)
		}
		l.as("admin").post(shortcuts, external("Files/link", "exports")).want(403)
		writer.post(shortcuts, external("Files/inbox/link", "private")).want(400).tells("outside the scope")
		writer.post(shortcuts, external("Files/inbox/link", "exports/../private")).want(400)
		writer.post(shortcuts, Object{"path": "Files/inbox/../reports", "name": "link", "target": Object{}}).want(400)
	})
	writer.post(shortcuts, internal("Files/inbox/rates", ledger+"Files/public")).want(201)
	writer.post(shortcuts, external("Files/inbox/prices", "exports")).want(201)
	l.s3("writer").WantTree(files+"inbox/", "a.txt", "prices/prices.csv", "rates/rates.csv")
	l.s3("admin").Get(files + "inbox/rates/rates.csv").Want(403)
	writer.post(shortcuts, internal("Files/inbox/rates/inner", files+"reports")).want(400).tells("lies inside")
	writer.delete(shortcuts + "/Files/inbox/prices").want(200)
	if l.read("partner/exports/prices.csv") != "prices" {
		t.Error("the target has changed")
	}
}

func TestAShortcutHidesNoStoredData(t *testing.T) {
	t.Parallel()
	l := start(t, Files{shortcutsFile: values(external("Files/outer/inner", "exports"))})
	contributor := l.as("contributor")
	l.unchanged(func() {
		for _, taken := range []string{"Files/inbox", "Files/inbox/a.txt", "Files/outer"} {
			contributor.post(shortcuts+"?shortcutConflictPolicy=CreateOrOverwrite", external(taken, "exports")).want(409, "NameConflictError")
		}
	})
}

func TestAShortcutInTablesLendsNobodyTheOwnersAccess(t *testing.T) {
	t.Parallel()
	l := start(t, Files{itemFile: `{"owner": "auditor"}`, shortcutsFile: values(internal("Files/links/pay", "finance/ledger.Lakehouse/Files/hush"))})
	contributor := l.as("contributor")
	contributor.post(shortcuts, internal("Tables/all", files+"links")).want(403)
	contributor.post(shortcuts, internal("Files/all", files+"links")).want(201)
	contributor.post(shortcuts, internal("Tables/reports", files+"reports")).want(201)
}

func TestARoleCannotProbeAnItemOfOthers(t *testing.T) {
	t.Parallel()
	member := start(t, nil).as("member")
	holders := func(source string) Object {
		return with(role("Holders", "Files"), "members", Object{"fabricItemMembers": []Object{{"itemAccess": []string{"Read"}, "sourcePath": source}}})
	}
	for _, source := range []string{"finance/ledger.Lakehouse", "finance/absent.Lakehouse", "{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{{sales/lake.Lakehouse"} {
		member.post(roles, holders(source)).want(400).tells("no item that you manage")
	}
	member.post(roles, holders("00000000-0000-0000-0000-000000000000/00000000-0000-0000-0000-000000000000")).want(201)
}

func TestConnectionsShowNoSecret(t *testing.T) {
	t.Parallel()
	l := start(t, Files{"connections.json": `{"connections": [
		{"name": "a", "type": "s3", "endpoint": "http://127.0.0.1:1", "scope": "b/c", "accessKey": "hush-id", "secret": "hush-secret", "users": ["bosses"]},
		{"name": "b", "type": "azure", "endpoint": "http://127.0.0.1:1/account", "scope": "c", "sas": "sv=1&sig=hush"},
		{"name": "c", "type": "disk", "path": "hush-folder"}]}`})
	operator := l.as("operator")
	all := operator.get("/v1/connections").keeps(hush).keeps(l.Dir).wantColumn("credentialDetails.credentialType", "Basic", "SharedAccessSignature", "Anonymous")
	for _, id := range all.column("id") {
		operator.get("/v1/connections/" + id).want(200).keeps(hush)
		operator.put("/v1/connections/"+id+"/acl?diff=true", additive()).want(200).keeps(hush)
		l.as("manager").put("/v1/connections/"+id+"/acl", `{"Additive": 1}`).want(400).keeps(hush)
	}
	l.as("member").get("/v1/connections").wantColumn("displayName", "a").wantColumn("connectionDetails.scope", "b/c")
}
