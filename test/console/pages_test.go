//go:build node

package console

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"lakegate/internal/demo"
	. "lakegate/test/harness"
)

// startDemo serves the sample lake, with the secrets that tests know.
func startDemo(t *testing.T) *Gateway {
	dir := t.TempDir()
	Check(t, demo.Create(dir))
	for _, user := range []string{"admin", "engineer", "analyst", "intern"} {
		Files{"secrets/" + user: SecretOf(user)}.Write(t, dir)
	}
	return Serve(t, dir)
}

func TestBrowseAndGrid(t *testing.T) {
	b := newTab(t, startDemo(t))
	b.see("h1", "Sign in")
	b.checkLook("signin")
	b.signIn("admin", SecretOf("admin")).visit("/browse?path=sales")
	b.see("tr", "lake.Lakehouse", "Read, write")
	b.click("lake.Lakehouse")
	b.click("Files")
	b.see("tr", "contracts", "Read, write")

	b.write("View as", "int")
	b.press(kb.Enter)
	b.see("tr.greyed", "contracts", "Hidden")
	b.see("tr", "raw", "Traverse only")
	b.see("tr", "reports", "Shortcut to finance/ledger.Lakehouse/Files/reports", "Name only")
	b.see("tr", "partner", "External shortcut")
	b.click("Why? raw")
	b.see("aside", "intern may list", "parent-of-grant", "Viewer")
	b.checkLook("browse")
	b.click("Who can? partner")
	b.click("analyst")
	b.see("aside details[open]", "analyst → analysts", "Analysts")
	b.lacks("aside", "intern")
	b.checkLook("who-can")

	b.click("Grid")
	b.see("thead", "contracts", "partner", "raw", "reports")
	b.until(`[...document.querySelectorAll("tbody tr")].find(row => row.cells[0].innerText === "intern")
		.querySelectorAll(".badge").values().map(e => e.innerText).toArray().join() === "Hidden,Hidden,Traverse only,Name only"`)
	b.checkLook("grid")
	b.eval(`document.querySelector("button.cell").focus()`)
	b.press(kb.ArrowDown + kb.ArrowRight + kb.Enter)
	b.see("aside", "Files/partner/", "analyst may list")
	b.write("Filter principals", "engi")
	b.press(kb.Enter)
	b.lacks("tbody", "intern")
	b.see("tbody", "engineer")
}

func TestDecisions(t *testing.T) {
	g := startDemo(t)
	g.As(t, "analyst").Get(lakehouse + "Files/reports/targets.csv").OK()
	g.As(t, "intern").Get(lakehouse + "Files/raw/2026/emea/visits.csv").OK()
	g.As(t, "intern").Get(lakehouse + "Files/contracts/terms.txt").Want(403)
	b := newTab(t, g).signIn("admin", SecretOf("admin"))
	b.click("Decisions")
	b.see("tr", "analyst", "targets.csv", "Allowed", "role Reports")
	b.checkLook("decisions")

	b.write("User", "intern")
	b.press(kb.Enter)
	b.lacks("tbody", "analyst")
	b.see("tbody", "visits.csv", "terms.txt")
	b.tabTo("Outcome")
	b.press("D")
	b.lacks("tbody", "Allowed")
	b.see("tr", "terms.txt", "Denied", "no-grant")
	b.write("Path starts with", "finance/")
	b.press(kb.Enter)
	b.see(".empty", "No recent decision matches")
}

func TestSomeoneWhoManagesNothingHasTheirKeys(t *testing.T) {
	b := newTab(t, startDemo(t)).signIn("analyst", SecretOf("analyst"))
	b.visit("/roles?path=sales")
	b.see("main", "My keys", "No issued keys")
	b.until(`document.querySelector("nav").innerText.trim() === "My keys"`)

	b.click("Create key")
	b.see(".secret")
	client := b.As(t, b.eval(`document.querySelectorAll(".secret code")[0].innerText`))
	client.Secret = b.eval(`document.querySelectorAll(".secret code")[1].innerText`)
	client.Get(lakehouse + "Files/partner/prices.csv").OK()
	b.click("duckdb")
	b.see("pre", "CREATE", client.Secret, strings.TrimPrefix(b.URL, "http://"))
	b.checkLook("keys")
	b.click("Copy the settings for duckdb")
	b.see("#toast", "settings for duckdb")

	b.click("Revoke " + client.AccessKey)
	b.click("Revoke key")
	b.see("tr", client.AccessKey, "revoked")
	b.lacks("main", client.Secret)
	client.Get(lakehouse + "Files/partner/prices.csv").Want(403)
}

func TestBannerFollowsThePolicyOnDisk(t *testing.T) {
	b := newTab(t, startDemo(t)).signIn("admin", SecretOf("admin"))
	good, err := os.ReadFile(filepath.Join(b.Dir, rolesFile))
	Check(t, err)
	put := func(text string, valid bool) {
		Files{rolesFile: text}.Write(t, b.Dir)
		Eventually(t, "the edit is noticed", func() bool {
			return strings.Contains(send(t, b.Gateway, "GET", "/healthz", nil, nil).Body, fmt.Sprint(`"policyValid":`, valid))
		})
	}
	put(strings.Replace(string(good), `"Files/raw`, `"Flies/raw`, 1), false)
	b.visit("/browse?path=sales")
	b.see("#banner [role=alert]", "The policy on disk is invalid", rolesFile+":5:", "Flies/raw")
	b.checkLook("banner")
	put(string(good), true)
	b.click("Roles")
	b.lacks("#banner", "invalid")
}

func TestNamesStayText(t *testing.T) {
	files := sales()
	names := []string{"<script>", `<img src=x onerror=console.error(1)>`, "a&b=c#d?%41 +"}
	for _, name := range names {
		files["data/"+lakehouse+"Files/"+name+"/inside.txt"] = ""
	}
	files["workspaces/"+lakehouse+"item.json"] = `{"folderAcls": {"Files/closed": {"Owner": {"Type": "User", "ObjectId": "ann"},
		"RoleTrusteeAccessControlEntries": [{"Trustee": {"Type": "Role", "ObjectId": "stewards"}, "AccessType": "Allowed", "AccessRights": 15}]}}}`
	files["principals.json"].(Object)["groups"] = []Object{{"name": "stewards", "members": []string{"ann"}}}
	b := newTab(t, Start(t, files)).signIn("ann", SecretOf("ann"))
	b.until(`document.querySelector("#workspace").innerText.trim() === "sales"`)
	showsAsText := func(selector string) {
		t.Helper()
		b.see(selector, names...)
		b.until(`!document.querySelector("main script, main img")`)
	}
	for _, name := range names {
		b.visit("/browse?path=" + url.QueryEscape(lakehouse+"Files"))
		b.see("tr", "closed", "Allow/deny list")
		showsAsText("tbody")
		b.click("Why? " + name)
		b.see("aside", name, "ann may list")
		b.click(name)
		b.see("main", name, "inside.txt")
	}
	b.visit("/grid?path=" + url.QueryEscape(lakehouse+"Files"))
	showsAsText("thead")
	b.click("Decisions")
	showsAsText("tbody")
	b.click("Roles")
	b.click("Add folders")
	b.click("Open Files")
	for _, name := range names {
		b.click(name)
	}
	b.click("Add 3 folders")
	showsAsText(".role")
	b.click("Review and save")
	showsAsText("dialog")
}

func TestAnOperatorWithNoRoleSeesNoNames(t *testing.T) {
	b := newTab(t, Start(t, sales().With(Files{"gateway.json": Object{"admins": []string{"eve"}}})), 403).signIn("eve", SecretOf("eve"))
	b.see("main", "other", "Being an operator gives no data")
	b.visit("/browse?as=ann&path=" + lakehouse + "Files")
	b.see(".empty", "Nothing here")
}

func TestLongListsGoOn(t *testing.T) {
	files := sales()
	for i := range 501 {
		files[fmt.Sprintf("data/%sFiles/many/%03d.txt", lakehouse, i)] = ""
	}
	b := newTab(t, Start(t, files)).signIn("ann", SecretOf("ann"))
	b.visit("/browse?path=" + lakehouse + "Files/many")
	b.see("tbody", "499.txt")
	b.eval(`document.querySelector(".more button").click()`)
	b.until(`document.querySelector("tbody").rows.length === 501 && !document.querySelector(".more button")`)
}

func TestTheme(t *testing.T) {
	b := newTab(t, Start(t, sales())).signIn("bob", SecretOf("bob"))
	const isDark = `parseInt(getComputedStyle(document.body).backgroundColor.slice(4)) < 64`
	b.prefer("dark")
	b.until(isDark)
	b.prefer("light")
	b.until("!(" + isDark + ")")
	b.click("Switch between light and dark")
	b.do(chromedp.Reload())
	b.see("h1", "My keys")
	b.until(isDark)
}
