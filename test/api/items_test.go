package api

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "lakegate/test/harness"
)

func TestANewLakehouseHasDefaultReader(t *testing.T) {
	t.Parallel()
	l := start(t, nil)
	l.as("operator").post("/v1/workspaces", Object{"displayName": "new", "description": "<b>"}).want(201).has("description", "<b>")
	operator, space := l.as("operator"), "/v1/workspaces/new"
	operator.get(space+"/roleAssignments").wantColumn("principal.displayName", "operator").wantColumn("role", "Admin")
	operator.post(space+"/items", Object{"displayName": "a", "type": "Lakehouse", "creationPayload": Object{"enableSchemas": true}}).want(201)
	operator.get(space+"/items/a/dataAccessRoles").wantColumn("name", "DefaultReader")
	operator.post(space+"/items/a/permissions", share("guest", "ReadAll")).want(200)
	operator.post(space+"/roleAssignments", assignment("viewer", "Viewer")).want(201)
	l.s3("operator").Put("new/a.Lakehouse/Files/a.txt", "a").OK()
	l.s3("guest").Get("new/a.Lakehouse/Files/a.txt").WantBody("a")
	l.s3("viewer").Get("new/a.Lakehouse/Files/a.txt").Want(403)
	if l.read("data/new/a.Lakehouse/Files/a.txt") != "a" {
		t.Error("the data is not in its usual place")
	}
}

func TestTheRoutesForLakehousesKnowNoOtherItems(t *testing.T) {
	t.Parallel()
	l := start(t, Files{"workspaces/sales/lake.Warehouse/item.json": `{}`})
	admin, typed := l.as("admin"), sales+"/lakehouses"
	created := admin.post(typed, Object{"displayName": "new"}).want(201).has("type", "Lakehouse")
	admin.get(strings.TrimPrefix(created.Header.Get("Location"), l.AdminURL)).WantBody(created.Body)
	l.s3("admin").Put(strings.TrimPrefix(created.text("properties.oneLakeFilesPath"), l.URL+"/")+"/a.txt", "a").OK()
	l.s3("admin").WantTree("sales/new.Lakehouse/Files/", "a.txt")
	admin.get(typed).wantColumn("displayName", "lake", "new")
	admin.get(typed+"/lake").has("type", "Lakehouse")
	admin.get(sales+"/items?type=warehouse").wantColumn("type", "Warehouse")
	l.unchanged(func() {
		admin.post(typed, Object{"displayName": "dw", "type": "Warehouse"}).want(400, "InvalidItemType")
		admin.post(sales+"/items", Object{"displayName": "dw"}).want(400, "InvalidItemType")
		admin.delete(typed+"/"+admin.get(sales+"/items/lake.Warehouse").text("id")).want(404, "ItemNotFound")
		admin.get(sales+"/items/lake.Warehouse/dataAccessRoles").want(400, "UniversalSecurityFeatureDisabledForArtifactType")
	})
}

// onStores gives a test a way to check all that the store holds of workspace sales, through a shortcut in finance.
func onStores(t *testing.T, test func(t *testing.T, l lake, stored func(keys ...string))) {
	for _, backend := range []Backend{Disk, MinIO} {
		t.Run(backend.Name, func(t *testing.T) {
			t.Parallel()
			store := backend.NewStore(t, files+"a/old.txt", lakehouse+"Tables/t/old.txt", "sales/lake.Lakehouse2/neighbour.txt")
			connection := Connection("raw", store)
			l := start(t, Files{
				"gateway.json": with(Settings(store), "admins", []string{"operator"}), "connections.json": Object{"connections": []Object{connection}},
				"workspaces/finance/window.Lakehouse/shortcuts.json": values(shortcut("Files/raw", ExternalTarget(connection, "sales"))),
			})
			test(t, l, func(keys ...string) {
				t.Helper()
				l.s3("auditor").WantTree("finance/window.Lakehouse/Files/raw/", append(keys, "lake.Lakehouse2/neighbour.txt")...)
			})
		})
	}
}

func TestDeleteKeepsDataAndANewItemNeverGetsIt(t *testing.T) {
	t.Parallel()
	onStores(t, func(_ *testing.T, l lake, stored func(...string)) {
		contributor, s3 := l.as("contributor"), l.s3("contributor")
		contributor.delete(item).want(200)
		s3.Head(files + "a/old.txt").Want(404)
		contributor.post(sales+"/lakehouses", Object{"displayName": "lake"}).want(201)
		s3.WantTree(lakehouse, "Files/", "Tables/")
		s3.Put(files+"new.txt", "new").OK()
		l.as("admin").delete(item + "?hardDelete=true").want(200) // which is the new item's data alone
		stored("lake.Lakehouse/Files/a/old.txt", "lake.Lakehouse/Tables/t/old.txt")
	})
}

func TestHardDeleteRemovesTheDataAndNoMore(t *testing.T) {
	t.Parallel()
	for _, path := range []string{item, sales} {
		onStores(t, func(_ *testing.T, l lake, stored func(...string)) {
			admin := l.as("admin")
			l.edit(Files{shortcutsFile: values(with(internal("Files/link", "finance/window.Lakehouse/Files/raw"), "writable", true))})
			admin.delete(path + "?hardDelete=true").want(200)
			admin.get(path).want(404)
			stored()
		})
	}
}

func TestANewItemGetsNoOpenUpload(t *testing.T) {
	t.Parallel()
	onStores(t, func(t *testing.T, l lake, _ func(...string)) {
		admin, s3 := l.as("admin"), l.s3("admin")
		for name, query := range map[string]string{"soft": "", "hard": "?hardDelete=true"} {
			admin.post(sales+"/lakehouses", Object{"displayName": name}).want(201)
			upload := s3.StartUpload("sales/" + name + ".Lakehouse/Files/hush.bin")
			part := upload.PutPart(1, "old").OK().ETag()
			admin.delete(sales + "/lakehouses/" + name + query).want(200)
			admin.post(sales+"/lakehouses", Object{"displayName": name}).want(201)
			upload.Complete([]string{part}).Want(404, "NoSuchUpload")
			reply{s3.Send(Request{Method: "GET", Path: "sales", Query: Pairs{"uploads": ""}}).OK(), t}.keeps(hush)
			s3.WantTree("sales/"+name+".Lakehouse/", "Files/", "Tables/")
		}
	})
}

func TestOnlyAnOperatorDeletesDataThatAnOperatorPlaced(t *testing.T) {
	t.Parallel()
	for _, prefix := range []string{"existing", "sales/existing"} {
		l := start(t, Files{itemFile: Object{"storage": Object{"files": prefix}}, "data/" + prefix + "/a.txt": "a"})
		l.unchanged(func() {
			l.as("admin").delete(item + "?hardDelete=true").want(403)
			l.as("admin").delete(sales + "?hardDelete=true").want(403)
		})
		l.as("operator").delete(item + "?hardDelete=true").want(200)
		if _, err := os.Stat(filepath.Join(l.Dir, "data", prefix, "a.txt")); err == nil {
			t.Error("the data is still there")
		}
	}
}
