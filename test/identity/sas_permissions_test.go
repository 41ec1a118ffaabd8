package identity

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

// A sasOperation works in a folder that holds the file f and the folder d.
type sasOperation struct {
	name string
	// enough are the smallest sets of letters that allow it.
	enough string
	// In path, query and header, "@" stands for the folder, "~" for its name in the container, and "URL" for the gateway.
	method, path, query, body string
	header                    Pairs
}

func (op sasOperation) send(c sasClient, folder string) *Reply {
	expand := strings.NewReplacer("URL", c.URL, "@", sasRaw+folder, "~", sasItem+folder).Replace
	header := Pairs{}
	for name, value := range op.header {
		header[name] = expand(value)
	}
	return c.Do(c.request(op.method, expand(op.path), expand(op.query), op.body, header))
}

func (op sasOperation) allowedBy(letters string) bool {
	for set := range strings.FieldsSeq(op.enough) {
		if strings.Trim(set, letters) == "" {
			return true
		}
	}
	return false
}

// tries returns each letter, each set that is enough, and the largest sets that are not.
func (op sasOperation) tries() []string {
	tries := strings.Split(sasEveryLetter, "")
	lacking := []string{sasEveryLetter + "xtfi"}
	for set := range strings.FieldsSeq(op.enough) {
		if len(set) > 1 {
			tries = append(tries, set)
		}
		var next []string
		for _, letters := range lacking {
			for _, letter := range set {
				next = append(next, strings.Replace(letters, string(letter), "", 1))
			}
		}
		lacking = next
	}
	return append(tries, lacking...)
}

func sasOperations() []sasOperation {
	const get, head, put, patch, post, remove = "GET", "HEAD", "PUT", "PATCH", "POST", "DELETE"
	const acl, emptyList = "user::rwx,group::---,other::r--", "<BlockList></BlockList>"
	asBlob, lease := Pairs{"x-ms-blob-type": "BlockBlob"}, Pairs{"x-ms-lease-action": "acquire", "x-ms-lease-duration": "15"}
	copyOf, moveOf := Pairs{"x-ms-copy-source": "URL/@/f"}, func(name string) Pairs { return Pairs{"x-ms-rename-source": "/@/" + name} }
	return []sasOperation{
		{"read", "r", get, "@/f", "", "", nil},
		{"block list", "r e", get, "@/f", "comp=blocklist", "", nil},
		{"properties", "r e", head, "@/f", "", "", nil},
		{"a folder's properties", "r e", head, "@/d", "", "", nil},
		{"metadata", "r e", get, "@/f", "comp=metadata", "", nil},
		{"status", "r e", head, "@/f", "action=getStatus", "", nil},
		{"access control", "r e", head, "@/f", "action=getAccessControl", "", nil},
		{"list paths", "l", get, "sales", "resource=filesystem&recursive=true&directory=~", "", nil},
		{"list an empty folder", "l", get, "sales", "resource=filesystem&recursive=true&directory=~/empty", "", nil},
		{"list blobs", "l", get, "sales", "restype=container&comp=list&prefix=~/", "", nil},

		{"make a folder", "c w", put, "@/new", "resource=directory", "", nil},
		{"make a file", "c w", put, "@/new", "resource=file", "", nil},
		{"make a blob", "c w", put, "@/new", "", "data", asBlob},
		{"make by blocks", "c w", put, "@/new", "comp=blocklist", emptyList, nil},
		{"stage a block", "c w", put, "@/new", "comp=block&blockid=AAAA", "data", nil},
		{"make by a copy", "rc rw", put, "@/new", "", "", copyOf},
		{"make with an owner", "co wo", put, "@/new", "resource=file", "", Pairs{"x-ms-owner": "bob"}},
		{"make with a group", "co wo", put, "@/new", "resource=directory", "", Pairs{"x-ms-group": "staff"}},
		{"make with an ACL", "cp wp", put, "@/new", "resource=file", "", Pairs{"x-ms-acl": acl}},
		{"replace a file", "w", put, "@/f", "resource=file", "", nil},
		{"replace a blob", "w", put, "@/f", "", "data", asBlob},
		{"replace by blocks", "w", put, "@/f", "comp=blocklist", emptyList, nil},
		{"replace by a copy", "rw", put, "@/d/g", "", "", copyOf},
		{"append", "a w", patch, "@/f", "action=append&position=1", "data", nil},
		{"flush", "a w", patch, "@/f", "action=flush&position=1", "", nil},
		{"append and flush", "a w", patch, "@/f", "action=append&position=1&flush=true", "data", nil},
		{"set properties", "w", patch, "@/f", "action=setProperties", "", Pairs{"x-ms-properties": "a=Yg=="}},
		{"set metadata", "w", put, "@/f", "comp=metadata", "", Pairs{"x-ms-meta-a": "b"}},
		{"set headers", "w", put, "@/f", "comp=properties", "", Pairs{"x-ms-blob-content-type": "text/csv"}},
		{"lease a path", "w", post, "@/f", "", "", lease},
		{"lease a blob", "w", put, "@/f", "comp=lease", "", lease},

		{"delete", "d", remove, "@/f", "", "", nil},
		{"delete a folder", "d", remove, "@/d", "recursive=true", "", nil},
		{"rename", "m rdc rdw", put, "@/new", "mode=legacy", "", moveOf("f")},
		{"rename a folder", "m rdc rdw", put, "@/new", "mode=legacy", "", moveOf("d")},
		{"rename onto a file", "mw rdw", put, "@/d/g", "mode=legacy", "", moveOf("f")},

		{"set a mode", "p", patch, "@/f", "action=setAccessControl", "", Pairs{"x-ms-permissions": "0644"}},
		{"set an ACL", "p", patch, "@/f", "action=setAccessControl", "", Pairs{"x-ms-acl": acl}},
		{"set ACLs beneath", "p", patch, "@/d", "action=setAccessControlRecursive&mode=set", "", Pairs{"x-ms-acl": acl}},
		{"set the owner", "o", patch, "@/f", "action=setAccessControl", "", Pairs{"x-ms-owner": "bob"}},
		{"set the group", "o", patch, "@/f", "action=setAccessControl", "", Pairs{"x-ms-group": "staff"}},
		{"set the owner and a mode", "op", patch, "@/f", "action=setAccessControl", "", Pairs{"x-ms-owner": "bob", "x-ms-permissions": "0644"}},
	}
}

func TestEachPermissionIsEnoughAndNeeded(t *testing.T) {
	l, folders := sasStart(t, nil), 0
	newFolder := func() string {
		folders++
		name := fmt.Sprint("work", folders)
		Files{"f": "f", "d/g": "g"}.Write(t, l.Dir+"/data/"+sasRaw+name)
		l.sasSuperuser().DFS().Put(sasRaw+name+"/empty/", "").Want(http.StatusCreated)
		return name
	}
	folder := newFolder()
	for _, op := range sasOperations() {
		for _, letters := range op.tries() {
			reply := op.send(l.sasSigned(sasFor("sales", letters)), folder)
			done := reply.Status/100 == 2 && !strings.Contains(reply.Body, "errorMessage")
			if allowed := op.allowedBy(letters); allowed && !done || !allowed && reply.Code() != sasNotAllowed {
				t.Errorf("%s with %s: got %d %s", op.name, letters, reply.Status, reply.Body)
			}
			// A refusal keeps its folder, so what it changed would fail a later try.
			if reply.Status/100 == 2 && op.method != http.MethodGet && op.method != http.MethodHead {
				folder = newFolder()
			}
		}
	}
}
