//go:build node

package console

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	. "lakegate/test/harness"
)

func editRoles(t *testing.T, files Files, refusals ...int) *tab {
	b := newTab(t, Start(t, files), refusals...).signIn("ann", SecretOf("ann"))
	b.click("Roles")
	return b
}

func (b *tab) addEve() {
	b.t.Helper()
	b.write("Add a member", "eve")
	b.press(kb.Enter)
	b.see("[aria-label=Members]", "eve")
}

func (b *tab) save() {
	b.t.Helper()
	b.click("Save")
	b.see("#toast", "Saved")
}

func TestAClientObeysAnEditedRole(t *testing.T) {
	b := newTab(t, startDemo(t)).signIn("admin", SecretOf("admin"))
	intern, gained, lost := b.As(t, "intern"), lakehouse+"Files/contracts/terms.txt", lakehouse+"Files/raw/2026/emea/visits.csv"
	b.visit("/roles?path=sales")
	b.see(".role", "Tables/orders", "Files/partner", "analysts")
	b.checkLook("roles")
	b.click("Emea")
	b.click("Remove Files/raw/2026/emea")
	b.click("Add folders")
	b.click("Open Files")
	b.click("contracts")
	b.checkLook("folder-picker")
	b.click("Add")
	b.click("Review and save")
	b.see("dialog tr", "intern", "Gains", "read", lakehouse+"Files/contracts")
	b.see("dialog tr", "intern", "Loses", "read", lakehouse+"Files/raw/2026/emea")
	b.checkLook("review")
	intern.Get(gained).Want(403)
	intern.Get(lost).OK()

	b.save()
	intern.Get(gained).OK()
	intern.Get(lost).Want(403)
	b.lacks("main", "Unsaved")
	if saved, _ := os.ReadFile(filepath.Join(b.Dir, rolesFile)); !strings.Contains(string(saved), `// Add "Files/contracts"`) || !strings.Contains(string(saved), `"members": ["analysts"]`) {
		t.Errorf("the comment or the other role has changed:\n%s", saved)
	}
}

func TestKeyboardAlone(t *testing.T) {
	b := newTab(t, Start(t, sales()))
	b.see("h1", "Sign in")
	b.press("ann" + kb.Tab + SecretOf("ann") + kb.Enter)
	b.see("h1", "Browse")
	use := func(label, keys string) {
		t.Helper()
		b.tabTo(label)
		b.press(keys)
	}
	use("Why? lake.Lakehouse", kb.Enter)
	b.see("aside", "ann may list")
	b.press(kb.Escape)
	b.until(`document.activeElement.ariaLabel === "Why? lake.Lakehouse"`)
	use("Roles", kb.Enter)
	b.see("h1", "Roles")
	use("New role", kb.Enter+"Writers")
	use("Add folders", kb.Enter)
	use("Open Files", kb.Enter)
	use("closed", " ")
	use("Add", kb.Enter)
	use("Access to Files/closed", kb.ArrowDown)
	use("Add a member", "ev"+kb.Enter)
	b.see("[aria-label=Members]", "eve")
	use("Review and save", kb.Enter)
	b.see("dialog", "Writers added", "eve", "write")
	use("Save", kb.Enter)
	b.see("#toast", "Saved")
	b.As(t, "eve").Put(closed, "written").OK()
}

func TestTheFormKeepsWhatItDoesNotShow(t *testing.T) {
	b := editRoles(t, sales().With(Files{rolesFile: `{"value": [{
		"name": "Filtered", "id": "0b0e4c5e-1111-4111-8111-000000000001", "kind": "Policy",
		"decisionRules": [{"effect": "Permit",
			"permission": [{"attributeName": "Action", "attributeValueIncludedIn": ["Read"]}, {"attributeName": "Path", "attributeValueIncludedIn": ["/Tables/orders"]}],
			"constraints": {"rows": [{"tablePath": "/Tables/orders", "value": "select * from orders where region = 'a//b,]'"}]}}],
		"members": {"fabricItemMembers": [{"itemAccess": ["ReadAll"]}], "microsoftEntraMembers": [{"objectId": "bob", "tenantId": "kept"}]}}]}`}))
	stored := func() (role Object) {
		Check(t, json.Unmarshal([]byte(send(t, b.Gateway, "GET", rolesPath+"/Filtered", nil, asAnn(t, b.Gateway)).OK().Body), &role))
		return role
	}
	before := stored()
	b.see(".role", "Rows of /Tables/orders are constrained", "Everyone with ReadAll")
	b.addEve()
	b.click("Add folders")
	b.write("Or type a path", "Files/closed")
	b.press(kb.Enter)
	b.click("Review and save")
	b.save()
	b.As(t, "eve").Get(closed).OK()

	after := stored()
	firstOf := func(holder Object, field string) {
		holder[field] = reflect.ValueOf(holder[field]).Slice(0, 1).Interface()
	}
	firstOf(after, "decisionRules")
	firstOf(after["members"].(Object), "microsoftEntraMembers")
	if !reflect.DeepEqual(before, after) {
		t.Errorf("without the additions the role is\n%v, want\n%v", after, before)
	}
}

func TestJSONFaultsAreLocated(t *testing.T) {
	b := editRoles(t, sales(), 400)
	const selected = `(a => a.value.slice(a.selectionStart, a.selectionEnd))(document.activeElement)`
	b.click("JSON")
	b.write("Roles as JSON", "{\"value\": [\n  {\"name\": \"A\" \"read\": []}\n]}")
	b.see("#faults", "Line 2, column 16")
	b.click("Form")
	b.see(".empty", "The form cannot show this text")

	b.click("JSON")
	text := "{\"value\": [\n  // The short form works here too.\n  {\"name\": \"Readers\", \"read\": [\"Files/😀\", \"Flies/closed\"], \"members\": [\"eve\", \"evee\"]},\n]}"
	b.write("Roles as JSON", text)
	b.click("Review and save")
	b.click("Line 3, column 43")
	b.until(selected + ` === '"Flies/closed"'`)
	b.see(".gutter mark", "3")
	b.checkLook("json")

	b.write("Roles as JSON", strings.Replace(text, "Flies", "Files", 1))
	b.click("Form")
	b.see(".role", "Files/closed", "evee Unknown")
	b.click("Review and save")
	b.see("dialog .warning", `"evee" matches nobody`)
	b.save()
	b.As(t, "eve").Get(closed).OK()
}

func TestAnEditMadeMeanwhileIsNotOverwritten(t *testing.T) {
	b := editRoles(t, sales(), 412)
	b.addEve()
	b.click("Review and save")
	b.see("dialog tr", "eve", "Gains")
	theirs := Object{"name": "Theirs", "read": []string{"Files/closed"}, "members": []string{"bob"}}
	send(t, b.Gateway, "POST", rolesPath, theirs, asAnn(t, b.Gateway)).Want(201)

	b.click("Save")
	b.see("dialog", "Someone else changed these roles", "Theirs added", "do not clash")
	b.checkLook("conflict")
	b.As(t, "eve").Get(open).Want(403)
	b.click("Combine and review")
	b.see("dialog tr", "eve", "Gains")
	b.save()
	b.As(t, "eve").Get(open).OK()
	b.As(t, "bob").Get(closed).OK()

	b.click("Remove eve")
	send(t, b.Gateway, "DELETE", rolesPath+"/Readers", nil, asAnn(t, b.Gateway)).OK()
	b.click("Review and save")
	b.see("dialog", "Readers removed", "You both changed Readers")
}
