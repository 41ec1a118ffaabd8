package access

import (
	"slices"
	"strings"

	"lakegate/internal/posix"
	"lakegate/roles"
	"lakegate/workspace"
)

// A Site is a name in a Filesystem item, be it a file's or a folder's.
type Site struct {
	Item *Item
	// Path starts at the item's root, and has no trailing slash.
	Path workspace.Path
}

// Depth counts the segments of the path.
func (s Site) Depth() int {
	if s.Path.IsRoot() {
		return 0
	}
	return strings.Count(s.Path.String(), "/") + 1
}

// Above returns the site with only the first segments of its path.
func (s Site) Above(depth int) Site {
	for range s.Depth() - depth {
		s.Path, _ = s.Path.Split()
	}
	return Site{s.Item, s.Path.AsFile()}
}

// ACLs are what a decision is handed of the state. Only a trail's last node may be a file.
type ACLs map[Site]posix.Trail

// Site returns where an allowed path lies, if that is in a Filesystem.
func (d *Decision) Site() (Site, bool) {
	if !d.Allowed || d.Rule == ShownShortcut || !d.at.inFilesystem() {
		return Site{}, false
	}
	return d.at.site(), true
}

// Aim is Site for a decision that may still want the ACLs there.
func (d *Decision) Aim() (Site, bool) {
	if !d.at.inFilesystem() {
		return Site{}, false
	}
	return d.at.site(), true
}

func (at *spot) site() Site { return Site{at.item, at.rest.path().AsFile()} }

// judgeInFilesystem takes the allow/deny lists, then the storage roles, then the ACLs.
func (d *Decision) judgeInFilesystem(held workspace.Permission, at *spot) (verdict Verdict) {
	role := at.item.StorageRoleOf(d.subject)
	reached := role != workspace.NoStorageRole || held.Has(workspace.Read)
	switch ruling := d.rulingInFilesystem(at); {
	case ruling.Refuses() && reached && role == workspace.NoStorageRole && !d.plain.changes():
		verdict = d.judgeClosed(ruling, at)
	case ruling.Outcome != roles.Silent:
		verdict = byList(ruling)
	case !reached:
		verdict = deny(ItemNotReached)
	case role >= d.plain.storageRole():
		verdict = allow(StorageRole, nil)
	case at.depth == 0 && d.unmakesRoot():
		verdict = deny(ManagedFolder)
	case d.Action == SetOwner:
		verdict = deny(NotSuperuser)
	default:
		verdict = d.judgeByACL(d.Action, role, at.site())
	}
	if verdict.Allowed && at.depth == 0 && d.unmakesRoot() {
		return deny(ManagedFolder)
	}
	if !verdict.Allowed && d.plain == List {
		if way := toward(at.lists.AllowBeneath(d.subject, roles.Read)); way.Allowed {
			return way
		}
	}
	return verdict
}

// unmakesRoot reports whether the action, at an item's root, would write or delete the root itself.
func (d *Decision) unmakesRoot() bool { return (d.plain == Write || d.plain == Delete) && d.Bits == 0 }

// storageRole returns the least that allows a plain action whatever the ACLs say.
func (a Action) storageRole() workspace.StorageRole {
	switch a {
	case Read, List:
		return workspace.DataReader
	case Write, Delete:
		return workspace.DataContributor
	}
	return workspace.DataOwner
}

// rulingInFilesystem lets a list forbid a change of ACLs, but never allow one.
func (d *Decision) rulingInFilesystem(at *spot) roles.Ruling {
	if d.plain != Manage {
		return at.lists.Rule(d.subject, d.plain.right())
	}
	for _, right := range []roles.Rights{roles.Read, roles.ManageAccessControl} {
		if ruling := at.lists.Rule(d.subject, right); ruling.Refuses() {
			return ruling
		}
	}
	return roles.Ruling{}
}

// judgeClosed denies as the ACLs would if the closed part of the path were absent.
// Otherwise a 404 among 403s would tell its name.
func (d *Decision) judgeClosed(ruling roles.Ruling, at *spot) Verdict {
	site, lists, closedFrom := at.site(), at.item.lists, 0
	for depth, rest := 0, site.Path; depth < at.depth; depth++ {
		switch lists.Rule(d.subject, roles.Read).Outcome {
		case roles.Silent:
			closedFrom = depth + 1
		case roles.Allows:
			closedFrom = 0 // no ACL has a say beside it
		}
		var name string
		name, rest = rest.Cut()
		lists = lists.Child(name)
	}
	if closedFrom > 0 {
		if verdict := d.judgeByACL(Notice, workspace.NoStorageRole, site.Above(closedFrom)); !verdict.Allowed {
			return verdict
		}
	}
	return byList(ruling)
}

// An aclCheck is one node's answer to what was asked of it.
type aclCheck struct {
	site   Site
	depth  int
	node   *posix.Node
	needed posix.Bits
	grant  posix.Grant
}

func (d *Decision) judgeByACL(action Action, role workspace.StorageRole, site Site) Verdict {
	trail := d.acls[site]
	if len(trail) == 0 {
		d.Wanted = append(d.Wanted, site)
		return deny(ACLsWanted)
	}
	who, depth := member{d.subject}, site.Depth()
	folders := trail[:min(len(trail), depth)]
	var self *posix.Node
	if len(trail) > depth {
		self = &trail[depth]
	}
	onHolder, onSelf, unlinks := needs(action, role, self)
	if action == Stat || action == Alter {
		onSelf |= d.Bits
	}
	for i := range trail {
		needed := onSelf
		if i < len(folders) {
			if needed = 0; role == workspace.NoStorageRole {
				needed = posix.X
			}
			if i == len(folders)-1 {
				needed |= onHolder
			}
		}
		if needed == 0 {
			continue
		}
		if d.check = (aclCheck{site, i, &trail[i], needed, posix.GrantTo(who, &trail[i])}); !d.check.grant.Bits().Has(needed) {
			return deny(ACLLacks)
		}
	}
	switch {
	case unlinks && folders.Last().Special&posix.Sticky != 0 && !who.Is(self.Owner) && !who.Is(folders.Last().Owner):
		return deny(StickyBit)
	case self == nil || action != Manage && action != SetGroup:
	case !who.Is(self.Owner):
		d.check = aclCheck{site: site, depth: depth, node: self}
		return deny(NotOwner)
	case d.Group != "" && !who.InGroup(d.Group):
		return deny(NotInGroup)
	}
	return allow(ACLAllows, nil)
}

// needs returns the bits that an action takes on the deepest folder above a path
// and on the path's own node, which may be nil, and whether it takes that node's
// name away. They are those of ADLS's tables, where a Reader creates with W alone.
func needs(action Action, role workspace.StorageRole, self *posix.Node) (onHolder, onSelf posix.Bits, unlinks bool) {
	isFile, isFolder := self != nil && !self.IsFolder, self != nil && self.IsFolder
	switch {
	case action == Read && isFile:
		onSelf = posix.R
	case action == List && isFolder:
		onSelf = posix.R | posix.X
	case action == Append && isFile:
		onSelf = posix.R | posix.W
	case action == Alter:
		onSelf = posix.W
	case action == Clear && isFolder:
		onSelf = posix.All
	case action == Delete, action == MoveOut:
		onHolder, unlinks = posix.W|posix.X, self != nil
	case (action == Write || action == MoveIn) && isFile:
		onHolder, unlinks = posix.W|posix.X, true
	case action == Write, action == MoveIn:
		onHolder = posix.W
	}
	if role != workspace.NoStorageRole {
		onSelf &^= posix.R
	}
	return onHolder, onSelf, unlinks
}

// A member is a principal as POSIX ACLs know them.
type member struct{ *workspace.Principal }

func (m member) Is(id string) bool { return m.ID == id }

func (m member) InGroup(id string) bool {
	return slices.ContainsFunc(m.Identities, func(identity *workspace.Principal) bool { return identity.IsGroup && identity.ID == id })
}
