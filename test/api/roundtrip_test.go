package api

import (
	"fmt"
	"net/url"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	. "lakegate/test/harness"
)

var (
	segments = rapid.StringMatching(`[a-zA-Z0-9é日<&"\\%?#+]([a-z .,/-]?[a-z😀]){0,2}`).Filter(func(s string) bool { return !strings.Contains(s, "/") })
	texts    = rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{"// no comment", "/* none */", "a\r\nb", "\u2028"}))
)

// A drawer makes random parts of a body.
type drawer struct{ *rapid.T }

func (d drawer) oneOf(options ...any) any { return rapid.SampledFrom(options).Draw(d.T, "option") }
func (d drawer) segment() string          { return segments.Draw(d.T, "segment") }

// maybe sets a field half of the time.
func (d drawer) maybe(o Object, field string, value any) Object {
	if rapid.Bool().Draw(d.T, field) {
		o[field] = value
	}
	return o
}

func (d drawer) some(least int, one func(i int) any) []any {
	all := make([]any, rapid.IntRange(least, 3).Draw(d.T, "count"))
	for i := range all {
		all[i] = one(i)
	}
	return all
}

func (d drawer) rule(mayWrite bool) Object {
	table, actions := "/Tables/"+d.segment(), []string{"Read"}
	if mayWrite {
		actions = append(actions, "ReadWrite")
	}
	paths := append(d.some(0, func(int) any { return d.oneOf("*", "/Tables/*", "Files/"+d.segment()+"/") }), table)
	path, action := Object{"attributeName": "Path", "attributeValueIncludedIn": paths}, Object{"attributeName": "Action", "attributeValueIncludedIn": actions}
	rule := d.maybe(Object{"permission": d.oneOf([]Object{path, action}, []Object{action, path})}, "effect", "Permit")
	if mayWrite {
		return rule
	}
	constraints := d.maybe(Object{}, "rows", d.some(0, func(int) any { return Object{"tablePath": table, "value": texts.Draw(d.T, "rows")} }))
	return d.maybe(rule, "constraints", d.maybe(constraints, "columns", d.some(0, func(int) any {
		names := d.some(1, func(int) any { return d.oneOf("*", d.segment()) })
		return Object{"tablePath": table, "columnNames": names, "columnEffect": "Permit", "columnAction": []string{"Read"}}
	})))
}

func (d drawer) role(i int) any {
	const guid = "0B0E4C5E-1111-4111-8111-000000000001"
	mayWrite := rapid.Bool().Draw(d.T, "mayWrite")
	members := d.maybe(Object{}, "microsoftEntraMembers", d.some(0, func(int) any {
		return d.maybe(Object{"objectId": d.oneOf("viewer", "keepers", guid), "tenantId": guid}, "objectType", d.oneOf("User", "ManagedIdentity"))
	}))
	d.maybe(members, "fabricItemMembers", d.some(0, func(int) any {
		return d.maybe(Object{"itemAccess": []any{d.oneOf("ReadAll", "Write")}}, "sourcePath", "sales/lake.Lakehouse")
	}))
	role := Object{"name": fmt.Sprint(d.oneOf("Role", d.segment()), "-", i), "decisionRules": d.some(0, func(int) any { return d.rule(mayWrite) })}
	return d.maybe(d.maybe(role, "members", members), "kind", "Policy")
}

func (d drawer) same(r reply, got, want any) {
	if r.Status != 200 || !reflect.DeepEqual(got, decode(encode(want))) {
		d.Fatalf("got %d %s, want %s", r.Status, r.Body, encode(want))
	}
}

func (d drawer) saved(r reply) {
	if r.Status/100 != 2 {
		d.Fatalf("got %d %s", r.Status, r.Body)
	}
}

// In each property the file is edited from what the case before left in it.
func TestRolesComeBackFieldForField(t *testing.T) {
	t.Parallel()
	member := start(t, nil).as("member")
	rapid.Check(t, func(t *rapid.T) {
		d := drawer{t}
		sent := d.some(1, d.role)
		d.saved(member.put(roles, Object{"value": sent}))
		r := member.get(roles)
		got, _ := r.at("value").([]any)
		for _, role := range got {
			delete(role.(Object), "id")
			delete(role.(Object), "eTag")
		}
		d.same(r, got, sent)
		r = member.get(roles + "/" + url.PathEscape(sent[0].(Object)["name"].(string)))
		d.same(r, r.at(""), sent[0])
	})
}

func TestShortcutsComeBackFieldForField(t *testing.T) {
	t.Parallel()
	contributor := start(t, nil).as("contributor")
	rapid.Check(t, func(t *rapid.T) {
		d := drawer{t}
		target := Object{"type": "OneLake", "oneLake": Object{"workspaceId": "sales", "itemId": "lake.lakehouse", "path": "/Files/reports/" + d.segment()}}
		if rapid.Bool().Draw(t, "external") {
			target = Object{"type": "Disk", "disk": Object{"connectionId": "partner", "subpath": "exports/" + d.segment() + "/"}}
		}
		folder, name := d.oneOf("Tables", "/Files/links/").(string), d.segment()
		sent := d.maybe(Object{"path": folder, "name": name, "target": target}, "writable", d.oneOf(true, false))
		d.saved(contributor.post(shortcuts+"?shortcutConflictPolicy=CreateOrOverwrite", sent))
		r := contributor.get(shortcuts + "/" + strings.Trim(folder, "/") + "/" + url.PathEscape(name))
		d.same(r, r.at(""), sent)
	})
}

func TestListsComeBackFieldForField(t *testing.T) {
	t.Parallel()
	operator := start(t, nil).as("operator")
	rapid.Check(t, func(t *rapid.T) {
		d := drawer{t}
		entries := d.some(0, func(int) any {
			trustee := d.maybe(Object{"Type": d.oneOf(3, "Role"), "ObjectId": d.oneOf("others", "barred")}, "TenantId", texts.Draw(t, "tenant"))
			return d.maybe(Object{"Trustee": trustee, "AccessRights": d.oneOf(0, 15, "All", []any{"Read", 4})}, "AccessType", d.oneOf(0, 1, "Denied"))
		})
		sent := d.maybe(Object{"RoleTrusteeAccessControlEntries": append(entries, allow("keepers", "All"))}, "Additive", d.oneOf(true, false))
		d.maybe(sent, "Owner", Object{"Type": d.oneOf(1, "User"), "ObjectId": "auditor"})
		path := d.oneOf(sales+"/acl", item+"/acl", partner+"/acl", item+"/acl?path=Files/"+url.QueryEscape(d.oneOf("a", "A", "é +").(string))).(string)
		d.saved(operator.put(path, sent))
		r := operator.get(path)
		d.same(r, r.at(""), sent)
	})
}

const commentedRoles = `// about the file
{"value": [
  // about Reports
  {"name": "Reports", "read": ["Files/reports" /* why */], "members": ["viewer", "left-long-ago"]}, // after Reports
  {"Name": "Exported", "id": "0b0e4c5e-1111-4111-8111-000000000009", "eTag": "old", "decisionRules": []}, // last
]}`

func TestWhatIsPutBackLeavesTheFileByteForByte(t *testing.T) {
	t.Parallel()
	text := strings.Replace(commentedRoles, `"Name"`, `"name"`, 1)
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	Check(t, err)
	l := start(t, Files{itemFile: "\ufeff" + encode(Object{"acl": additive(allow("bosses", "All"))})})
	admin := l.as("admin")
	for _, text := range []string{text, "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), utf16, `{}`, `{"value": [{"name": "A", "id": ""}]}`} {
		l.edit(Files{rolesFile: text})
		l.unchanged(func() {
			all := admin.get(roles)
			admin.put(roles, all.Body).want(200).WantHeaders(Pairs{"ETag": all.ETag()})
			for _, name := range all.column("name") {
				admin.post(roles+"?dataAccessRoleConflictPolicy=Overwrite", admin.get(roles+"/"+name).Body).want(200)
			}
			admin.put(item+"/acl", admin.get(item+"/acl").Body).want(200)
		})
	}
}

func TestCommentsSurviveChanges(t *testing.T) {
	t.Parallel()
	l := start(t, Files{
		rolesFile:          commentedRoles,
		salesFile:          "{\"roleAssignments\": [\n// the boss\n{\"principal\": \"admin\", \"role\": \"Admin\"},\n{\"principal\": \"spare\", /* for now */ \"role\": \"Viewer\"}]}",
		"connections.json": `{"connections": [{"name": "partner", /* theirs */ "type": "disk", "path": "partner"}]} // end`,
	})
	admin := l.as("admin")
	admin.post(roles, role("New", "Files")).want(201)
	admin.delete(roles + "/Exported").want(200)
	admin.patch(sales+"/roleAssignments/spare", Object{"role": "Member"}).want(200)
	l.as("operator").put(partner+"/acl", list()).want(200)
	for file, comments := range map[string][]string{
		rolesFile: {"// about the file", "// about Reports", "/* why */", "// after Reports"},
		salesFile: {"// the boss", `/* for now */ "role": "Member"`}, "connections.json": {"/* theirs */", "// end"},
	} {
		for _, comment := range comments {
			if text := l.read(file); !strings.Contains(text, comment) {
				t.Errorf("%s is not in\n%s", comment, text)
			}
		}
	}
}

func TestTheShortFormComesBackAsFabrics(t *testing.T) {
	t.Parallel()
	admin := start(t, Files{rolesFile: `{"value": [{"name": "A", "decisionRules": [], "readWrite": ["Files/a"], "members": ["keepers"]}]}`}).as("admin")
	admin.get(roles+"/A").has("readWrite", nil).
		has("decisionRules.0.permission.*.attributeValueIncludedIn", [][]string{{"Files/a"}, {"Read", "ReadWrite"}}).
		has("members.microsoftEntraMembers", []Object{{"objectId": admin.get("/v1/principals?search=keepers").at("value.0.id"), "objectType": "Group"}})
}
