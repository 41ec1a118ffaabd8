package integration

import (
	"fmt"
	"sync"
	"testing"

	. "lakegate/test/harness"
	"lakegate/test/seeded"
)

func TestRename(t *testing.T) {
	everywhere(t, func(_ *testing.T, f folder) {
		d := f.DFS()
		rename := func(from, to string, header ...Pairs) *Reply { return d.Rename(f.path+from, f.path+to, header...) }
		for _, name := range []string{"from/dir/a b+c", "from/dir/deep/file", "from/dir/empty/", "other"} {
			f.Put(f.path+name, map[bool]string{true: "", false: name}[name == "from/dir/empty/"], Pairs{"x-amz-meta-origin": name}).OK()
		}
		rename("absent", "new").Want(404, "SourcePathNotFound")
		rename("other", "absent/new").Want(404, "RenameDestinationParentPathNotFound")
		rename("from", "other/new").Want(404, "RenameDestinationParentPathNotFound")
		rename("other", "from/dir/a b+c", ifAbsent).Want(409, "PathAlreadyExists")
		rename("other", "from").Want(409, "InvalidSourceOrDestinationResourceType")
		rename("from", "other").Want(409, "InvalidSourceOrDestinationResourceType")
		rename("from/dir/deep", "from/dir/empty").Want(409, "PathAlreadyExists")
		rename("from", "from/dir/inside").Want(409, "InvalidRenameSourcePath")
		rename("other", "new", Pairs{"x-ms-source-if-match": otherTag}).Want(412, "SourceConditionNotMet")
		rename("other", "other").Want(201)

		rename("from/dir", "to", ifAbsent).Want(201)
		tag := f.Head(f.path + "other").ETag()
		rename("other", "to/a b+c").Want(201).WantHeaders(Pairs{"ETag": tag})
		// The slashes of a source may come encoded, and it may have a query.
		bucket, key := f.split("to%2Fdeep%2Ffile")
		d.Call("PUT", f.path+"file", "mode=legacy", ifAbsent, Pairs{"x-ms-rename-source": "/" + bucket + "/" + key + "?x=y"}).Want(201)
		f.WantTree(f.path, ".", "file", "from/", "to/a b+c", "to/deep/", "to/empty/")
		f.Get(f.path + "file").WantBody("from/dir/deep/file").WantHeaders(Pairs{"x-amz-meta-origin": "from/dir/deep/file"})
		f.Get(f.path + "to/a b+c").WantBody("other")

		// Out of the folder, which crosses stores at an external shortcut.
		_, way := f.split("")
		outside := fmt.Sprintf("%smoved-%x", files, way)
		d.Rename(f.path+"to", outside, ifAbsent).Want(201)
		f.WantTree(outside+"/", "a b+c", "deep/", "empty/")
		f.WantTree(f.path, ".", "file", "from/")
	})
}

func TestRenameOfALargeFile(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		c, content := startSales(t, backend).As(t, "editor"), string(seeded.Bytes(17<<20))
		c.Put(granted+"large", content, contentHeaders).OK()
		tag := c.DFS().Rename(granted+"large", granted+"moved", ifAbsent).Want(201).ETag()
		c.Get(granted + "moved").WantBody(content).WantHeaders(contentHeaders).WantHeaders(Pairs{"ETag": tag})
		c.Head(granted + "large").Want(404)
	})
}

// This is how Delta commits. Writers over the other two protocols join the race.
func TestRenameIfAbsentHasOneWinner(t *testing.T) {
	everywhere(t, func(t *testing.T, f folder) {
		for round := range 3 {
			commit, replies := fmt.Sprint(f.path, round, ".json"), make([]*Reply, 16)
			draft := func(i int) string { return fmt.Sprint(f.path, ".", round, ".", i, ".tmp") }
			for i := range replies {
				f.Put(draft(i), draft(i)).OK()
			}
			var racers sync.WaitGroup
			for i := range replies {
				racers.Go(func() {
					switch {
					case i < 14 || round == 0:
						replies[i] = f.DFS().Rename(draft(i), commit, ifAbsent)
					case i == 14:
						replies[i] = f.Blob().Put(commit, draft(i), ifAbsent)
					default:
						replies[i] = f.Put(commit, draft(i), ifAbsent)
					}
				})
			}
			racers.Wait()
			var winners []string
			for i, reply := range replies {
				if reply.Status/100 == 2 {
					winners = append(winners, draft(i))
				} else if f.Get(draft(i)).WantBody(draft(i)); reply.Status != 409 && (i < 15 || round == 0) {
					t.Errorf("a loser got %d %s", reply.Status, reply.Body)
				}
			}
			wantEqual(t, "the winners", winners, f.Get(commit).OK().Body)
		}
	})
}

func TestNoWriteIsLostToAFolderRename(t *testing.T) {
	onEveryBackend(t, func(t *testing.T, backend Backend) {
		var keys []string
		for i := range 60 {
			keys = append(keys, fmt.Sprint(granted, "old/", i))
		}
		c := Start(t, salesLake(backend.NewStore(t, keys...))).As(t, "editor")
		var work sync.WaitGroup
		work.Go(func() {
			if reply := c.DFS().Rename(granted+"old", granted+"new"); reply.Status != 201 {
				t.Error(reply.Body)
			}
		})
		for i := range keys {
			c.Put(keys[i], "rewritten").OK()
		}
		work.Wait()
		for i := range keys {
			if c.Get(keys[i]).Body != "rewritten" {
				c.Get(fmt.Sprint(granted, "new/", i)).WantBody("rewritten")
			}
		}
	})
}

func TestSubtreesAreAuthorizedWhole(t *testing.T) {
	lake := salesLake(Disk.NewStore(t, append([]string{lakehouse + "Tables/dbo/orders/part-0", files + "holder/file"}, salesKeys...)...))
	g := Start(t, lake.With(Files{
		itemDir + "shortcuts.json": Object{"value": []Object{{"path": "Files/holder/deep", "name": "link", "writable": true, "target": internalTarget("sales", "lake", "Files/secret")}}},
		itemDir + "roles.json": `{"value": [
			{"name": "Edit", "read": ["Files/secret"], "readWrite": ["Files/a/b"], "members": ["editor"]},
			{"name": "Rows", "members": ["viewer"], "decisionRules": [{
				"permission": [{"attributeName": "Path", "attributeValueIncludedIn": ["Tables"]}, {"attributeName": "Action", "attributeValueIncludedIn": ["Read"]}],
				"constraints": {"rows": [{"tablePath": "Tables/dbo/orders", "value": "SELECT 1"}]}}]}]}`,
	}))
	editor, writer := g.As(t, "editor").DFS(), g.As(t, "writer").DFS()
	editor.Call("DELETE", files+"a", "recursive=true").Want(403)
	editor.Rename(files+"a", granted+"mine").Want(403)
	editor.Rename(files+"secret/hidden.txt", granted+"mine").Want(403)
	editor.Rename(granted+"seen.txt", files+"secret/theirs").Want(403)
	for path, reason := range (Pairs{
		files + "holder": "a shortcut", lakehouse + "Tables/dbo": "constraint", lakehouse + "Tables/dbo/orders": "constraint",
		lakehouse + "Files": "made by the policy", "sales/lake.Lakehouse": "made by the policy",
	}) {
		writer.Call("DELETE", path, "recursive=true").Want(403).WantText(reason)
		writer.Rename(path, files+"renamed").Want(403).WantText(reason)
	}
	writer.Rename(files+"holder/deep/link", files+"renamed").Want(403).WantText("is a shortcut")
	writer.Rename(files+"secret", files+"holder/deep/link/inside").Want(409, "InvalidRenameSourcePath")

	// To a Blob client a shortcut is one more name in a listing that it empties.
	g.As(t, "writer").Blob().Call("DELETE", files+"holder/deep/link", "").Want(202)
	writer.Call("HEAD", files+"holder/deep/link/hidden.txt", "").OK()
	writer.Call("DELETE", files+"holder/deep/link", "recursive=true").OK()
	g.As(t, "writer").WantTree(files+"holder/", "file")
	g.As(t, "writer").WantTree(files+"secret/", "hidden.txt")
}
