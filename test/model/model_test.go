package model

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

const (
	lake   = "sales/lake.Lakehouse"
	ledger = "finance/ledger.Lakehouse"
)

func example() *Lake {
	return &Lake{
		Stored: []string{
			lake + "/Files/a/b/f", lake + "/Files/a/secret", lake + "/Files/a.b", lake + "/Files/deep/in/hidden",
			lake + "/Tables/open/p", lake + "/Tables/rows/p",
			ledger + "/Files/r/q1/f", ledger + "/Files/r/q2/f", "finance/gone.Lakehouse/Files/a/f",
		},
		Remote: []string{"out/f", "out2/f"},
		users:  []string{"admin", "analyst", "stranger", "viewer"},
		groups: []group{{"inner", []string{"analyst"}}, {"outer", []string{"inner", "viewer"}}},
		workspaces: []workspace{
			{name: "sales", assignments: []assignment{{"admin", "Admin"}, {"outer", "Viewer"}}},
			{name: "finance", assignments: []assignment{{"admin", "Admin"}}},
		},
		items: []*item{
			{path: lake, roles: []role{
				{read: []string{"Files/a/b", "Files/unstored", "Files/ext"}, members: []string{"inner", "stranger"}},
				{read: []string{"Tables"}, constraints: []constraint{{table: "Tables/rows"}}, members: []string{"analyst"}},
				{read: []string{"Tables/rows"}, constraints: []constraint{{table: "Tables/rows"}}, members: []string{"viewer"}},
			}},
			{path: ledger, shares: []share{{"analyst", []string{"Read"}}}, roles: []role{
				{readWrite: []string{"Files/r/q1"}, holders: []holders{{lake, []string{"ReadData"}}}},
			}},
		},
		shortcuts: []shortcut{
			{path: lake + "/Files/deep/in", target: ledger + "/Files/r", writable: true},
			{path: lake + "/Files/lost", target: "finance/gone.Lakehouse/Files/a", writable: true},
			{path: lake + "/Files/ext", target: "out", external: true},
		},
		aliases: []alias{{"reports", lake + "/Files/deep/in"}},
	}
}

func TestAllowed(t *testing.T) {
	l := example()
	for _, c := range []struct{ user, path, want string }{
		{"analyst", "sales/", "list"},
		{"analyst", lake + "/Files/a/", "list"},
		{"analyst", lake + "/Files/a/b/f", "read list"},
		{"analyst", lake + "/Files/a/bc", ""},
		{"analyst", lake + "/Tables/rows/", ""},
		{"analyst", lake + "/Files/deep/", "list"},
		{"analyst", "reports/q1/f", "read list"},
		{"analyst", "reports/q2/", ""},
		{"analyst", ledger + "/Files/r/q1/f", "read list write delete"},
		{"viewer", lake + "/Files/", "list"},
		{"viewer", lake + "/Files/deep/in/", ""},
		{"viewer", lake + "/Tables/", ""},
		{"viewer", ledger + "/Files/r/q1/f", ""},
		{"stranger", lake + "/Files/a/b/f", ""},
		{"admin", lake + "/Files/", "read list"},
		{"admin", lake + "/other", "read list"},
		{"admin", lake + "/Files/deep/in", "read list delete"},
		{"admin", "reports/q2/f", "read list write delete"},
		{"admin", lake + "/Files/ext/f", "read list"},
		{"admin", lake + "/Files/lost/", "list delete"},
		{"admin", lake + "/Files/lost/f", ""},
	} {
		wantActions(t, l, c.user, c.path, c.want)
	}
}

var actions = []string{"read", "list", "write", "delete"}

func wantActions(t *testing.T, l *Lake, user, path, want string) {
	t.Helper()
	may := slices.DeleteFunc(slices.Clone(actions), func(action string) bool { return !l.Allowed(user, action, path) })
	if got := strings.Join(may, " "); got != want {
		t.Errorf("%s at %s: may %q, want %q", user, path, got, want)
	}
}

// wantStatuses takes the statuses of HEAD, GET and LIST.
func wantStatuses(t *testing.T, l *Lake, user, path, want string) {
	t.Helper()
	if got := fmt.Sprint(l.Status(user, "HEAD", path), l.Status(user, "GET", path), l.Status(user, "LIST", path)); got != want {
		t.Errorf("%s at %s: got %s, want %s", user, path, got, want)
	}
}

func wantKeys(t *testing.T, l *Lake, user, folder, want string) {
	t.Helper()
	if got := strings.Join(l.Keys(user, folder), " "); got != want {
		t.Errorf("%s lists %s: got %q, want %q", user, folder, got, want)
	}
}

func TestStatus(t *testing.T) {
	l := example()
	for _, c := range []struct{ user, path, want string }{
		{"analyst", lake + "/Files/a/b/f", "200 200 200"},
		{"analyst", lake + "/Files/a/b/absent", "404 404 200"},
		{"analyst", lake + "/Files/a/secret", "404 403 200"},
		{"analyst", lake + "/Files/a/", "200 200 200"},
		{"analyst", lake + "/Files/a/b", "404 404 200"},
		{"analyst", lake + "/Files/unstored/", "404 404 200"},
		{"analyst", "reports/q2/", "404 403 200"},
		{"stranger", lake + "/Files/a/b/f", "403 403 403"},
	} {
		wantStatuses(t, l, c.user, c.path, c.want)
	}
}

func TestKeys(t *testing.T) {
	l := example()
	for _, c := range []struct{ user, bucket, want string }{
		{"analyst", "sales", "Files/a/b/f Files/deep/in/q1/f Files/ext/f Files/lost/ Tables/open/p"},
		{"analyst", "reports", "q1/f"},
		{"viewer", "sales", "Files/lost/"},
		{"viewer", "reports", ""},
		{"stranger", "sales", ""},
		{"admin", "finance", "ledger.Lakehouse/Files/r/q1/f ledger.Lakehouse/Files/r/q2/f ledger.Lakehouse/Tables/"},
	} {
		got := strings.ReplaceAll(strings.Join(l.Keys(c.user, c.bucket), " "), "lake.Lakehouse/", "")
		if got != c.want {
			t.Errorf("%s lists %s: got %q, want %q", c.user, c.bucket, got, c.want)
		}
	}
}

func TestBuckets(t *testing.T) {
	l := example()
	for user, want := range map[string]string{"analyst": "finance reports sales", "viewer": "sales", "stranger": ""} {
		if got := strings.Join(l.Buckets(user), " "); got != want {
			t.Errorf("%s: got %q, want %q", user, got, want)
		}
	}
}

func TestContent(t *testing.T) {
	l := example()
	for path, want := range map[string]string{
		"reports/q2/f":                 ledger + "/Files/r/q2/f",
		lake + "/Files/ext/f":          "out/f",
		lake + "/Files/a":              "",
		lake + "/Files/a.b/":           "",
		lake + "/Files/deep/in/hidden": "",
		lake + "/Files/lost/f":         "",
	} {
		if got, ok := l.Content(path); got != want || ok != (want != "") {
			t.Errorf("%s: got %q, %v, want %q", path, got, ok, want)
		}
	}
}

func TestList(t *testing.T) {
	keys := []string{"a.b", "a/b/c", "a/d", "a0", "e/"}
	for _, c := range []struct{ prefix, delimiter, after, want string }{
		{"", "", "a/b/c", "a/d a0 e/"},
		{"", "/", "", "a.b a/ a0 e/"},
		{"", "/", "a/b", "a0 e/"},
		{"a/", "/", "", "a/b/ a/d"},
		{"e/", "/", "", "e/"},
		{"a", "b", "", "a.b a/b a/d a0"},
	} {
		if got := strings.Join(List(keys, c.prefix, c.delimiter, c.after), " "); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}
