package integration

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

func TestWhoMayChangeAccess(t *testing.T) {
	g := startOpen(t, Disk.NewStore(t))
	for _, c := range []struct {
		owner, user string
		change      Pairs
		status      int
	}{
		{"alice", "alice", mode("0777"), 200},
		{"alice", "alice", acl("user::---,group::---,other::r--"), 200},
		{"alice", "alice", Pairs{"x-ms-group": "viewers", "x-ms-owner": "alice"}, 200},
		{"alice", "alice", Pairs{"x-ms-group": "audit"}, 403},
		{"alice", "alice", Pairs{"x-ms-owner": "bob", "x-ms-permissions": "0777"}, 403},
		{"alice", "bob", mode("0777"), 403},
		{"alice", "bob", Pairs{"x-ms-group": "audit"}, 403},
		{"alice", "reader", mode("0777"), 403},
		{"alice", "contributor", mode("0777"), 403},
		{"contributor", "contributor", acl("user::---,group::---,other::r--"), 200},
		{"contributor", "contributor", Pairs{"x-ms-owner": "bob"}, 403},
		{"alice", "root", Pairs{"x-ms-owner": "bob", "x-ms-group": "audit", "x-ms-permissions": "0700"}, 200},
	} {
		root := g.As(t, "root").DFS()
		root.Put(fs+"file", "", Pairs{"x-ms-owner": c.owner, "x-ms-permissions": "0070"}).Want(201)
		before := root.Access(fs + "file")
		status := g.As(t, c.user).DFS().SetAccess(fs+"file", c.change).Status
		if after := root.Access(fs + "file"); status != c.status || (after != before) != (status == 200) {
			t.Errorf("%+v: got %d, and %s", c, status, after)
		}
	}
	g.As(t, "alice").DFS().SetAccess(fs+"absent", mode("0777")).Want(404, "PathNotFound")
	g.As(t, "root").DFS().SetAccess(fs+"file", Pairs{"x-ms-permissions": "0777", "If-Match": "other"}).Want(412)
}

func TestModesAndPrincipalsComeBackAsTheyWereSet(t *testing.T) {
	d := startOpen(t, Disk.NewStore(t)).As(t, "alice").DFS()
	d.Put(fs+"file", "").Want(201)
	for given, shown := range (Pairs{"7745": "rwsr-Sr-t", "-rwsr-Sr-t": "rwsr-Sr-t", "640": "rw-r-----", "rwx-----T+": "rwx-----T", "0000": "---------"}) {
		d.SetAccess(fs+"file", mode(given)).OK()
		wantAccess(t, d, fs+"file", "alice staff "+shown)
	}
	d.SetAccess(fs+"file", mode("0600")).OK()
	const departed = "99999999-1111-2222-3333-444444444444"
	for _, audit := range []string{"audit", strings.ToUpper(auditID)} {
		d.SetAccess(fs+"file", acl("user::rw-,group::---,other::---,group:"+audit+":r--,user:"+departed+":-w-")).OK()
		wantAccess(t, d, fs+"file", "alice staff rw-rw----+ user::rw-,user:"+departed+":-w-,group::---,group:"+auditID+":r--,mask::rw-,other::---")
	}
	if got := d.Call("HEAD", fs+"file", "action=getAccessControl&upn=true").Header.Get("x-ms-acl"); !strings.Contains(got, "group:audit:r--") {
		t.Error(got)
	}
}

func TestABadACLChangesNothing(t *testing.T) {
	d := startOpen(t, Disk.NewStore(t)).As(t, "alice").DFS()
	d.Put(fs+"file", "").Want(201)
	const base = "user::rwx,group::rwx,other::rwx"
	many := base
	for i := range 29 {
		many += fmt.Sprintf(",user:%08d-1111-2222-3333-444444444444:r--", i)
	}
	for text, reason := range (Pairs{
		"rwx": "starts with user", "": "starts with user", base + ",": "starts with user", "user::rwx": "needs the entries", base + ",user:bob": "has the form",
		base + ",user:bob:rw": "has the form", base + ",user:bob:7": "has the form", base + ",mask:bob:rwx": "name nobody", base + ",other::---": "two entries",
		base + ",user:nobody:r--": "there is no user", base + ",user:staff:---": "is a group", base + ",group:bob:---": "is no group",
		base + ",group:audit:r--,group:" + auditID + ":---": "two entries", many: "at most 32", many + ",mask::rwx": "at most 32",
	}) {
		d.SetAccess(fs+"file", Pairs{"x-ms-acl": text, "x-ms-group": "viewers"}).Want(400, "InvalidAccessControlList").WantText(reason)
		d.Put(fs+"new/file", "", acl(text)).Want(400).WantText(reason)
		d.Call("PATCH", fs+"file", "action=setAccessControlRecursive&mode=set", acl(text)).Want(400)
	}
	d.SetAccess(fs+"file", acl(base+",default:user::rwx")).Want(400).WantText("a file has no default ACL")
	d.SetAccess(fs+"file", Pairs{"x-ms-acl": base, "x-ms-permissions": "0777"}).Want(400).WantText("together")
	d.SetAccess(fs+"file", mode("0999")).Want(400, "InvalidPermission")
	d.Rename(fs+"file", fs+"renamed", mode("0600")).Want(400, "UnsupportedHeader")
	wantAccess(t, d, fs+"file", "alice staff rw-rw----")
	d.Call("HEAD", fs+"new", "").Want(404)
}

type treeResult struct {
	DirectoriesSuccessful, FilesSuccessful, FailureCount int
	FailedEntries                                        []struct{ Name, Type, ErrorMessage string }
}

// changeTree goes through every batch, and returns "FOLDERS FILES FAILED…".
func changeTree(t *testing.T, a *AzureClient, path, query, entries string, batchSize int) string {
	t.Helper()
	var folders, changed int
	var failed []string
	for token := ""; ; {
		reply := a.Call("PATCH", path, fmt.Sprint("action=setAccessControlRecursive&maxRecords=", batchSize, "&", query, token), acl(entries)).OK()
		var batch treeResult
		Check(t, json.Unmarshal([]byte(reply.Body), &batch))
		folders, changed = folders+batch.DirectoriesSuccessful, changed+batch.FilesSuccessful
		for _, entry := range batch.FailedEntries {
			failed = append(failed, entry.Type+":"+strings.TrimPrefix(entry.Name, "fs.Filesystem/"))
		}
		if batch.DirectoriesSuccessful+batch.FilesSuccessful > batchSize || batch.FailureCount != len(batch.FailedEntries) {
			t.Errorf("the faulty batch %s", reply.Body)
		}
		if token = "&continuation=" + reply.Header.Get("x-ms-continuation"); strings.HasSuffix(token, "=") {
			return fmt.Sprint(folders, changed, failed)
		}
	}
}

func TestRecursiveChanges(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		g := startOpen(t, backend.NewStore(t))
		alice := g.As(t, "alice")
		d := alice.DFS()
		for _, name := range []string{"top/a", "top/b/c", "top/b/d/", "top/b-e", "top/z", "top-beside"} {
			alice.Put(fs+name, "").OK()
		}
		for _, size := range []int{1, 2, 2000} {
			wantEqual(t, "set", []string{changeTree(t, d, fs+"top", "mode=set", "user::rwx,group::rwx,other::---", size)}, "3 4 []")
			wantEqual(t, "modify", []string{changeTree(t, d, fs+"top", "mode=modify", "user:carol:r-x,default:user:carol:r--", size)}, "3 4 []")
			wantAccess(t, d, fs+"top/b/c", "alice staff rwxrwx---+ user::rwx,user:carol:r-x,group::rwx,mask::rwx,other::---")
			g.As(t, "carol").Get(fs + "top/b/c").OK()
			wantEqual(t, "remove", []string{changeTree(t, d, fs+"top", "mode=remove", "user:carol,default:user:carol", size)}, "3 4 []")
			if got := d.Access(fs + "top/b/d"); strings.Contains(got, "carol") {
				t.Error(got)
			}
		}
		wantAccess(t, d, fs+"top-beside", "alice staff rw-rw----")
		wantEqual(t, "a file", []string{changeTree(t, d, fs+"top/a", "mode=modify", "user:carol:r-x", 1)}, "0 1 []")

		g.As(t, "bob").Put(fs+"top/b/bobs", "").OK()
		g.As(t, "bob").Put(fs+"top/shut/file", "").OK()
		g.As(t, "bob").DFS().SetAccess(fs+"top/shut", mode("0700")).OK()
		wantEqual(t, "stopping", []string{changeTree(t, d, fs+"top", "mode=modify", "user:carol:r--", 2000)}, "2 2 [FILE:top/b/bobs]")
		for _, size := range []int{1, 2000} {
			got := changeTree(t, d, fs+"top", "mode=modify&forceFlag=true", "user:carol:r--", size)
			wantEqual(t, "going on", []string{got}, "3 4 [FILE:top/b/bobs DIRECTORY:top/shut]")
		}
		wantEqual(t, "shutting oneself out", []string{changeTree(t, d, fs+"top", "mode=modify", "user::rw-", 2000)}, "1 0 [DIRECTORY:top]")
		g.As(t, "bob").DFS().Call("PATCH", fs+"top", "action=setAccessControlRecursive&mode=modify", acl("user:bob:rwx")).Want(403)
		d.Call("PATCH", fs+"top", "action=setAccessControlRecursive&mode=remove", acl("other")).Want(400).WantText("cannot be removed")
	})
}

func TestCheckAccessInAFilesystem(t *testing.T) {
	g := startOpen(t, Disk.NewStore(t))
	g.As(t, "alice").DFS().Put(fs+"file", "", acl("user::rw-,user:carol:rwx,group::--x,mask::r-x,other::---")).Want(201)
	for user, has := range (Pairs{"alice": "rw-", "carol": "r-x", "bob": "--x", "reader": "r-x", "contributor": "rwx"}) {
		for _, asked := range []string{"---", "r--", "-w-", "--x", "rw-", "r-x", "rwx"} {
			status := 200
			for i := range asked {
				if asked[i] != '-' && has[i] == '-' {
					status = 403
				}
			}
			g.As(t, user).DFS().Call("HEAD", fs+"file", "action=checkAccess&fsAction="+asked).Want(status)
		}
	}
	g.As(t, "carol").DFS().Call("HEAD", fsItem, "action=checkAccess&fsAction=rwx").OK()
	g.As(t, "carol").DFS().Call("HEAD", fs+"absent", "action=checkAccess&fsAction=r--").Want(404)
	g.As(t, "bob").Get(fs + "file").Want(403)
	if want := `"rule":"acl-lacks","reason":"file /file takes r--, and group::--x lacks r--"`; !strings.Contains(g.Audit.String(), want) {
		t.Errorf("the audit log lacks %s", want)
	}
}
