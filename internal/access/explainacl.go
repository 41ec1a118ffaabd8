package access

import (
	"fmt"

	"lakegate/internal/posix"
)

// ACLStep tells which file or folder settled a decision by its POSIX ACL, and by which entry.
func (d *Decision) ACLStep() (Step, bool) {
	c := d.check
	if !d.ByACL() || c.node == nil || d.Rule == NotInGroup {
		return Step{}, false
	}
	subject := "file /" + c.site.Above(c.depth).Path.String()
	if c.node.IsFolder {
		subject = "folder /" + c.site.Above(c.depth).Path.String()
	}
	switch d.Rule {
	case StickyBit:
		return Step{subject, fmt.Sprintf("has the sticky bit, so only its owner %s or a child's own owner removes that child", d.snapshot.nameOf(c.node.Owner))}, true
	case NotOwner:
		return Step{subject, fmt.Sprintf("is owned by %s, and only its owner or a Storage Blob Data Owner changes its permissions", d.snapshot.nameOf(c.node.Owner))}, true
	}
	entry := c.grant.Entry
	entry.ID = d.snapshot.nameOf(entry.ID)
	detail := entry.String()
	if c.grant.Bits() != entry.Bits {
		detail += " within " + posix.Entry{Tag: posix.Mask, Bits: c.grant.Mask}.String()
	}
	if missing := c.needed &^ c.grant.Bits(); missing != 0 {
		return Step{subject, fmt.Sprintf("takes %s, and %s lacks %s", c.needed, detail, missing)}, true
	}
	return Step{subject, fmt.Sprintf("takes %s, and %s gives it", c.needed, detail)}, true
}

// nameOf returns the name of the principal with an id, or else the id.
func (s *Snapshot) nameOf(id string) string {
	if principal := s.principals[id]; principal != nil {
		return principal.Name
	}
	return id
}
