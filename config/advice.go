package config

import (
	"slices"

	"lakegate/workspace"
)

// advise warns of roles that do not restrict their members as they seem to.
// It compares roles in pairs, so it runs for Validate and not on every reload.
func (l *loader) advise() {
	for _, item := range l.items {
		l.warnOfLiftedConstraints(item)
		profiles := make([]*roleProfile, len(item.roleList))
		for i, role := range item.roleList {
			profiles[i] = profileOf(role, item.Item.Item, l.policy.Principals)
		}
		for _, narrow := range profiles {
			narrow.warnIfCancelled(profiles)
		}
	}
}

// A roleProfile is a role arranged for comparing with others.
type roleProfile struct {
	roleEntry
	read, write pathSet
	// bound are the principals whose access the role helps to decide, in order.
	bound   []*workspace.Principal
	isBound map[*workspace.Principal]bool
	// unbound is a named member who holds Write, if there is one.
	unbound *workspace.Principal
}

func profileOf(role roleEntry, item *workspace.Item, everyone []*workspace.Principal) *roleProfile {
	p := &roleProfile{
		roleEntry: role, isBound: map[*workspace.Principal]bool{},
		read: setOf(slices.Concat(role.Read, role.ReadWrite)), write: setOf(role.ReadWrite),
	}
	named := map[*workspace.Principal]bool{}
	for _, member := range role.Members {
		named[member] = true
	}
	for _, principal := range everyone {
		isNamed := slices.ContainsFunc(principal.Identities, func(identity *workspace.Principal) bool { return named[identity] })
		isMember := isNamed
		for _, holders := range role.Holders {
			isMember = isMember || holders.Item.PermissionsOf(principal).Has(holders.Permissions)
		}
		if !isMember {
			continue
		}
		switch held := item.PermissionsOf(principal); {
		case held.Has(workspace.Write) && isNamed && p.unbound == nil:
			p.unbound = principal
		case held.Has(workspace.Read) && !held.Has(workspace.Write):
			p.bound, p.isBound[principal] = append(p.bound, principal), true
		}
	}
	return p
}

func (p *roleProfile) warnIfCancelled(all []*roleProfile) {
	if p.unbound != nil {
		p.at.Warnf("role %q does not restrict %s, who holds Write on the item and so reads and writes all of it", p.Name, p.unbound.Name)
	}
	for _, wide := range all {
		lifted := slices.IndexFunc(p.Constrained, wide.reads)
		if wide == p || lifted < 0 && (len(p.read) == 0 || !wide.covers(p) || p.covers(wide)) {
			continue
		}
		i := slices.IndexFunc(p.bound, func(principal *workspace.Principal) bool { return wide.isBound[principal] })
		switch {
		case i < 0:
			continue
		case lifted >= 0:
			p.at.Warnf("the wider role %q cancels the constraint of role %q on %s for %s, who is in both", wide.Name, p.Name, p.Constrained[lifted], p.bound[i].Name)
		default:
			p.at.Warnf("the wider role %q cancels role %q for %s, who is in both; roles only add up, so take them out of %q to restrict them", wide.Name, p.Name, p.bound[i].Name, wide.Name)
		}
		return
	}
}

func (p *roleProfile) reads(path workspace.Path) bool {
	return p.read.covers(path) && !slices.ContainsFunc(p.Constrained, func(table workspace.Path) bool {
		_, inside := path.Within(table)
		return inside
	})
}

// covers reports whether p grants every path that the other role names.
func (p *roleProfile) covers(other *roleProfile) bool {
	return !slices.ContainsFunc(other.Read, func(path workspace.Path) bool { return !p.reads(path) }) &&
		!slices.ContainsFunc(other.ReadWrite, func(path workspace.Path) bool { return !p.write.covers(path) })
}

type pathSet map[workspace.Path]bool

func setOf(paths []workspace.Path) pathSet {
	set := pathSet{}
	for _, path := range paths {
		set[path] = true
	}
	return set
}

func (s pathSet) covers(path workspace.Path) bool {
	for !s[path.AsFile()] {
		if path.IsRoot() {
			return false
		}
		path, _ = path.Split()
	}
	return true
}
