package api

import (
	"net/http"
	"reflect"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

func TestETagsAndConditions(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	admin, overwrite := l.as("admin"), roles+"?dataAccessRoleConflictPolicy=Overwrite"
	all, one := admin.get(roles), admin.get(roles+"/Inbox").ETag()
	all.has("value.1.eTag", strings.Trim(one, `"`))
	admin.get(roles, Pairs{"If-None-Match": all.ETag()}).want(304)
	admin.get(roles+"/Inbox", Pairs{"If-None-Match": one}).want(304)
	l.send(http.MethodHead, l.AdminURL+roles, "", Pairs{"Authorization": "Bearer " + admin.token, "If-None-Match": all.ETag()}).want(304)
	l.unchanged(func() {
		admin.get(roles+"/Inbox", Pairs{"If-Match": all.ETag()}).want(412, "PreconditionFailed")
		admin.put(roles, values(), Pairs{"If-Match": one}).want(412)
		admin.put(roles, values(), Pairs{"If-None-Match": "*"}).want(412)
		admin.post(overwrite, role("Inbox", "Files"), Pairs{"If-None-Match": "*"}).want(412)
		admin.post(overwrite, role("New", "Files"), Pairs{"If-Match": "*"}).want(412)
		admin.delete(roles+"/Inbox", Pairs{"If-Match": all.ETag()}).want(412)
		admin.put(item+"/acl", list(), Pairs{"If-Match": "*"}).want(412)
	})

	created := admin.post(roles, role("New", "Files"), Pairs{"If-None-Match": "*"}).want(201)
	admin.get(strings.TrimPrefix(created.Header.Get("Location"), l.AdminURL)).want(200).WantHeaders(Pairs{"ETag": created.ETag()})
	admin.put(roles, values(), Pairs{"If-Match": all.ETag()}).want(412)
	changed := admin.post(overwrite, role("Inbox", "Files"), Pairs{"If-Match": one}).want(200) // another role's change does not count
	admin.delete(roles+"/Inbox", Pairs{"If-Match": one}).want(412)
	admin.delete(roles+"/Inbox", Pairs{"If-Match": changed.ETag()}).want(200)
	replaced := admin.put(roles, values(role("Only", "Files")), Pairs{"If-Match": admin.get(roles).ETag()}).want(200)
	admin.get(roles).wantColumn("name", "Only").WantHeaders(Pairs{"ETag": replaced.ETag()})

	manager := l.as("manager")
	admin.put(item+"/acl", list(), Pairs{"If-None-Match": "*"}).want(200)
	first := manager.get(item + "/acl").ETag()
	manager.put(item+"/acl", additive(), Pairs{"If-Match": first}).want(200)
	manager.delete(item+"/acl", Pairs{"If-Match": first}).want(412)
}

func TestConflictPolicies(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	admin, policy := l.as("admin"), shortcuts+"?shortcutConflictPolicy="
	admin.post(roles, role("INBOX", "Files")).want(409, "Conflict")
	admin.post(roles+"?dataAccessRoleConflictPolicy=Merge", role("New", "Files")).want(400, "InvalidParameter")
	admin.post(roles+"?dataAccessRoleConflictPolicy=overwrite", role("REPORTS", "Files")).want(200)
	admin.get(roles).wantColumn("name", "REPORTS", "Inbox")

	first, second := internal("Files/link", files+"reports"), internal("Files/link", files+"inbox")
	admin.post(policy+"OverwriteOnly", first).want(404, "ShortcutNotFound")
	admin.post(policy+"CreateOrOverwrite", first).want(201).has("target.type", "OneLake")
	admin.post(shortcuts, second).want(409, "NameConflictError")
	admin.post(policy+"GenerateUniqueName", second).want(201).has("name", "link_1")
	admin.post(policy+"GenerateUniqueName", internal("Files/inbox", files+"reports")).want(201).has("name", "inbox_1")
	l.s3("admin").WantTree(files+"link/", "q1.csv")
	admin.post(policy+"OverwriteOnly", second).want(200)
	l.s3("admin").WantTree(files+"link/", "a.txt")
	admin.post(shortcuts+"/bulkCreate", Object{"createShortcutRequests": []Object{first, internal("Tables/t", files+"reports"), {}}}).
		wantColumn("status", "Failed", "Succeeded", "Failed").has("value.0.error.errorCode", "NameConflictError")
	admin.get(shortcuts+"?parentPath=/Files").wantColumn("name", "inbox_1", "link", "link_1")
}

func TestEveryListPages(t *testing.T) {
	t.Parallel()
	l := start(t, Files{
		"gateway.json":     `{"admins": ["admin"]}`,
		"connections.json": `{"connections": [{"name": "b", "type": "disk", "path": "partner"}, {"name": "a", "type": "disk", "path": "partner"}]}`,
		itemFile:           Object{"permissions": guests, "folderAcls": Object{"Files/b": additive(), "Files/a": additive()}},
		shortcutsFile:      values(internal("Files/z", files+"reports"), internal("Files/y", files+"inbox")),

		"workspaces/sales/hub.Lakehouse/roles.json": `{}`,
	})
	admin := l.as("admin")
	admin.post("/v1/me/keys", nil).want(201)
	admin.post("/v1/me/keys", nil).want(201)
	question, paged := "/securityPolicy/principalAccess?aadObjectId=writer&inputPath=Files", map[string]bool{}
	for _, path := range []string{
		"/v1/workspaces", sales + "/roleAssignments", sales + "/items", sales + "/lakehouses", roles, shortcuts, "/v1/connections",
		item + question, "/v1.0/workspaces/sales/artifacts/lake.Lakehouse" + question, item + "/permissions", item + "/folderAcls",
		"/v1/whoCan?path=" + files + "inbox", "/v1/browse?path=" + files, "/v1/accessGrid?path=" + files, "/v1/principals", "/v1/me/keys",
	} {
		paged[l.description().operationOf("GET", path).id] = true
		whole := admin.get(path).want(200).has("continuationToken", nil).has("continuationUri", nil)
		var joined []any
		for next := l.AdminURL + withQuery(path, "maxResults=1"); next != "" && len(joined) < 100; {
			page := admin.get(strings.TrimPrefix(next, l.AdminURL)).want(200).has("value.1", nil)
			joined = append(joined, page.at("value.0"))
			next, _ = page.at("continuationUri").(string)
		}
		if len(joined) < 2 || !reflect.DeepEqual(joined, whole.at("value")) {
			t.Errorf("%s: the pages hold %v, and the whole %s", path, joined, whole.Body)
		}
		admin.get(withQuery(path, "maxResults=0")).want(400, "InvalidParameter")
		admin.get(withQuery(path, "continuationToken=!")).want(400, "InvalidParameter")
	}
	for _, methods := range follow(l.description().document, []string{"paths"}).(Object) {
		if get, _ := methods.(Object)["get"].(Object); strings.Contains(encode(get), "parameters/continuationToken") && !paged[get["operationId"].(string)] {
			t.Errorf("%s is not paged here", get["operationId"])
		}
	}

	// A sorted list goes on after an entry that is gone. Roles keep their file's order, and cannot.
	afterY, afterReports := admin.get(shortcuts+"?maxResults=1").text("continuationToken"), admin.get(roles+"?maxResults=1").text("continuationToken")
	admin.delete(shortcuts + "/Files/y").want(200)
	admin.get(shortcuts+"?continuationToken="+afterY).wantColumn("name", "z")
	admin.put(roles, values(role("Z", "Files"), role("A", "Files"))).want(200)
	admin.get(roles+"?continuationToken="+afterReports).want(409, "Conflict")
}

func TestNamesAndGUIDs(t *testing.T) {
	t.Parallel()
	l := start(t, Files{"workspaces/sales/twin.Lakehouse/item.json": `{}`, "workspaces/sales/twin.Warehouse/item.json": `{}`})
	admin := l.as("admin")
	byName := admin.get(item).want(200)
	space, id := byName.text("workspaceId"), byName.text("id")
	for _, path := range []string{"/v1/workspaces/" + space + "/items/" + id, "/v1/workspaces/" + strings.ToUpper(space) + "/items/lake", sales + "/items/lake.LAKEHOUSE"} {
		admin.get(path).WantBody(byName.Body)
	}
	admin.get("/v1/workspaces/Sales").want(404, "WorkspaceNotFound")
	admin.get(sales+"/items/twin").want(404, "ItemNotFound")

	guest := admin.get("/v1/principals?search=guest").text("value.0.id")
	admin.post(sales+"/roleAssignments", Object{"principal": Object{"id": guest, "type": "Group"}, "role": "Viewer"}).want(400)
	admin.post(sales+"/roleAssignments", assignment("{"+strings.ToUpper(guest)+"}", "Viewer")).want(201).has("id", guest)
	admin.get(sales+"/roleAssignments/guest").has("role", "Viewer")
	admin.post(shortcuts, internal("Files/link", "{"+space+"}/"+id+"/Files/reports")).want(201)
	l.s3("viewer").Get(files + "link/q1.csv").WantBody("q1")

	l.unchanged(func() {
		for _, name := range []string{"", "..", ".hidden", "a/b", `a\b`, " a", "a\n", id, strings.Repeat("a", 201)} {
			admin.post(sales+"/lakehouses", Object{"displayName": name}).want(400)
			l.as("operator").post("/v1/workspaces", Object{"displayName": name}).want(400)
		}
		admin.post(sales+"/lakehouses", Object{"displayName": "LAKE"}).want(409, "ItemDisplayNameAlreadyInUse")
		l.as("operator").post("/v1/workspaces", Object{"displayName": "SALES"}).want(409, "WorkspaceNameAlreadyExists")
		admin.post(roles, role("..", "Files")).want(400) // its URL would be the item's
	})
}

func TestErrorsAreFabricsAndLocatedInTheBody(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	admin := l.as("admin")
	l.unchanged(func() {
		for _, c := range []struct {
			method, path, body, message string
			line, column                int
		}{
			{"PUT", roles, "{\"value\": [\n  {\"name\": \"A\", \"raed\": []}]}", `did you mean "read"`, 2, 17},
			{"POST", roles, "{\"name\": \"A\",\n\n \"read\": [\"files\"]}", "must start with Files", 3, 11},
			{"POST", roles, `{"name": "A", "NAME": "B"}`, "repeated", 1, 15},
			{"POST", roles, "{\n\"name\": A}", "not a JSON value", 2, 9},
			{"POST", shortcuts, strings.Replace(encode(internal("Files/a", files+"reports")), "{", `{"writeable": true,`, 1), `"writable"`, 1, 2},
			{"PUT", item + "/acl?path=Files/a", strings.Replace(encode(list()), "{", "{\n\"Additive\": 1,", 1), "true or false", 2, 13},
		} {
			r := admin.call(c.method, c.path, c.body).want(400, "RequestBodyValidationFailed")
			r.has("requestId", r.Header.Get("RequestId")).has("moreDetails.0.file", "body").has("moreDetails.0.line", c.line).has("moreDetails.0.column", c.column)
			if !strings.Contains(r.text("message"), c.message) {
				t.Errorf("%s is not in %s", c.message, r.Body)
			}
		}
		for _, body := range []string{"", "[]", "{}", `{"value": null}`, `{"value": [null]}`, `{"value": [], "continuationToken": "x"}`} {
			admin.put(roles, body).want(400)
		}
		admin.get("/v1/capacities").want(404, "EntityNotFound")
		caller{l, ""}.get("/v1/me").want(401, "Unauthorized").WantHeaders(Pairs{"WWW-Authenticate": `Bearer error="invalid_token"`})
		if !strings.Contains(l.Audit.String(), `"action":"authenticate","path":"/v1/me","allowed":false`) {
			t.Error("a call with no token was not audited")
		}

		padding := strings.Repeat(" ", 1<<20)
		l.as("outsider").post("/v1/me/keys", "{}"+padding).want(413, "RequestBodyTooLarge")
		admin.put(roles+"?dryRun=true", `{"value": []}`+padding).want(200)
	})
}
