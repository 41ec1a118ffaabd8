package review

import (
	"cmp"
	"slices"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/location"
	"lakegate/shortcuts"
	"lakegate/workspace"
)

// A Route is another path to the data at some path.
type Route struct {
	Path workspace.Path
	// Kind is "item" for where the data is stored, or else "shortcut" or "alias".
	Kind string
	// Part is the folder beneath the asked path that this one leads to, or the root for all of it.
	Part workspace.Path
}

// maxRoutes bounds the answer, since each link of a chain multiplies the paths.
const maxRoutes = 200

// Routes returns the other paths that lead to the data at a path, or to a part
// of it, and whether those are all.
func Routes(s *access.Snapshot, path workspace.Path) (routes []Route, complete bool) {
	place, ok := s.Resolve(path)
	if !ok {
		return nil, true
	}
	seen := map[workspace.Path]bool{}
	// add takes a folder that shows another. Both that and data are spelled as folders.
	add := func(kind, folder, shown, data string, part workspace.Path) {
		route := Route{Path: pathOf(folder), Kind: kind, Part: part}
		if below, all := strings.CutPrefix(data, shown); all {
			route.Path = pathOf(folder + below)
		} else if below, some := strings.CutPrefix(shown, data); some {
			route.Part = part.Join(pathOf(below)).AsFile()
		} else {
			return
		}
		// A shortcut hides what is stored under its name.
		if route.Path = route.Path.AsFile(); !seen[route.Path] && sameData(s, route.Path, path.Join(route.Part)) {
			seen[route.Path], routes = true, append(routes, route)
		}
	}
	own := folderOf(pathOf(place.Item.String()).Join(place.Path))
	add(map[bool]string{false: "item", true: "shortcut"}[place.External], own, own, own, workspace.Path{})
	var internal []*shortcuts.Shortcut
	for _, item := range s.Policy().Items {
		internal = append(internal, item.Shortcuts.Internal()...)
		// An external shortcut may lead where an item or another shortcut does.
		for _, m := range mountsOf(item) {
			if place.Location.Store != nil {
				add(m.kind, m.folder, addressOf(m.where), addressOf(place.Location), workspace.Path{})
			}
		}
	}
	for i := 0; i < len(routes) && len(routes) <= maxRoutes; i++ {
		for _, shortcut := range internal {
			if shortcut.TargetItem != nil {
				target := shortcut.TargetItem.String() + "/" + folderOf(shortcut.TargetPath)
				add("shortcut", shortcut.String()+"/", target, folderOf(routes[i].Path), routes[i].Part)
			}
		}
	}
	for _, route := range routes {
		for _, alias := range s.Policy().Aliases {
			add("alias", alias.Name+"/", folderOf(pathOf(s.Canonical(pathOf(alias.Name)))), folderOf(route.Path), route.Part)
		}
	}
	complete, routes = len(routes) <= maxRoutes, routes[:min(len(routes), maxRoutes)]

	asked := path.AsFile()
	if bucket, _ := path.Cut(); !slices.ContainsFunc(s.Policy().Aliases, func(alias access.Alias) bool { return alias.Name == bucket }) {
		asked = pathOf(s.Canonical(path)).AsFile()
	}
	routes = slices.DeleteFunc(routes, func(r Route) bool { return r.Path == asked.Join(r.Part) })
	slices.SortFunc(routes, func(a, b Route) int { return cmp.Compare(a.Path.String(), b.Path.String()) })
	return routes, complete
}

// OnlyBy returns who may do something by a route that they may not at the path itself.
func OnlyBy(s *access.Snapshot, decide Decider, path workspace.Path, route Route, actions ...access.Action) ([]Holder, error) {
	if route.Kind == "alias" {
		return nil, nil // it stands for another of the routes, and changes no decision
	}
	usual, err := WhoCan(s, decide, path.Join(route.Part), actions...)
	if err != nil {
		return nil, err
	}
	held := map[*workspace.Principal][]Holder{}
	for _, h := range usual {
		held[h.Principal] = append(held[h.Principal], h)
	}
	holders, err := WhoCan(s, decide, route.Path, actions...)
	return slices.DeleteFunc(holders, func(h Holder) bool {
		// Seeing a shortcut's name, or removing the pointer, does not touch the data.
		atPointer := h.Decision.Rule == access.ShownShortcut || h.Decision.Pointer != nil && h.Action == access.Delete
		return atPointer || slices.ContainsFunc(held[h.Principal], func(u Holder) bool { return u.covers(h) && (u.Via == "" || h.Via != "") })
	}), err
}

// A mount is a folder whose content lies at a location of its own.
type mount struct {
	kind, folder string
	where        location.Location
}

func mountsOf(item *access.Item) []mount {
	root := item.String() + "/"
	if item.Type == workspace.Filesystem {
		return []mount{{"item", root, item.Files}}
	}
	mounts := []mount{{"item", root + workspace.Files + "/", item.Files}, {"item", root + workspace.Tables + "/", item.Tables}}
	for _, shortcut := range shortcutsIn(item.Shortcuts) {
		if shortcut.External != nil {
			mounts = append(mounts, mount{"shortcut", shortcut.String() + "/", *shortcut.External})
		}
	}
	return mounts
}

func shortcutsIn(tree *shortcuts.Tree) (all []*shortcuts.Shortcut) {
	if shortcut := tree.Shortcut(); shortcut != nil {
		return []*shortcuts.Shortcut{shortcut}
	}
	for _, name := range tree.Names() {
		all = append(all, shortcutsIn(tree.Child(name))...)
	}
	return all
}

func addressOf(where location.Location) string { return location.At(where.Store, where.Key).Address() }

func sameData(s *access.Snapshot, one, other workspace.Path) bool {
	a, aFound := s.Resolve(one)
	b, bFound := s.Resolve(other)
	if a.Location.Store == nil || b.Location.Store == nil {
		return aFound && bFound && a.Item == b.Item && a.Path == b.Path
	}
	return addressOf(a.Location) == addressOf(b.Location)
}
