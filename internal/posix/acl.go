package posix

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// maxEntries bounds an ACL, and a default ACL apart from it.
const maxEntries = 32

// A Tag says whom an entry is for.
type Tag uint8

// The tags, in the order in which entries are shown.
const (
	User Tag = iota
	Group
	Mask
	Other
)

var tagNames = [...]string{"user", "group", "mask", "other"}

// An Entry gives bits to someone.
type Entry struct {
	Tag Tag
	// ID is a named user's or group's. It is empty for the owner, the owning group, the mask and the others.
	ID   string
	Bits Bits
}

func (e Entry) String() string { return tagNames[e.Tag] + ":" + e.ID + ":" + e.Bits.String() }

func compareEntries(a, b Entry) int {
	return cmp.Or(cmp.Compare(a.Tag, b.Tag), cmp.Compare(a.ID, b.ID))
}

// An ACL is shared between nodes, and so is never changed in place.
type ACL []Entry

func (a ACL) index(tag Tag, id string) int {
	return slices.IndexFunc(a, func(e Entry) bool { return e.Tag == tag && e.ID == id })
}

func (a ACL) has(tag Tag) bool { return a.index(tag, "") >= 0 }

// bits returns those of an entry that names nobody. An absent mask masks nothing.
func (a ACL) bits(tag Tag) Bits {
	if i := a.index(tag, ""); i >= 0 {
		return a[i].Bits
	}
	if tag == Mask {
		return All
	}
	return 0
}

// with returns the ACL with entries added or replaced, in order.
func (a ACL) with(entries ...Entry) ACL {
	result := slices.Concat(entries, a)
	slices.SortStableFunc(result, compareEntries)
	return slices.CompactFunc(result, func(a, b Entry) bool { return compareEntries(a, b) == 0 })
}

func (a ACL) without(entries ...Entry) ACL {
	return slices.DeleteFunc(slices.Clone(a), func(e Entry) bool { return ACL(entries).index(e.Tag, e.ID) >= 0 })
}

// withMask gives an ACL that names anyone a mask, if it has none, which takes nothing from them.
func (a ACL) withMask() ACL {
	mask, named := Entry{Tag: Mask}, false
	for _, e := range a {
		if named = named || e.ID != ""; e.ID != "" || e.Tag == Group {
			mask.Bits |= e.Bits
		}
	}
	if !named || a.has(Mask) {
		return a
	}
	return a.with(mask)
}

// ACLs are an access ACL with its default ACL. In an edit, either may be partial.
type ACLs struct{ Access, Default ACL }

const defaultPrefix = "default:"

// String returns the form of x-ms-acl.
func (a ACLs) String() string {
	var entries []string
	for _, e := range a.Access {
		entries = append(entries, e.String())
	}
	for _, e := range a.Default {
		entries = append(entries, defaultPrefix+e.String())
	}
	return strings.Join(entries, ",")
}

// ParseACLs reads the form of x-ms-acl, as in "user::rwx,default:group:ID:r-x".
func ParseACLs(text string) (ACLs, error) { return parseACLs(text, true) }

// ParseRemovals reads entries that have no bits, as in "mask,default:user:ID".
func ParseRemovals(text string) (ACLs, error) { return parseACLs(text, false) }

func parseACLs(text string, withBits bool) (acls ACLs, err error) {
	for part := range strings.SplitSeq(text, ",") {
		into := &acls.Access
		if part = strings.TrimSpace(part); len(part) > len(defaultPrefix) && strings.EqualFold(part[:len(defaultPrefix)], defaultPrefix) {
			part, into = part[len(defaultPrefix):], &acls.Default
		}
		entry, err := parseEntry(part, withBits)
		if err != nil {
			return ACLs{}, fmt.Errorf("the ACL entry %.80q is malformed: %w", part, err)
		}
		if *into = append(*into, entry); len(*into) > maxEntries {
			return ACLs{}, errTooMany
		}
	}
	return acls, acls.checkUnique()
}

var errTooMany = fmt.Errorf("an ACL has at most %d entries, its mask included, and a default ACL as many", maxEntries)

func parseEntry(text string, withBits bool) (Entry, error) {
	name, rest, _ := strings.Cut(text, ":")
	id, triad, _ := strings.Cut(rest, ":")
	bits, hasBits := ParseBits(triad)
	tag := User
	for tag <= Other && !strings.EqualFold(name, tagNames[tag]) {
		tag++
	}
	switch {
	case tag > Other:
		return Entry{}, errors.New("it starts with user, group, mask or other, after default: if it is a default")
	case withBits && !hasBits:
		return Entry{}, errors.New("it has the form TYPE:NAME:rwx or TYPE::rwx, with a hyphen for each bit left out")
	case !withBits && triad != "":
		return Entry{}, errors.New("an entry to remove has no permissions")
	case tag >= Mask && id != "":
		return Entry{}, errors.New("mask and other name nobody")
	}
	return Entry{tag, id, bits}, nil
}

func (a ACLs) checkUnique() error {
	for _, acl := range []ACL{a.Access, a.Default} {
		for i, e := range acl {
			if acl.index(e.Tag, e.ID) != i {
				return fmt.Errorf("the ACL has two entries for %s:%s", tagNames[e.Tag], e.ID)
			}
		}
	}
	return nil
}

// Translate returns the ACLs with each named entry's ID replaced, as names are by ids.
func (a ACLs) Translate(translate func(Entry) (string, error)) (ACLs, error) {
	a = ACLs{slices.Clone(a.Access), slices.Clone(a.Default)}
	for _, acl := range []ACL{a.Access, a.Default} {
		for i, e := range acl {
			if e.ID == "" {
				continue
			}
			id, err := translate(e)
			if err != nil {
				return ACLs{}, err
			}
			acl[i].ID = id
		}
	}
	return a, a.checkUnique()
}
