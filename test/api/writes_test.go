package api

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	. "lakegate/test/harness"
)

const writers = 32

func numbered(prefix string) (names []string) {
	for i := range writers {
		names = append(names, fmt.Sprintf("%s%02d", prefix, i))
	}
	return names
}

// atOnce runs a call for each name, and again for as long as it gets one of some statuses.
func atOnce(t *testing.T, names []string, call func(name string) reply, again ...int) {
	var group sync.WaitGroup
	for _, name := range names {
		group.Go(func() {
			r := call(name)
			for slices.Contains(again, r.Status) {
				r = call(name)
			}
			if r.Status/100 != 2 {
				t.Errorf("%s: got %d %s", name, r.Status, r.Body)
			}
		})
	}
	group.Wait()
}

func TestConcurrentWritersLoseNoUpdate(t *testing.T) {
	t.Parallel()
	names := numbered("w")
	for kind, c := range map[string]struct {
		path, file, field string
		body              func(name string) Object
	}{
		"roles":       {roles, rolesFile, "name", func(name string) Object { return role(name, "Files/"+name, name) }},
		"shortcuts":   {shortcuts, shortcutsFile, "name", func(name string) Object { return internal("Files/"+name, files+"reports") }},
		"assignments": {sales + "/roleAssignments", salesFile, "principal.displayName", func(name string) Object { return assignment(name, "Viewer") }},
		"shares":      {item + "/permissions", itemFile, "principal.displayName", func(name string) Object { return share(name, "Read") }},
	} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			l := start(t, Files{"principals.json": principals(names...), shortcutsFile: `{}`})
			admin := l.as("admin")
			// A change is audited after its check and before its save: the worst moment for an edit by hand.
			var saves int
			var notes []string
			l.Audit.Tap(func(line string) {
				if !strings.Contains(line, "change-policy") {
					return
				}
				if saves++; saves%4 == 0 {
					notes = append(notes, fmt.Sprintf("// note %d\n", saves))
					Files{c.file: notes[len(notes)-1] + l.read(c.file)}.Write(t, l.Dir)
				}
			})
			atOnce(t, names, func(name string) reply { return admin.post(c.path, c.body(name)) })
			l.Audit.Tap(nil)

			listed, text := admin.get(c.path).column(c.field), l.read(c.file)
			for _, name := range names {
				if !slices.Contains(listed, name) || !strings.Contains(text, `"`+name+`"`) {
					t.Errorf("%s is lost", name)
				}
			}
			if len(notes) < writers/4 || slices.ContainsFunc(notes, func(note string) bool { return !strings.Contains(text, note) }) {
				t.Errorf("of %q, some are not in\n%s", notes, text)
			}
		})
	}
}

func TestConcurrentBulkWritersLoseNoUpdate(t *testing.T) {
	t.Parallel()
	admin, names := start(t, Files{rolesFile: `{}`}).as("admin"), numbered("w")
	atOnce(t, names, func(name string) reply {
		current := admin.get(roles)
		list, _ := current.at("value").([]any)
		return admin.put(roles, Object{"value": append(list, role(name, "Files"))}, Pairs{"If-Match": current.ETag()})
	}, 412)
	if got := slices.Sorted(slices.Values(admin.get(roles).column("name"))); !slices.Equal(got, names) {
		t.Errorf("got %q", got)
	}
}

func TestAnEditByHandJustBeforeACallIsKept(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	admin := l.as("admin")
	stale := admin.get(roles).ETag()
	Files{rolesFile: values(role("Hand", "Files"))}.Write(t, l.Dir)
	admin.put(roles, values(), Pairs{"If-Match": stale}).want(412)
	Files{rolesFile: values(role("Hand", "Files"), role("Again", "Files"))}.Write(t, l.Dir)
	admin.post(roles, role("Call", "Files")).want(201)
	admin.get(roles).wantColumn("name", "Hand", "Again", "Call")

	Files{salesFile: Object{"roleAssignments": assignments[1:]}}.Write(t, l.Dir)
	l.unchanged(func() { admin.delete(roles + "/Hand").want(403) })
}

func TestInvalidFilesRefuseWritesAndStayAsTheyAre(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	admin := l.as("admin")
	Files{rolesFile: "{\n\"value\": [], \"hush\": 1}", "workspaces/finance/hush.Lakehouse/roles.json": "{"}.Write(t, l.Dir)
	Check(t, os.Mkdir(filepath.Join(l.Dir, "workspaces/sales/hush.Lakehous"), 0o750))
	l.unchanged(func() {
		admin.post(roles, role("New", "Files")).want(409, "PolicyFilesInvalid").keeps(hush)
		admin.post(sales+"/roleAssignments", assignment("guest", "Viewer")).want(409, "PolicyFilesInvalid")
		admin.delete(item+"?hardDelete=true").want(409, "PolicyFilesInvalid")
	})
	admin.get(roles).wantColumn("name", "Reports", "Inbox")
	admin.get("/v1/me").has("policy.valid", false).has("policy.faults.*.file", []string{rolesFile}).has("policy.faults.0.line", 2).keeps(hush)
	l.as("viewer").get("/v1/me").has("policy.valid", false).has("policy.faults", nil)
	l.as("operator").get("/v1/me").tells("finance/hush.Lakehouse")
}

func TestAChangeIsInForceOnReturnAndAudited(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	member, spare := l.as("member"), l.s3("spare")
	for range 5 {
		spare.Get(files + "inbox/a.txt").Want(403)
		id := member.post(roles, role("New", "Files/inbox", "spare")).want(201).Header.Get("RequestId")
		spare.Get(files + "inbox/a.txt").WantBody("a")
		l.audited(id).has("caller", "member").has("operation", "SaveDataAccessRole").has("path", lakehouse).has("allowed", true).
			has("newPolicyVersion", member.get("/v1/me").at("policy.version"))
		member.delete(roles + "/new").want(200)
	}
	l.audited(l.as("viewer").delete(roles+"/Inbox").want(403).text("requestId")).has("caller", "viewer").has("allowed", false)
}

// audited returns a request's last audit line.
func (l lake) audited(id string) reply {
	found := reply{&Reply{}, l.t}
	for line := range strings.Lines(l.Audit.String()) {
		if strings.Contains(line, `"requestId":"`+id+`"`) {
			found.Body = line
		}
	}
	return found
}

func TestADryRunChangesNothing(t *testing.T) {
	t.Parallel()
	l := start(t, listedLake().With(Files{"data/sales/spare.Lakehouse/Files/a.txt": "a"}))
	operator := l.as("operator")
	version := operator.get("/v1/me").at("policy.version")
	for _, row := range table() {
		allowed := slices.IndexFunc(strings.Fields(row.statuses), func(status string) bool { return status < "300" })
		if row.method == "GET" || strings.HasPrefix(row.path, "/v1/me") || strings.HasSuffix(row.path, "bulkCreate") {
			continue
		}
		l.unchanged(func() {
			l.as(callers[allowed]).call(row.method, withQuery(row.path, "dryRun=true"), row.body).want(200).WantHeaders(Pairs{"Location": ""})
		})
	}
	operator.get("/v1/me").has("policy.version", version)
	if strings.Contains(l.Audit.String(), "change-policy") {
		t.Error("a dry run is audited as a change")
	}
	l.unchanged(func() {
		operator.post(roles+"?dryRun=true", role("Bad", "files")).want(400)
		operator.post(roles+"?dryRun=true", role("Typo", "Files", "veiwer")).want(200).tells("matches nobody")
		for _, mistyped := range []string{"dryrun=yes", "dry_run=true", "dryRun", "dryRun=true&DryRun=false"} {
			operator.delete(roles+"/Inbox?"+mistyped).want(400, "InvalidParameter")
		}
	})
}

func withQuery(path, query string) string {
	if strings.Contains(path, "?") {
		return path + "&" + query
	}
	return path + "?" + query
}

func TestAPatchWithNothingToChangeSucceeds(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	admin := l.as("admin")
	for path, name := range map[string]string{sales: "sales", item: "lake", sales + "/lakehouses/lake": "lake"} {
		l.unchanged(func() {
			admin.patch(path, `{}`).want(200).has("displayName", name)
			admin.patch(path, Object{"displayName": name}).want(200)
			admin.patch(path, Object{"displayName": "other"}).want(400, "OperationNotSupported")
		})
		admin.patch(path, Object{"displayName": name, "description": path}).has("description", path)
		admin.get(path).has("description", path)
	}
}
