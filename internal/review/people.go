package review

import (
	"fmt"
	"maps"
	"slices"

	"lakegate/workspace"
)

// The two sides of a diff, as indexes.
const (
	before = iota
	after
)

// A person is one principal of any kind, on both sides.
type person struct {
	name, kind string
	// as is nil on a side that lacks them.
	as         [2]*workspace.Principal
	identities [2][]*person
	// members are those who are, or are in, this one on either side, and movers those on one side only.
	members, movers []*person
	// regrouped is set if the ids by which POSIX ACLs know them differ.
	regrouped bool
	claims    *claims
}

// claims are the groups that tokens could put some accounts in. What restricts
// those groups restricts an engine that acts for the accounts.
type claims struct {
	number   int
	groups   [2]map[*person]bool
	accounts []*person
}

// people pairs the principals of two policies by kind and name.
type people struct {
	all    []*person
	of     map[*workspace.Principal]*person
	claims []*claims
}

func (c *comparison) pairPeople() {
	c.people.of = map[*workspace.Principal]*person{}
	byKey := map[string]*person{}
	for side, s := range c.sides {
		add := func(principal *workspace.Principal, scope string) {
			key := KindOf(principal) + " " + scope + principal.Name
			if byKey[key] == nil {
				byKey[key] = &person{name: principal.Name, kind: KindOf(principal)}
				c.people.all = append(c.people.all, byKey[key])
			}
			byKey[key].as[side], c.people.of[principal] = principal, byKey[key]
		}
		for _, principal := range s.Policy().Principals {
			add(principal, "")
		}
		for space, key := range s.Policy().AccountKeys {
			add(key.Owner, space.Name)
		}
	}
	for _, p := range c.people.all {
		c.people.link(p)
	}
	c.findClaims()
}

func (ps *people) link(p *person) {
	sides := map[*person]int{}
	for side, principal := range p.as {
		if principal == nil {
			continue
		}
		for _, identity := range principal.Identities {
			p.identities[side] = append(p.identities[side], ps.of[identity])
			sides[ps.of[identity]]++
		}
	}
	for identity, count := range sides {
		if identity.members = append(identity.members, p); count == 1 {
			identity.movers = append(identity.movers, p)
		}
		p.regrouped = p.regrouped || count == 1 || identity.as[before].ID != identity.as[after].ID
	}
}

func (c *comparison) findClaims() {
	issuersOf := map[*person][2][]string{}
	for side, s := range c.sides {
		for _, url := range slices.Sorted(maps.Keys(s.Policy().Issuers)) {
			for _, account := range s.Issuer(url).Accounts {
				urls := issuersOf[c.people.of[account]]
				urls[side] = append(urls[side], url)
				issuersOf[c.people.of[account]] = urls
			}
		}
	}
	byIssuers := map[string]*claims{}
	for p, urls := range issuersOf {
		key := fmt.Sprintf("%q", urls)
		if byIssuers[key] == nil {
			byIssuers[key] = c.claimsOf(p)
		}
		p.claims = byIssuers[key]
		p.claims.accounts = append(p.claims.accounts, p)
	}
}

func (c *comparison) claimsOf(p *person) *claims {
	found := &claims{number: len(c.people.claims) + 1, groups: [2]map[*person]bool{{}, {}}}
	for side, account := range p.as {
		if account == nil {
			continue
		}
		atMost := c.sides[side].Delegate(account, workspace.Delegation{}).Delegation.AtMost
		for _, group := range atMost.Identities[len(account.Identities):] {
			found.groups[side][c.people.of[group]] = true
		}
	}
	c.people.claims = append(c.people.claims, found)
	return found
}

// A roster gives some identities a nonzero number, which stands for what a rule gives them.
type roster struct{ tags map[*person]int }

var nobody = &roster{}

func rosterOf[T ~uint8 | ~uint16](ps *people, given map[*workspace.Principal]T) *roster {
	r := &roster{make(map[*person]int, len(given))}
	for principal, value := range given {
		r.tags[ps.of[principal]] = int(value) + 1
	}
	return r
}

type rosterPair struct {
	sides     [2]*roster
	restricts bool
	// all asks for everyone on the rosters, and not just those whose place on them differs.
	all bool
}

// whom returns the people for whom two rosters differ, or all who are on either.
func (c *comparison) whom(pair rosterPair) []*person {
	if found, known := c.found[pair]; known {
		return found
	}
	set := map[*person]bool{}
	add := func(some []*person) {
		for _, p := range some {
			set[p] = true
		}
	}
	for _, r := range pair.sides {
		for identity := range r.tags {
			all := pair.all || pair.sides[before].tags[identity] != pair.sides[after].tags[identity]
			if add(identity.movers); all {
				add(identity.members)
			}
			for _, claimed := range c.people.claims {
				if was, is := claimed.groups[before][identity], claimed.groups[after][identity]; pair.restricts && (was != is || all && is) {
					add(claimed.accounts)
				}
			}
		}
	}
	c.found[pair] = slices.Collect(maps.Keys(set))
	return c.found[pair]
}
