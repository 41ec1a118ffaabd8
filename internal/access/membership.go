package access

import (
	"slices"

	"lakegate/workspace"
)

// Memberships returns, for each group that the rules on the way name, the shortest
// chain of groups from the caller to it. The caller is not part of a chain.
func (d *Decision) Memberships() (chains [][]*workspace.Principal) {
	for _, group := range d.Caller.Identities[1:] {
		if d.restsOn(group) {
			chains = append(chains, d.snapshot.chain(d.Caller, group))
		}
	}
	return chains
}

func (d *Decision) restsOn(group *workspace.Principal) bool {
	var items []*workspace.Item
	for _, shortcut := range d.Followed() {
		items = append(items, shortcut.Item)
	}
	if d.at.item != nil {
		items = append(items, d.at.item.Item)
	}
	if d.Owner() != nil {
		return givesIn(items[0], d.Caller, group) // past the first item, it is the owner who is judged
	}
	if d.Role != nil {
		for _, holders := range d.Role.Holders {
			items = append(items, holders.Item)
		}
	}
	switch {
	case d.Ruling.Trustee == group, d.Role != nil && slices.Contains(d.Role.Members, group):
		return true
	case d.ByACL() && d.aclNames(group):
		return true
	case d.space != nil:
		if _, holder := d.space.RoleOf(d.Caller); holder == group {
			return true
		}
	}
	return slices.ContainsFunc(items, func(item *workspace.Item) bool { return givesIn(item, d.Caller, group) })
}

func givesIn(item *workspace.Item, caller, group *workspace.Principal) bool {
	_, holder := item.Workspace.RoleOf(caller)
	assigned := max(item.StorageRoles[group], item.Workspace.StorageRoles[group]) != workspace.NoStorageRole
	return holder == group || item.Permissions[group] != 0 || assigned && item.Type == workspace.Filesystem
}

func (d *Decision) aclNames(group *workspace.Principal) bool {
	for _, node := range d.acls[d.check.site] {
		if node.Group == group.ID {
			return true
		}
		for _, entry := range node.Access {
			if entry.ID == group.ID {
				return true
			}
		}
	}
	return false
}

// chain relies on Identities being nearest first: the first of them that is
// directly in a group is on a shortest way there.
func (s *Snapshot) chain(caller, group *workspace.Principal) []*workspace.Principal {
	var chain []*workspace.Principal
	for nearer := caller.Identities; group != caller.Identities[0]; {
		chain = append(chain, group)
		i := slices.IndexFunc(nearer, func(member *workspace.Principal) bool { return slices.Contains(s.policy.MemberOf[member], group) })
		if i < 0 {
			break // a token's claim put them in it
		}
		group, nearer = nearer[i], nearer[:i]
	}
	slices.Reverse(chain)
	return chain
}
