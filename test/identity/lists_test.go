package identity

import (
	"net/http"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

func listEntry(group, accessType, rights string) Object {
	return Object{"Trustee": Object{"Type": "Role", "ObjectId": group}, "AccessType": accessType, "AccessRights": rights}
}

// listFor closes its path to all but one group.
func listFor(group string) Object {
	return Object{"RoleTrusteeAccessControlEntries": []Object{listEntry(group, "Allowed", "All")}}
}

// listDenying takes Read from one group, and leaves all else as it is.
func listDenying(group, managers string) Object {
	return Object{"Additive": true, "RoleTrusteeAccessControlEntries": []Object{
		listEntry(group, "Denied", "Read"), listEntry(managers, "Allowed", "ManageAccessControl"),
	}}
}

func TestListsBindBothKindsOfSignature(t *testing.T) {
	l := sasStart(t, Files{"workspaces/" + sasRaw + "item.json": Object{
		"storageRoles": []Object{{"principal": "ann", "role": "Storage Blob Data Owner"}},
		"folderAcls":   Object{"dir/sub": listFor("staff"), "dir2": listDenying("analysts", "staff")},
	}})
	const closed = sasRaw + "dir/sub/g"
	key := l.sasKeyOf("ann", SecretOf("ann"))
	for _, sign := range []func(sasValues) sasClient{l.sasSigned, func(v sasValues) sasClient { return l.sasDelegated(key, v) }} {
		c := sign(sasFor("sales", sasEveryLetter))
		c.get(sasRaw + "dir2/f").OK()
		c.call(http.MethodHead, closed, "").Want(404)
		for _, reply := range []*Reply{
			c.get(closed), c.put(closed, ""), c.call(http.MethodDelete, closed, ""), c.copy(closed, sasRaw+"new"), c.rename(closed, sasRaw+"new"),
			c.call(http.MethodPatch, closed, "action=setAccessControl", Pairs{"x-ms-permissions": "0777"}),
			c.call(http.MethodDelete, sasRaw+"dir", "recursive=true"), c.rename(sasRaw+"dir", sasRaw+"new"),
			sign(sasFor(closed, "r")).get(closed), sign(sasFor("raw-dir", "r")).get("raw-dir/sub/g"),
		} {
			reply.Want(403)
		}
		sasWantNames(t, c.listBlobs("sales", sasItem+"dir/").Field("Name"), sasItem+"dir/f", sasItem+"dir/f2")
		sasWantNames(t, sign(sasFor(sasRaw+"dir/sub/", "l")).listBlobs("sales", sasItem+"dir/sub/").Field("Name"))
		reply := c.call(http.MethodPatch, sasRaw+"dir", "action=setAccessControlRecursive&mode=modify&forceFlag=true", Pairs{"x-ms-acl": "other::r--"})
		if strings.Contains(reply.OK().Body, "sub") {
			t.Errorf("the reply names what is closed: %s", reply.Body)
		}
	}
	l.sasSuperuser().DFS().Call(http.MethodGet, closed, "").Want(403)
}

func TestListsBindAnEnginesUser(t *testing.T) {
	l := startEngines(t)
	principals := enginePrincipals(true)
	principals["groups"] = []Object{
		{"name": "owners", "members": []string{"owner"}}, {"name": "viewers", "members": []string{"viewer"}},
		{"name": "both", "members": []string{"owner", "admin", "outsider"}},
	}
	l.edit(Files{
		"principals.json":                    principals,
		itemDir + "item.json":                Object{"owner": "owner", "folderAcls": Object{"Tables/orders": listFor("both"), "Tables/dbo/people": listDenying("viewers", "owners")}},
		"workspaces/" + ledger + "item.json": Object{"folderAcls": Object{"Tables/wages": listFor("both")}},
	})
	viewer, admin := l.engine("viewer", "sql"), l.engine("admin", "semanticModel")
	viewer.wantTables("books/costs/p", "dbo/places/p", "orders2/p", "partner/p")
	admin.wantTables(tableFiles...)
	l.wantAudit(`"rule":"list-omits","list":"` + ledger + `Tables/wages"`)
	// A list does not stand in for ReadData.
	l.askAsEngine(engineForm("outsider", "sql")).Want(403)

	// The owner stands in for the user, so what is closed to either is closed.
	l.edit(Files{"workspaces/" + ledger + "item.json": Object{"folderAcls": Object{"Tables/costs": listFor("viewers"), "Tables/wages": listFor("owners")}}})
	viewer.wantTables("dbo/places/p", "orders2/p", "partner/p")
	admin.wantTables(tableFiles[2:]...)
}

func TestADenyBindsAnEngineForGroupsThatATokenCouldClaim(t *testing.T) {
	l, _ := sasStartWithIssuer(t)
	all := principals(ann(annID, SecretOf("ann")))
	all["servicePrincipals"] = enginePrincipals(true)["servicePrincipals"]
	l.edit(Files{
		"data/" + tables + "orders/p": "", "data/" + tables + "orders2/p": "",
		"principals.json":     all,
		itemDir + "item.json": Object{"folderAcls": Object{"Tables/orders": listDenying("analysts", "staff")}},
	})
	s := l.engine("ann", "sql")
	s.get(tables + "orders/p").Want(403)
	sasWantNames(t, s.list("sales", nil).Field("Key"), "lake.Lakehouse/Tables/orders2/p")
}
