package main

import (
	"fmt"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

const (
	fsRoot  = "sales/fs.Filesystem/"
	private = "writer writer rw------- user::rw-,group::---,other::---"
)

// filesystemBehind has private files in a folder whose default ACL is open, so
// that a file which lost its own ACL would show it.
func filesystemBehind(t *testing.T, wire *tripwire) (dir string, p *process, c *Client) {
	dir = Files{"workspaces/sales/fs.Filesystem/item.json": `{"owner": "writer"}`}.Write(t, lakeBehind(t, wire))
	p, c = serveAs(t, dir, "writer", SecretOf("writer"))
	d := c.DFS()
	d.SetAccess(fsRoot, Pairs{"x-ms-acl": "default:user::rwx,default:group::rwx,default:other::---"}).OK()
	upload := c.StartUpload(fsRoot + "old/parts") // a copy of it has another ETag
	upload.Complete([]string{upload.PutPart(1, "parts").OK().ETag()}).OK()
	c.Put(fsRoot+"old/plain", "plain").OK()
	for _, name := range []string{"old/parts", "old/plain"} {
		d.SetAccess(fsRoot+name, Pairs{"x-ms-permissions": "0600"}).OK()
	}
	return dir, p, c
}

func TestAKillLeavesNoFileMoreOpenThanItWasMeantToBe(t *testing.T) {
	closed := Pairs{"x-ms-acl": "user::rw-,group::---,other::---"}
	for name, change := range map[string]func(*Client) *Reply{
		"create":  func(c *Client) *Reply { return c.Blob().Put(fsRoot+"new/file", "file", closed) },
		"replace": func(c *Client) *Reply { return c.Blob().Put(fsRoot+"old/plain", "replaced", closed) },
		"append": func(c *Client) *Reply {
			return c.DFS().Write("PATCH", fsRoot+"old/plain", "action=append&position=5&flush=true", "more")
		},
		"rename a file": func(c *Client) *Reply { return c.DFS().Rename(fsRoot+"old/parts", fsRoot+"old/plain") },
		"rename":        func(c *Client) *Reply { return c.DFS().Rename(fsRoot+"old", fsRoot+"new") },
		"delete":        func(c *Client) *Reply { return c.DFS().Call("DELETE", fsRoot+"old", "recursive=true") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for fatal, killed := int64(1), true; killed; fatal++ {
				var wire tripwire
				dir, p, c := filesystemBehind(t, &wire)
				wire.trip.Store(new(func(step int64) bool {
					if step == fatal {
						_ = p.Process.Kill()
					}
					return step >= fatal
				}))
				if killed = change(c).Status == 0; killed {
					_ = p.Wait() // it was killed
					wire.trip.Store(nil)
					p, c = serveAs(t, dir, "writer", SecretOf("writer"))
				} else if wire.trip.Store(nil); fatal < 3 {
					t.Fatal("it ended with no step to kill it at")
				}
				t.Run(fmt.Sprint("step ", fatal), func(t *testing.T) { wantNoStrayACL(t, c, &wire) })
				p.terminate(t)
			}
		})
	}
}

// wantNoStrayACL checks the files that are there, and that those which are gone leave nothing to a namesake.
func wantNoStrayACL(t *testing.T, c *Client, wire *tripwire) {
	c.T, wire.direct.T = t, t
	names := []string{"old/plain", "old/parts", "new/plain", "new/parts", "new/file"}
	check := func() {
		for _, name := range names {
			if h := c.DFS().Call("HEAD", fsRoot+name, "").Header; h.Get("x-ms-acl") != "" && !strings.HasSuffix(private, h.Get("x-ms-permissions")+" "+h.Get("x-ms-acl")) {
				t.Errorf("%s has the ACL %s", name, h.Get("x-ms-acl"))
			}
		}
	}
	check()
	for _, folder := range []string{"old", "new"} {
		c.DFS().Call("DELETE", fsRoot+folder+"/absent", "").Want(404) // waits for a rename that was taken up
	}
	check()
	for _, name := range names {
		if c.Head(fsRoot+name).Status == 200 {
			if got := c.DFS().Access(fsRoot + name); got != private {
				t.Errorf("%s is %s", name, got)
			}
			continue
		}
		c.Put(fsRoot+name, name[4:]).OK()
		if got := c.DFS().Access(fsRoot + name); !strings.HasPrefix(got, "writer writer rwxrwx--- ") {
			t.Errorf("a new %s is %s", name, got)
		}
	}
}
