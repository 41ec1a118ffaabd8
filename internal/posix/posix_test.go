package posix

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestNotationsRoundTrip(t *testing.T) {
	for symbolic, octal := range map[string]string{
		"----------": "0000", "-rwx------": "0700", "-rwxrwx---": "0770", "-rwxrwxrwx": "0777", "---x--x--x": "0111", "--w--w--w-": "0222",
		"--wx-wx-wx": "0333", "-r--r--r--": "0444", "-r-xr-xr-x": "0555", "-rw-rw-rw-": "0666", "-rwxr-----": "0740",
		"-rwxr-xr-x": "0755", "crw-rw-r--": "0664", "dr-x------": "0500", "-rwsr-Sr-t": "7745", "drwxrwx--T": "1770",
	} {
		for _, text := range []string{symbolic, symbolic[1:], symbolic + "+", symbolic[1:] + ".", symbolic + "@", octal} {
			if mode, err := ParseMode(text); err != nil || mode.String() != symbolic[1:] || mode.octal() != octal {
				t.Errorf("%s is %s and %s, %v", text, mode, mode.octal(), err)
			}
		}
	}
	for mode := range Mode(0o10000) {
		if again, err := ParseMode(mode.String()); again != mode || err != nil {
			t.Fatalf("%s came back as %s, %v", mode.octal(), again.octal(), err)
		}
	}
	for _, text := range []string{"", "7", "75", "758", "17777", "+777", "0x7", "7_7", "rwx", "rwxr-x--", "rwtr-x---", "rwxr-x--s", "xwrr-x---", "?rwxr-x---", "rwxr-x---++"} {
		if mode, err := ParseMode(text); err == nil {
			t.Errorf("%q was taken as %s", text, mode)
		}
	}
}

func folderWith(t *testing.T, acl string) Node {
	t.Helper()
	return changed(t, Node{IsFolder: true, Owner: "owner", Group: "staff"}, Set, acl)
}

func changed(t *testing.T, n Node, edit Edit, text string) Node {
	t.Helper()
	entries, err := parseACLs(text, edit != Remove)
	if err == nil {
		n, err = Change{Edit: edit, Entries: entries}.Apply(n)
	}
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// A someone is a user's id, and then those of their groups.
type someone []string

func (s someone) Is(id string) bool { return s[0] == id }

func (s someone) InGroup(id string) bool {
	return strings.Contains(" "+strings.Join(s[1:], " ")+" ", " "+id+" ")
}

func TestTheFirstClassThatAppliesDecides(t *testing.T) {
	n := folderWith(t, "user::-w-,user:owner:rwx,user:named:--x,group::r--,group:x:--x,group:none:---,group:w:-w-,mask::r-x,other::rwx")
	for who, want := range map[string]string{
		"owner staff x": "-w-", "named staff": "--x", "a staff": "r--", "a staff x": "r-x", "a none": "---", "a w": "---", "a": "r-x", "x": "r-x",
	} {
		if got := GrantTo(someone(strings.Fields(who)), &n).Bits().String(); got != want {
			t.Errorf("%s gets %s, want %s", who, got, want)
		}
	}
}

func TestEdits(t *testing.T) {
	const base = "user::rwx,group::r--,other::---"
	const named = "user::rwx,user:a:--x,group::r--,mask::r-x,other::---"
	for _, c := range []struct {
		before         string
		edit           Edit
		entries, after string
	}{
		{base, Set, "OTHER::---, group::r--,user:a:--X,user::rwx", named},
		{base, Modify, "user:a:--x", named},
		{base, Modify, "user:a:rwx,mask::---", "user::rwx,user:a:rwx,group::r--,mask::---,other::---"},
		{named, Set, "default:group:b:-w-", named + ",default:user::rwx,default:group::r--,default:group:b:-w-,default:mask::rw-,default:other::---"},
		{named + ",default:user::r--", Set, base, base},
		{named, Remove, "user:a", "user::rwx,group::r--,mask::r-x,other::---"},
		{named, Remove, "user:a:,mask,group:absent", base},
		{base + ",default:user:a:r--", Remove, "default:user,default:group,default:other,default:mask,default:user:a", base},
	} {
		before := folderWith(t, c.before)
		text := before.String()
		if got := changed(t, before, c.edit, c.entries).String(); got != c.after || before.String() != text {
			t.Errorf("%s on %s:\n got %s\nwant %s", c.entries, c.before, got, c.after)
		}
	}
}

func TestAModeSetsTheMaskIfThereIsOne(t *testing.T) {
	n, err := Change{Mode: new(Mode(0o2710))}.Apply(folderWith(t, "user::r--,user:a:rwx,group::rw-,other::r--"))
	if got := n.Permissions() + " " + n.String(); err != nil || got != "rwx--s---+ user::rwx,user:a:rwx,group::rw-,mask::--x,other::---" {
		t.Error(got, err)
	}
}

func TestTheLimitCountsTheMask(t *testing.T) {
	for named, fits := range map[int]bool{28: true, 29: false} {
		for _, scope := range []string{"", "default:"} {
			entries := []string{scope + "user::rwx", scope + "group::---", scope + "other::---"}
			for i := range named {
				entries = append(entries, fmt.Sprintf("%suser:u%d:r--", scope, i))
			}
			acls, err := ParseACLs(strings.Join(entries, ","))
			if err != nil || ((Change{Edit: Set, Entries: acls}).Validate() == nil) != fits {
				t.Errorf("%d named %s entries: %v", named, scope, err)
			}
		}
	}
}

func FuzzACLs(f *testing.F) {
	f.Add("user::rwx,user:a:r-x,group::---,other::--x,default:group:b:rw-", "rwsr-Sr-t")
	f.Add("mask,default:user:a", "1750")
	f.Fuzz(func(t *testing.T, text, modeText string) {
		n := Root("owner")
		if mode, err := ParseMode(modeText); err == nil {
			if n = n.withMode(mode); n.mode() != mode {
				t.Fatalf("%s became %s", mode, n.mode())
			}
		}
		for _, edit := range []Edit{Set, Modify, Remove} {
			entries, parseErr := parseACLs(text, edit != Remove)
			after, err := Change{Edit: edit, Entries: entries}.Apply(n)
			if parseErr != nil || err != nil {
				continue
			}
			if again, err := Decode(after.Encode()); err != nil || again.Encode() != after.Encode() || !slices.Equal(again.Access, after.Access) {
				t.Fatalf("%q came back as %q, %v", after.Encode(), again.Encode(), err)
			}
		}
	})
}
