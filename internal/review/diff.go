package review

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"lakegate/internal/access"
	"lakegate/workspace"
)

// Diff returns what differs from one policy to another: the changes to the tree,
// and then by principal who gains and who loses what. Things are paired by name.
//
// It finds the rules that differ, and so the people and folders whose answers may.
// Of those whom an item's rules do not tell apart, it asks the decision about one.
func Diff(before, after *access.Snapshot) []Change {
	c := newComparison([2]*access.Snapshot{before, after})
	changes := c.facts()
	for _, space := range c.spaces {
		changes = append(append(changes, c.roleChanges(space)...), c.accessChanges(space)...)
		for _, item := range space.items {
			changes = append(changes, c.moves(item)...)
		}
	}
	slices.SortFunc(changes, func(a, b Change) int {
		if order := cmp.Or(cmp.Compare(a.Principal, b.Principal), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Path, b.Path)); order != 0 {
			return order
		}
		return cmp.Or(rank(a.What)-rank(b.What), cmp.Compare(a.What, b.What), cmp.Compare(a.Name, b.Name), cmp.Compare(a.Effect, b.Effect))
	})
	return changes
}

// rank puts a principal's coming or going first, and the rights last.
func rank(what What) int {
	if what == Principal {
		return -2
	}
	return slices.Index(rights[:], what)
}

type comparison struct {
	sides  [2]*access.Snapshot
	people people
	// regrouped holds the people whom POSIX ACLs may take for someone else.
	regrouped *roster
	spaces    []*spacePair
	own       [2]map[*access.Item]rules
	// edited holds the items, of either side, whose own rules may give other answers.
	edited map[*access.Item]bool
	// unnamed is a name that no rule has in any path.
	unnamed string

	rosters map[any]*roster
	found   map[rosterPair][]*person
}

type spacePair struct {
	name  string
	as    [2]*workspace.Workspace
	items []*itemPair
}

type itemPair struct {
	path         string
	isFilesystem bool
	// as is nil, and windows empty, on a side that lacks the item.
	as      [2]*access.Item
	windows [2][]window
}

func (p *itemPair) keepsShortcut(folder string) bool {
	return !slices.ContainsFunc(p.as[:], func(item *access.Item) bool {
		if item == nil {
			return true
		}
		shortcut, below, _ := item.Shortcuts.Find(pathOf(folder))
		return shortcut == nil || !below.IsRoot()
	})
}

func newComparison(sides [2]*access.Snapshot) *comparison {
	c := &comparison{
		sides: sides, regrouped: &roster{map[*person]int{}}, own: [2]map[*access.Item]rules{{}, {}}, edited: map[*access.Item]bool{},
		unnamed: "~", rosters: map[any]*roster{}, found: map[rosterPair][]*person{},
	}
	c.pairPeople()
	for _, p := range c.people.all {
		if p.regrouped {
			c.regrouped.tags[p] = 1
		}
	}
	spaces, items := map[string]*spacePair{}, map[string]*itemPair{}
	for side, s := range sides {
		for _, space := range s.Policy().Workspaces {
			spaces[space.Name] = cmp.Or(spaces[space.Name], &spacePair{name: space.Name})
			spaces[space.Name].as[side] = space
		}
		for _, item := range s.Policy().Items {
			pair := items[item.String()]
			if space := spaces[item.Workspace.Name]; pair == nil {
				pair = &itemPair{path: item.String(), isFilesystem: item.Type == workspace.Filesystem}
				items[pair.path], space.items = pair, append(space.items, pair)
			}
			pair.as[side], pair.windows[side], c.own[side][item] = item, windowsOf(s, item), c.ownRules(side, item)
		}
	}
	for _, pair := range items {
		if was, is := pair.as[before], pair.as[after]; len(c.differences([2]rules{c.own[before][was], c.own[after][is]})) > 0 {
			c.edited[was], c.edited[is] = true, true
		}
	}
	c.spaces = slices.Collect(maps.Values(spaces))
	return c
}

func (c *comparison) roleChanges(space *spacePair) (changes []Change) {
	for _, p := range c.whom(rosterPair{sides: [2]*roster{c.workspaceRoster(space.as[before]), c.workspaceRoster(space.as[after])}}) {
		var held [2]workspace.Role
		for side, w := range space.as {
			if w != nil && p.as[side] != nil {
				held[side], _ = w.RoleOf(p.as[side])
			}
		}
		change := Change{Principal: p.name, Kind: p.kind, Effect: Gains, What: WorkspaceRole, Path: space.name, From: held[before].String(), To: held[after].String()}
		if held[after] < held[before] {
			change.Effect = Loses
		}
		if held[after] != held[before] {
			changes = append(changes, change)
		}
	}
	return changes
}

// A history is what changes in the items so far. People who were in the same classes share one.
type history struct {
	earlier *history
	changes []Change
}

func (c *comparison) accessChanges(space *spacePair) (changes []Change) {
	histories := map[*person]*history{}
	for _, item := range space.items {
		if !slices.ContainsFunc(slices.Concat(item.windows[:]...), func(w window) bool { return c.edited[w.item] }) {
			continue
		}
		for _, cl := range c.classes([2]rules{c.allRules(before, item.windows[before]), c.allRules(after, item.windows[after])}) {
			found := c.changesFor(cl, item)
			if len(found) == 0 {
				continue
			}
			next := map[*history]*history{}
			for _, p := range cl.people {
				earlier := histories[p]
				if next[earlier] == nil {
					next[earlier] = &history{earlier, found}
				}
				histories[p] = next[earlier]
			}
		}
	}
	rolled := map[*history][]Change{}
	for p, last := range histories {
		if rolled[last] == nil {
			rolled[last] = space.rollUp(last)
		}
		for _, change := range rolled[last] {
			change.Principal, change.Kind = p.name, p.kind
			changes = append(changes, change)
		}
	}
	return changes
}

// rollUp tells at the workspace what changes in every item that has such a right.
func (space *spacePair) rollUp(last *history) (changes []Change) {
	for h := last; h != nil; h = h.earlier {
		changes = append(changes, h.changes...)
	}
	filesystems := 0
	for _, item := range space.items {
		if item.isFilesystem {
			filesystems++
		}
	}
	changes = rollUp(changes, space.name, func(right What) int {
		switch right {
		case SQL, SemanticModel:
			return len(space.items) - filesystems
		case ManageACLs:
			return filesystems
		}
		return len(space.items)
	}, func(change Change) bool {
		if change.What == SQL || change.What == SemanticModel {
			return strings.Count(change.Path, "/") == 2 // Tables, which is all that an engine reads
		}
		return strings.Count(change.Path, "/") == 1
	})
	for i := range changes {
		changes[i].Except = slices.Sorted(slices.Values(changes[i].Except))
	}
	return changes
}
