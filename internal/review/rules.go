package review

import (
	"fmt"
	"strings"

	"lakegate/internal/access"
	"lakegate/roles"
	"lakegate/shortcuts"
	"lakegate/workspace"
)

// A rule is the outline of something that a decision reads: whom it names, and
// where. It says nothing of the outcome. An answer can differ between two people,
// two paths or two policies only if some rule tells them apart, so whatever a
// decision comes to read must be outlined in ownRules.
type rule struct {
	// who is nil for a rule that bears on everyone.
	who    *roster
	grants []grant
	// tag is all else that matters about the rule.
	tag string
	// restricts is set if it binds an engine's user in groups that only a token could put them in.
	restricts bool
}

// A grant is a folder of the item, as folderOf spells it, with what the rule says of it.
type grant struct{ folder, tag string }

// rules are by a name that is the same on both sides.
type rules map[string]rule

var everywhere = []grant{{}}

func grantsOf(tag string, paths ...workspace.Path) []grant {
	grants := make([]grant, len(paths))
	for i, path := range paths {
		grants[i] = grant{folderOf(path), tag}
	}
	return grants
}

func (c *comparison) ownRules(side int, item *access.Item) rules {
	own := rules{"item": {grants: everywhere}}
	c.addHolders(own, "", item.Item, rule{grants: everywhere})
	if item.Type == workspace.Filesystem {
		own["storage roles"] = rule{who: rosterOf(&c.people, item.StorageRoles), grants: everywhere}
		own["workspace storage roles"] = rule{who: c.shared(&item.Workspace.StorageRoles, func() *roster {
			return rosterOf(&c.people, item.Workspace.StorageRoles)
		}), grants: everywhere}
		own["acls"] = rule{who: [2]*roster{nobody, c.regrouped}[side], grants: everywhere}
	}
	for _, role := range item.Roles.Roles() {
		r := rule{who: c.membersOf(role), restricts: len(role.Constrained) > 0}
		r.grants = append(append(grantsOf("read", role.Read...), grantsOf("write", role.ReadWrite...)...), grantsOf("constrain", role.Constrained...)...)
		own["role "+role.Name] = r
		for _, holders := range role.Holders {
			c.addHolders(own, fmt.Sprintf("holders %q %q %d ", role.Name, holders.Item, holders.Permissions), holders.Item, r)
		}
	}
	for _, role := range item.SQLTables.Roles() {
		name := "tables of " + role.Members[0].Name
		own[name] = rule{who: c.membersOf(role), grants: append(own[name].grants, grantsOf("", role.Read...)...)}
	}
	if list := c.sides[side].Policy().WorkspaceLists[item.Workspace]; list != nil {
		c.addList(own, "workspace", roles.PlacedList{List: list})
	}
	for _, placed := range item.Lists {
		c.addList(own, fmt.Sprintf("list %t %s", placed.List.OnConnection, placed.Path), placed)
	}
	for _, shortcut := range shortcutsIn(item.Shortcuts) {
		tag := fmt.Sprintf("%t %t %t %q", shortcut.Writable, shortcut.External == nil, shortcut.TargetItem == nil, shortcut.Target)
		if item.Owner != nil && shortcut.External == nil {
			tag += fmt.Sprintf("%q %t", item.Owner.Name, side == after && c.people.of[item.Owner].regrouped)
		}
		own["shortcut "+shortcut.Path.String()] = rule{grants: grantsOf("", shortcut.Path), tag: tag}
		c.avoid(shortcut.TargetPath.String())
	}
	for _, r := range own {
		for _, g := range r.grants {
			c.avoid(g.folder)
		}
	}
	return own
}

// addHolders adds a rule for each source of permissions on an item.
func (c *comparison) addHolders(to rules, name string, item *workspace.Item, r rule) {
	r.who = c.workspaceRoster(item.Workspace)
	to[name+"workspace roles"] = r
	r.who = c.shared(item, func() *roster { return rosterOf(&c.people, item.Permissions) })
	to[name+"permissions"] = r
}

func (c *comparison) workspaceRoster(space *workspace.Workspace) *roster {
	if space == nil {
		return nobody
	}
	return c.shared(space, func() *roster { return rosterOf(&c.people, space.Roles) })
}

func (c *comparison) addList(to rules, name string, placed roles.PlacedList) {
	list, grants := placed.List, grantsOf("", placed.Path)
	to["kind of "+name] = rule{grants: grants, tag: fmt.Sprint(list.Additive)}
	to["entries of "+name] = rule{grants: grants, restricts: true, who: c.shared(list, func() *roster {
		r := rosterOf(&c.people, list.Allowed)
		for group, rights := range list.Denied {
			r.tags[c.people.of[group]] += (int(rights) + 1) << 8
		}
		if list.Owner != nil {
			r.tags[c.people.of[list.Owner]] = -1
		}
		return r
	})}
}

func (c *comparison) membersOf(role *roles.Role) *roster {
	r := &roster{make(map[*person]int, len(role.Members))}
	for _, member := range role.Members {
		r.tags[c.people.of[member]] = 1
	}
	return r
}

// shared makes one roster for what many items refer to.
func (c *comparison) shared(source any, build func() *roster) *roster {
	if c.rosters[source] == nil {
		c.rosters[source] = build()
	}
	return c.rosters[source]
}

// avoid keeps the unnamed child out of a path, so that no rule can single it out.
func (c *comparison) avoid(path string) {
	for strings.Contains(path, c.unnamed) {
		c.unnamed += "~"
	}
}

// A window is a folder of an item that shows in the item under review, by internal shortcuts.
type window struct {
	item *access.Item
	// folder is the one that shows, at is where, and way names the shortcuts between.
	folder, at, way string
}

// show returns where a folder of the window's item begins to matter, if it does.
func (w window) show(folder string) (string, bool) {
	if below, inside := strings.CutPrefix(folder, w.folder); inside {
		return w.at + below, true
	}
	return w.at, strings.HasPrefix(w.folder, folder)
}

// windowsOf returns an item itself, and all that its internal shortcuts show.
func windowsOf(s *access.Snapshot, item *access.Item) []window {
	windows := []window{{item: item}}
	for i := 0; i < len(windows); i++ {
		w := windows[i]
		for _, shortcut := range w.item.Shortcuts.Internal() {
			at, shows := w.show(folderOf(shortcut.Path))
			if !shows || shortcut.TargetItem == nil || strings.Count(w.way, "\x00") == shortcuts.MaxChain {
				continue
			}
			below := w.folder[min(len(w.folder), len(folderOf(shortcut.Path))):]
			windows = append(windows, window{s.ItemOf(shortcut.TargetItem), folderOf(shortcut.TargetPath) + below, at, w.way + shortcut.Path.String() + "\x00"})
		}
	}
	return windows
}

// allRules returns an item's own rules, and those of its shortcuts' targets where they show.
func (c *comparison) allRules(side int, windows []window) rules {
	all := rules{}
	for _, w := range windows {
		for name, r := range c.own[side][w.item] {
			grants := r.grants
			if w.way != "" {
				r.grants = nil
				for _, g := range grants {
					if folder, shows := w.show(g.folder); shows {
						r.grants = append(r.grants, grant{folder, g.tag})
					}
				}
			}
			if len(r.grants) == 0 {
				continue
			}
			all[w.way+name] = r
			// An engine goes on as the owner, so what names them bears on all its users.
			if owner := windows[0].item.Owner; owner != nil && r.who != nil && strings.HasPrefix(w.at, workspace.Tables+"/") {
				if tags := r.who.tagsOf(c.people.of[owner].identities[side]); len(tags) > 0 {
					all[w.way+"owner in "+name] = rule{grants: r.grants, tag: fmt.Sprint(tags)}
				}
			}
		}
	}
	return all
}

func (r *roster) tagsOf(identities []*person) (tags []int) {
	for _, identity := range identities {
		if tag := r.tags[identity]; tag != 0 {
			tags = append(tags, tag)
		}
	}
	return tags
}
