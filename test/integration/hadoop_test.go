package integration

import (
	"testing"

	. "lakegate/test/harness"
)

func TestHadoopRenamesIntoAFolder(t *testing.T) {
	everywhere(t, func(_ *testing.T, f folder) {
		d := f.DFS()
		rename := func(from, to string) *Reply { return d.Rename(f.path+from, f.path+to, ifAbsent) }
		for _, name := range []string{"dir/file", "a b", "taken", "full/taken"} {
			f.Put(f.path+name, name).OK()
		}
		d.Call("PUT", f.path+"empty", "resource=directory").Want(201)

		d.Call("PUT", f.path+"full", "mode=legacy", ifAbsent, Pairs{"x-ms-rename-source": "/" + f.path + "dir"}).Want(409, "PathAlreadyExists")
		rename("taken", "full").Want(409, "PathAlreadyExists")
		rename("dir", "dir").Want(409, "PathAlreadyExists")
		rename("absent", "full").Want(404, "SourcePathNotFound")
		rename("a b", "full").Want(201)
		rename("dir", "empty").Want(201)
		rename("empty", "empty/dir").Want(409, "InvalidRenameSourcePath")
		f.Get(f.path + "empty/dir/file").WantBody("dir/file")
		f.Get(f.path + "full/a b").WantBody("a b")
		f.Get(f.path + "full/taken").WantBody("full/taken")
		f.Get(f.path + "taken").WantBody("taken")
		f.Head(f.path + "a b").Want(404)
	})
}

func TestRenameIntoAFolderIsDecidedAtTheNewName(t *testing.T) {
	g := Start(t, salesLake(Disk.NewStore(t, salesKeys...)))
	editor := g.As(t, "editor").DFS()
	editor.Rename(granted+"seen.txt", files+"a", ifAbsent).Want(403)
	// A hidden folder answers as an absent one does.
	for _, name := range []string{"secret", "absent"} {
		editor.Rename(granted+"seen.txt", files+name, ifAbsent).Want(403).WantText("Files/" + name + `"`)
	}
	// Files cannot itself be written, but what is in it can.
	writer := g.As(t, "writer")
	writer.DFS().Rename(granted+"seen.txt", lakehouse+"Files", ifAbsent).Want(201)
	writer.Head(files + "seen.txt").OK()
}
