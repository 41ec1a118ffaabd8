package api

import (
	"testing"

	. "lakegate/test/harness"
)

const reportsList = item + "/acl?path=Files/reports"

func TestWhoAttachesChangesAndSharesAList(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	admin, manager, sharer, q1 := l.as("admin"), l.as("manager"), l.as("sharer"), files+"reports/q1.csv"
	sharing, others := item+"/acl/share?path=/Files/reports/", Object{"Type": "Role", "ObjectId": "others"}
	l.as("member").put(reportsList, list()).want(403)
	manager.put(reportsList, list()).want(403)
	admin.get(reportsList).want(404, "AccessControlListNotFound")
	admin.put(reportsList, Object{"RoleTrusteeAccessControlEntries": []Object{allow("bosses", "Read")}}).want(400).tells("ManageAccessControl")
	admin.put(reportsList, list(allow("sharers", "Share"))).want(200)
	l.s3("admin").Get(q1).Want(403)
	admin.get(item + "/folderAcls").wantColumn("path")
	sharer.post(sharing, others).want(403) // they do not read it themselves

	manager.put(reportsList, list(allow("sharers", "Read", "Share"))).want(200)
	sharer.get(item+"/folderAcls").wantColumn("path", "Files/reports")
	sharer.post(sharing, Object{"ObjectId": "outsider"}).want(400).tells("is a group")
	sharer.post(sharing, others).want(200)
	l.unchanged(func() { sharer.post(sharing, others).want(200) })
	l.s3("outsider").Get(q1).WantBody("q1")
	l.s3("outsider").Put(q1, "").Want(403)

	manager.put(item+"/acl/owner?path=Files/reports", Object{"Type": "User", "ObjectId": "spare"}).want(200)
	l.as("spare").delete(reportsList).want(200)
	l.s3("admin").Get(q1).WantBody("q1")
}

func TestNobodyGetsRoundAFoldersList(t *testing.T) {
	t.Parallel()
	mine := additive(allow("bosses", "All"))
	for name, acl := range map[string]Object{"replacing": list(), "additive": additive(deny("bosses", "Read"))} {
		t.Run(name, func(t *testing.T) {
			l := start(t, Files{itemFile: Object{"folderAcls": Object{"Files/reports": acl}}})
			admin := l.as("admin")
			l.unchanged(func() {
				admin.delete(reportsList).want(403)
				admin.put(reportsList+"/*", mine).want(403)
				admin.put(item+"/acl/owner?path=Files/reports", Object{"Type": 1, "ObjectId": "admin"}).want(403)
				admin.post(item+"/acl/share?path=Files/reports", Object{"ObjectId": "bosses"}).want(403)
				admin.post(shortcuts, internal("Files/link", files+"reports")).want(403)
				for _, around := range []string{item, item + "?hardDelete=true", sales} {
					admin.delete(around).want(403)
				}
			})
			// Whichever of these are taken, the folder stays closed.
			owned := with(mine, "Owner", Object{"Type": 1, "ObjectId": "admin"})
			for _, path := range []string{reportsList + "/q1.csv", item + "/acl?path=Files", item + "/acl", sales + "/acl"} {
				admin.put(path, owned)
				admin.delete(reportsList).want(403)
			}
			admin.post(roles, role("All", "*", "admin")).want(201)
			admin.post(item+"/permissions", share("admin", "Write")).want(200)
			admin.post(shortcuts, internal("Tables/link", files[:len(files)-1])).want(201)
			l.s3("admin").Get(files + "reports/q1.csv").Want(403)
			l.s3("admin").Get(lakehouse + "Tables/link/reports/q1.csv").Want(403)
		})
	}
}

func TestAListAboveBindsAdminsWhoSeeAWayThroughIt(t *testing.T) {
	t.Parallel()
	way := Object{"Files/inbox": list(allow("bosses", "Read"))}
	l := start(t, Files{itemFile: Object{"acl": list(), "folderAcls": way}})
	admin := l.as("admin")
	refusedOnItem := func() {
		admin.get(item).want(200)
		for _, path := range []string{roles, roles + "/Reports", item + "/permissions"} {
			admin.get(path).want(403)
		}
		admin.post(roles, role("All", "*", "admin")).want(403)
		admin.post(item+"/permissions", share("spare", "Write")).want(403)
		admin.patch(item, Object{"description": "mine"}).want(403)
	}
	l.unchanged(refusedOnItem)

	l.edit(Files{itemFile: Object{"folderAcls": way}, salesFile: Object{"roleAssignments": assignments, "acl": list()}})
	l.unchanged(func() {
		refusedOnItem()
		admin.get(sales + "/roleAssignments").want(403)
		admin.get(sales + "/roleAssignments/spare").want(403)
		admin.post(sales+"/roleAssignments", assignment("spare", "Viewer")).want(403)
		admin.patch(sales, Object{"description": "mine"}).want(403)
		admin.post(sales+"/lakehouses", Object{"displayName": "new"}).want(403)
		admin.get("/v1/whoCan?path=sales").want(403)
	})
	admin.get("/v1/workspaces").wantColumn("displayName", "sales")
	l.as("closed").get("/v1/workspaces").wantColumn("displayName")
	l.as("closed").get("/v1/me").has("manages", []Object{})
}

// An additive list is silent on ManageAccessControl, which must not pass for holding it.
func TestAnAdditiveListBindsThoseWhoShareAndRemove(t *testing.T) {
	t.Parallel()
	l := start(t, Files{
		itemFile:  Object{"acl": additive(deny("bosses", "Share"))},
		salesFile: Object{"roleAssignments": assignments, "acl": additive(deny("barred", "Read"))},
	})
	l.unchanged(func() {
		l.as("admin").post(item+"/permissions", share("spare", "Read")).want(403)
		l.as("closed").post(sales+"/roleAssignments", assignment("outsider", "Admin")).want(403)
	})
	// The workspace's list does not go with an item, so deleting that takes no control of it.
	contributor := l.as("contributor")
	contributor.post(sales+"/lakehouses", Object{"displayName": "new"}).want(201)
	contributor.delete(sales + "/lakehouses/new").want(200)
}
