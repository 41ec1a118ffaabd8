package model

import (
	"slices"
	"strings"
	"testing"
)

const (
	fs       = "sales/fs.Filesystem"
	oregon   = fs + "/Oregon"
	portland = oregon + "/Portland"
	data     = portland + "/Data.txt"
)

// filesystem gives everyone the four sets of bits, on the root, Oregon, Portland
// and Data.txt. The users "viewer" and "analyst" reach it and have no storage role.
func filesystem(bits string, lists ...accessList) *Lake {
	l := exampleWith(lists...)
	l.users = append(l.users, "reader", "etl")
	l.items = append(l.items, &item{path: fs, storageRoles: []assignment{{"reader", dataReader}}})
	l.workspaces[0].storageRoles = []assignment{{"etl", dataContributor}}
	l.workspaces[1].storageRoles = []assignment{{"etl", dataOwner}}
	l.Stored = append(l.Stored, data)
	for i, path := range []string{fs, oregon, portland, data} {
		acl := "user::rwx,group::---,other::" + strings.Fields(bits)[i]
		l.nodes = append(l.nodes, Node{Path: path, IsFolder: path != data, Owner: superuser, Group: superuser, ACL: acl})
	}
	return l
}

func TestEachRowIsEnoughAndNeeded(t *testing.T) {
	for _, c := range []struct{ user, action, path, bits string }{
		{"viewer", "read", data, "--x --x --x r--"},
		{"viewer", "read", portland, "--x --x --- ---"},
		{"viewer", "read", data + "/beneath", "--x --x --x ---"},
		{"viewer", "list", fs, "r-x --- --- ---"},
		{"viewer", "list", portland, "--x --x r-x ---"},
		{"viewer", "list", oregon + "/absent/absent", "--x --x --- ---"},
		{"viewer", "write", data, "--x --x -wx ---"},
		{"viewer", "write", portland, "--x -wx --- ---"},
		{"viewer", "write", oregon + "/absent/new", "--x -wx --- ---"},
		{"viewer", "delete", data, "--x --x -wx ---"},
		{"reader", "read", data, "--- --- --- ---"},
		{"reader", "list", portland, "--- --- --- ---"},
		{"reader", "write", portland + "/new", "--- --- -w- ---"},
		{"reader", "write", data, "--- --- -wx ---"},
		{"reader", "delete", data, "--- --- -wx ---"},
		{"etl", "delete", data, "--- --- --- ---"},
		{"admin", "write", data, "--- --- --- ---"},
	} {
		if !filesystem(c.bits).Allowed(c.user, c.action, c.path) {
			t.Errorf("%+v is not enough", c)
		}
		for i, bit := range c.bits {
			if less := c.bits[:i] + "-" + c.bits[i+1:]; bit != '-' && bit != ' ' && filesystem(less).Allowed(c.user, c.action, c.path) {
				t.Errorf("%+v: %s is enough", c, less)
			}
		}
	}
}

func TestTheFirstEntryThatAppliesDecides(t *testing.T) {
	for _, c := range []struct{ owner, group, acl, want string }{
		{"analyst", "inner", "user::r--,user:analyst:rwx,group::rwx,mask::---,other::rwx", "r"},
		{"admin", "inner", "user::rwx,user:analyst:rw-,group::rwx,mask::-wx,other::rwx", "w"},
		{"admin", "inner", "user::rwx,group::r--,group:outer:-wx,group:guests:rwx,mask::rw-,other::rwx", "rw"},
		{"admin", "outer", "user::rwx,group::---,other::rwx", ""},
		{"admin", superuser, "user::rwx,group::rwx,mask::r-x,other::-wx", "x"},
		{"admin", superuser, "user::rwx,group::---,other::-wx", "wx"},
	} {
		n := Node{Owner: c.owner, Group: c.group, ACL: c.acl}
		got := slices.DeleteFunc([]string{"r", "w", "x"}, func(bit string) bool { return !exampleWith().hasBits("analyst", n, bit) })
		if strings.Join(got, "") != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestTheStickyBit(t *testing.T) {
	l := filesystem("rwx rwx rwx rwx")
	l.nodes[1].Sticky, l.nodes[2].Sticky = true, true
	wantActions(t, l, "viewer", data, "read list")
	wantActions(t, l, "reader", data, "read list")
	wantActions(t, l, "etl", data, "read list write delete")
	wantActions(t, l, "viewer", portland, "read list write")
	wantActions(t, l, "viewer", portland+"/new", "read list write delete")
	l.nodes[2].Owner, l.nodes[3].Owner = "viewer", "analyst"
	wantActions(t, l, "viewer", data, "read list write delete")
	wantActions(t, l, "analyst", data, "read list write delete")
}

func TestReachingAFilesystem(t *testing.T) {
	l := filesystem("rwx rwx rwx rwx")
	wantActions(t, l, "stranger", data, "")
	wantActions(t, l, "admin", fs, "read list")
	wantKeys(t, l, "etl", "sales", "fs.Filesystem/Oregon/Portland/Data.txt")
	wantStatuses(t, l, "etl", "finance/", "403 403 403")
	if l.isHolder("etl", holders{fs, []string{"Read"}}) {
		t.Error("a storage role counts as an item permission")
	}
}

func TestWhatBitsShow(t *testing.T) {
	l := filesystem("r-x --x r-x ---")
	wantKeys(t, l, "viewer", fs, "Oregon/")
	wantStatuses(t, l, "viewer", oregon+"/", "200 200 403")
	wantStatuses(t, l, "viewer", oregon+"/absent", "404 404 200")
	wantStatuses(t, l, "viewer", data, "200 403 200")
	if got := l.KeysFrom("viewer", portland); !slices.Equal(got, []string{relative(data, "sales")}) {
		t.Errorf("from Portland, got %q", got)
	}

	l = filesystem("--- rwx rwx rwx")
	wantKeys(t, l, "viewer", "sales", "fs.Filesystem/ lake.Lakehouse/Files/lost/")
	wantStatuses(t, l, "viewer", fs+"/", "200 200 403")
	wantStatuses(t, l, "viewer", data, "403 403 403")
	wantStatuses(t, l, "viewer", fs+"/absent", "403 403 403")
}

func TestListsComeBeforeBits(t *testing.T) {
	l := filesystem("--- --- --- ---", adding(portland, "stranger", allow("inner", "Read")))
	wantActions(t, l, "stranger", data, "read list write delete")
	wantActions(t, l, "analyst", oregon, "list")
	wantKeys(t, l, "stranger", "sales", "fs.Filesystem/Oregon/Portland/Data.txt")
	wantStatuses(t, l, "analyst", oregon+"/", "200 200 200")
	wantStatuses(t, l, "analyst", oregon+"/absent", "403 403 403")
	wantStatuses(t, l, "stranger", oregon+"/absent", "404 403 200")
}

func TestClosedLooksLikeAbsent(t *testing.T) {
	for bits, want := range map[string]string{"r-x --- --- ---": "404 403 200", "r-- rwx rwx rwx": "403 403 403"} {
		l := filesystem(bits, replacing(oregon, ""))
		wantStatuses(t, l, "viewer", data, want)
		wantKeys(t, l, "viewer", fs, "")
		wantKeys(t, l, "admin", fs, "")
	}
	wantStatuses(t, filesystem("--- --- --- ---", replacing(fs, "")), "viewer", data, "404 403 200")
	// An absent name in a folder that a list opens is 404, whatever the bits.
	wantStatuses(t, filesystem("--- --- --- ---", adding(oregon, "viewer"), replacing(portland, "")), "viewer", data, "404 403 200")
}

func TestShortcutsIntoAFilesystem(t *testing.T) {
	const shown, deep = lake + "/Files/shown", lake + "/Files/way/deep"
	withShortcuts := func(bits string) *Lake {
		l := filesystem(bits)
		l.shortcuts = []shortcut{{path: shown, target: fs, writable: true}, {path: deep, target: oregon}}
		return l
	}
	l := withShortcuts("--x r-x --x r--")
	wantKeys(t, l, "viewer", lake, "Files/shown/ Files/way/deep/Portland/")
	wantStatuses(t, l, "viewer", shown+"/", "200 200 200")
	wantStatuses(t, l, "viewer", deep+"/Portland/", "200 200 403")
	wantActions(t, l, "admin", shown+"/new", "read list write delete")
	wantActions(t, l, "etl", shown+"/new", "")

	l = withShortcuts("--x --x r-x r--")
	wantKeys(t, l, "viewer", lake, "Files/shown/")
	wantStatuses(t, l, "viewer", deep+"/Portland/", "404 403 200")
	wantStatuses(t, l, "viewer", deep+"/Portland/Data.txt", "200 200 200")
	if got := string(l.Files()["workspaces/"+lake+"/shortcuts.json"]); !strings.Contains(got, `"itemId":"fs.Filesystem","path":"/"`) {
		t.Errorf("got %s", got)
	}
}
