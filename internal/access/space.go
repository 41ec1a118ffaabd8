package access

import (
	"slices"
	"strings"

	"github.com/google/uuid"

	"lakegate/roles"
	"lakegate/workspace"
)

// A space is a workspace with its items indexed.
type space struct {
	*workspace.Workspace
	items      []*Item
	itemByName map[string][]*Item
	itemByID   map[uuid.UUID]*Item
	// own holds the workspace's allow/deny list, if it has one, and lists is that compiled.
	own   []roles.PlacedList
	lists roles.Lists
	// guests reach some item by a permission or a storage role. Trustees have a right from some list.
	guests, trustees principalSet
}

type principalSet map[*workspace.Principal]bool

// hold reports whether the caller or a group of theirs is in the set.
func (set principalSet) hold(caller *workspace.Principal) bool {
	return slices.ContainsFunc(caller.Identities, func(identity *workspace.Principal) bool { return set[identity] })
}

func newSpace(w *workspace.Workspace, list *roles.List) *space {
	sp := &space{Workspace: w, itemByName: map[string][]*Item{}, itemByID: map[uuid.UUID]*Item{}, guests: principalSet{}, trustees: principalSet{}}
	if list != nil {
		sp.own = []roles.PlacedList{{List: list}}
		sp.lists = roles.CompileLists(sp.own)
		sp.addTrustees(list)
	}
	return sp
}

func (sp *space) add(item *Item) {
	sp.items = append(sp.items, item)
	sp.itemByName[item.Name] = append(sp.itemByName[item.Name], item)
	if id, ok := parseGUID(item.ID); ok {
		sp.itemByID[id] = item
	}
	for principal, granted := range item.Permissions {
		if granted.Implied().Has(workspace.Read) {
			sp.guests[principal] = true
		}
	}
	if item.Type == workspace.Filesystem {
		for _, assigned := range []map[*workspace.Principal]workspace.StorageRole{item.StorageRoles, sp.StorageRoles} {
			for principal := range assigned {
				sp.guests[principal] = true
			}
		}
	}
	item.lists = roles.CompileLists(slices.Concat(sp.own, item.Lists))
	for _, placed := range item.Lists {
		sp.addTrustees(placed.List)
	}
}

func (sp *space) addTrustees(list *roles.List) {
	if list.OnConnection {
		return
	}
	if list.Owner != nil {
		sp.trustees[list.Owner] = true
	}
	for group, rights := range list.Allowed {
		if rights != 0 {
			sp.trustees[group] = true
		}
	}
}

func (sp *space) item(name string) *Item {
	if dot := strings.LastIndexByte(name, '.'); dot >= 0 {
		for _, item := range sp.itemByName[name[:dot]] {
			if strings.EqualFold(string(item.Type), name[dot+1:]) {
				return item
			}
		}
	} else if id, ok := parseGUID(name); ok {
		return sp.itemByID[id]
	}
	return nil
}
