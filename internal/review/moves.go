package review

import (
	"path/filepath"
	"slices"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/location"
	"lakegate/workspace"
)

// A destination is where a folder leads. Each part is spelled as a folder, or is
// empty if the folder leads nowhere.
type destination struct {
	address string
	// relative is the address from the lake folder, which two checkouts of a policy have in common.
	relative string
	// inTree is the folder that an internal shortcut leads to.
	inTree string
}

func destinationOf(s *access.Snapshot, folder string) (d destination) {
	place, ok := s.Resolve(pathOf(folder))
	if !ok {
		return d
	}
	d.address = addressOf(place.Location)
	d.relative = d.address
	if store := place.Location.Store; store.Kind == location.Disk {
		if dir, err := filepath.Rel(s.Policy().Dir, store.Dir); err == nil {
			d.relative = filepath.ToSlash(dir) + "/" + folderOf(place.Location.Key)
		}
	}
	if inTree := place.Item.String() + "/" + folderOf(place.Path); inTree != folder {
		d.inTree = inTree
	}
	return d
}

func (d destination) isAt(other destination, below string) bool {
	if d.address == "" || other.address == "" {
		return d.address == other.address
	}
	return d.address == other.address+below || d.relative == other.relative+below
}

func (d destination) describe(other destination) string {
	name := d.relative
	switch {
	case d.address == "":
		return ""
	case d.inTree != "" && d.inTree != other.inTree:
		name = d.inTree
	case strings.HasPrefix(d.relative, "../"):
		name = d.address
	}
	return strings.TrimSuffix(name, "/")
}

// moves returns the topmost folders of an item that lead to other data.
func (c *comparison) moves(item *itemPair) (changes []Change) {
	if item.as[before] == nil || item.as[after] == nil {
		return nil
	}
	folders := []string{workspace.Files + "/", workspace.Tables + "/"}
	if item.isFilesystem {
		folders = []string{""}
	}
	for _, w := range slices.Concat(item.windows[:]...) {
		for _, shortcut := range shortcutsIn(w.item.Shortcuts) {
			if folder, shows := w.show(folderOf(shortcut.Path)); shows {
				folders = append(folders, folder)
			}
		}
	}
	slices.Sort(folders)
	type ancestor struct {
		folder  string
		was, is destination
		change  int
	}
	var above []ancestor
	for _, folder := range slices.Compact(folders) {
		folder = item.path + "/" + folder
		here := ancestor{folder, destinationOf(c.sides[before], folder), destinationOf(c.sides[after], folder), -1}
		for len(above) > 0 && !strings.HasPrefix(folder, above[len(above)-1].folder) {
			above = above[:len(above)-1]
		}
		path := strings.TrimSuffix(folder, "/")
		if len(above) > 0 {
			parent := above[len(above)-1]
			if below := folder[len(parent.folder):]; here.was.isAt(parent.was, below) && here.is.isAt(parent.is, below) {
				continue
			} else if parent.change >= 0 {
				changes[parent.change].Except = append(changes[parent.change].Except, path)
			}
		}
		if !here.is.isAt(here.was, "") {
			here.change = len(changes)
			changes = append(changes, Change{Effect: Changed, What: Data, Path: path, From: here.was.describe(here.is), To: here.is.describe(here.was)})
		}
		above = append(above, here)
	}
	return changes
}
