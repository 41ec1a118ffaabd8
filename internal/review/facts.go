package review

import (
	"fmt"
	"slices"
	"strings"

	"lakegate/internal/access"
	"lakegate/workspace"
)

// A fact is something that a policy states outright, and that takes no decision to compare.
type fact struct {
	of         *person
	what       What
	path, name string
}

func (c *comparison) facts() (changes []Change) {
	was, is := c.factsOf(before), c.factsOf(after)
	add := func(f fact, effect Effect) {
		change := Change{Effect: effect, What: f.what, Path: f.path, Name: f.name}
		if effect == Changed || !slices.Contains([]What{Principal, Workspace, Item}, f.what) { // whose values are ids
			change.From, change.To = was[f], is[f]
		}
		if f.of != nil {
			if change.Principal, change.Kind = f.of.name, f.of.kind; f.what != Principal {
				change.Effect = map[Effect]Effect{Added: Gains, Removed: Loses}[effect]
			}
		}
		changes = append(changes, change)
	}
	for f, value := range was {
		if now, stays := is[f]; !stays {
			add(f, Removed)
		} else if now != value {
			add(f, Changed)
		}
	}
	for f := range is {
		if _, stood := was[f]; !stood {
			add(f, Added)
		}
	}
	return changes
}

func (c *comparison) factsOf(side int) map[fact]string {
	s := c.sides[side]
	policy, facts := s.Policy(), map[fact]string{}
	has := func(p *workspace.Principal, what What, name string) {
		facts[fact{of: c.people.of[p], what: what, name: name}] = ""
	}
	for _, p := range policy.Principals {
		facts[fact{of: c.people.of[p], what: Principal}] = p.ID
		if p.IsEngine {
			has(p, Engine, "")
		}
		if c.people.of[p].regrouped {
			for _, group := range p.Identities[1:] {
				has(p, Membership, group.Name)
			}
		}
	}
	for space, key := range policy.AccountKeys {
		facts[fact{of: c.people.of[key.Owner], what: Principal, path: space.Name}] = ""
	}
	for id, key := range policy.Keys {
		has(key.Owner, AccessKey, id)
	}
	for _, operator := range policy.Operators {
		has(operator, Operator, "")
	}
	for _, connection := range policy.Connections {
		for _, user := range connection.Users {
			has(user, UseConnection, connection.Store.Connection)
		}
	}
	for url, issuer := range policy.Issuers {
		facts[fact{what: Issuer, name: url}] = fmt.Sprintf("audiences %v, algorithms %v, keys [%s], claims [%s %s]",
			issuer.Audiences, issuer.Algorithms, issuer.KeysURL, issuer.SubjectClaim, issuer.GroupsClaim)
		for _, known := range []map[string]*workspace.Principal{issuer.Accounts, issuer.Groups} {
			for subject, p := range known {
				has(p, SignIn, subject+" at "+url)
			}
		}
	}
	for _, space := range policy.Workspaces {
		facts[fact{what: Workspace, path: space.Name}] = space.ID
	}
	for _, alias := range policy.Aliases {
		facts[fact{what: Alias, path: alias.Name}] = strings.TrimSuffix(s.Canonical(pathOf(alias.Name)), "/")
	}
	for _, item := range policy.Items {
		addItemFacts(facts, item)
	}
	return facts
}

func addItemFacts(facts map[fact]string, item *access.Item) {
	facts[fact{what: Item, path: item.String()}] = item.ID
	if item.Owner != nil {
		facts[fact{what: Owner, path: item.String()}] = item.Owner.Name
	}
	for _, role := range item.Roles.Roles() {
		texts := map[workspace.Path][]string{}
		for _, constraint := range role.Constraints {
			text := "rows " + constraint.Rows
			if constraint.Columns != nil {
				text = fmt.Sprintf("columns %q", slices.Sorted(slices.Values(constraint.Columns)))
			}
			texts[constraint.Table] = append(texts[constraint.Table], text)
		}
		for table, some := range texts {
			slices.Sort(some)
			facts[fact{what: Constraint, path: item.String() + "/" + table.String(), name: role.Name}] = strings.Join(some, "; ")
		}
	}
}
