package review

import (
	"encoding/binary"
	"maps"
	"slices"
	"strings"
)

// A difference is in one rule: answers may have changed for some people, at and beneath some folders.
type difference struct {
	people   []*person
	everyone bool
	grants   []grant
}

func (c *comparison) differences(sides [2]rules) (found []difference) {
	compare := func(was, is rule) {
		pair := rosterPair{sides: [2]*roster{nobody, nobody}, restricts: was.restricts || is.restricts}
		for side, who := range []*roster{was.who, is.who} {
			if who != nil {
				pair.sides[side] = who
			}
		}
		if people := c.whom(pair); len(people) > 0 {
			found = append(found, difference{people: people, grants: slices.Concat(was.grants, is.grants)})
		}
		changed := slices.Concat(was.grants, is.grants)
		if was.tag == is.tag {
			changed = inOneOnly(was.grants, is.grants)
		}
		if pair.all = true; len(changed) > 0 {
			found = append(found, difference{c.whom(pair), was.who == nil && is.who == nil, changed})
		}
	}
	for name, was := range sides[before] {
		compare(was, sides[after][name])
	}
	for name, is := range sides[after] {
		if _, compared := sides[before][name]; !compared {
			compare(rule{}, is)
		}
	}
	return found
}

func inOneOnly(a, b []grant) (grants []grant) {
	if slices.Equal(a, b) {
		return nil
	}
	sides := map[grant]int{}
	for side, some := range [][]grant{a, b} {
		for _, g := range some {
			sides[g] |= 1 << side
		}
	}
	for g, in := range sides {
		if in != 1<<before|1<<after {
			grants = append(grants, g)
		}
	}
	return grants
}

// A class holds people whom no rule of one item tells apart, so that one can answer for all.
type class struct {
	people []*person
	// folders are all at which their answers may begin to differ, parents first.
	folders []string
}

// classes leaves out those for whom nothing can have changed.
func (c *comparison) classes(sides [2]rules) []*class {
	differences := c.differences(sides)
	scopes := map[*person][]*difference{}
	var forAll []*difference
	for i := range differences {
		if d := &differences[i]; d.everyone {
			forAll = append(forAll, d)
		} else {
			for _, p := range d.people {
				scopes[p] = append(scopes[p], d)
			}
		}
	}
	indexes := [2]*ruleIndex{newRuleIndex(sides[before]), newRuleIndex(sides[after])}
	for _, r := range slices.Concat(indexes[before].named, indexes[after].named) {
		if len(forAll) == 0 {
			break
		}
		// Whom no rule names has nothing here.
		for _, p := range c.whom(rosterPair{sides: [2]*roster{r.who, nobody}, all: true}) {
			if _, known := scopes[p]; !known {
				scopes[p] = nil
			}
		}
	}
	byKey := map[string]*class{}
	var key []byte
	for p, scope := range scopes {
		key = keyOf(key[:0], p, indexes)
		found := byKey[string(key)]
		if found == nil {
			found = &class{folders: foldersFor(p, slices.Concat(scope, forAll), indexes)}
			byKey[string(key)] = found
		}
		found.people = append(found.people, p)
	}
	return slices.Collect(maps.Values(byKey))
}

// A ruleIndex finds the rules of one side that name an identity.
type ruleIndex struct {
	named []rule
	// common are the grants that may bear on those whom their rule does not name.
	common   []grant
	mentions map[*person][]mention
}

type mention struct{ rule, tag int }

func newRuleIndex(all rules) *ruleIndex {
	ix := &ruleIndex{mentions: map[*person][]mention{}}
	for _, r := range all {
		if r.who != nil {
			ix.named = append(ix.named, r)
		}
		if r.who == nil || r.restricts {
			ix.common = append(ix.common, r.grants...)
		}
	}
	return ix
}

// naming returns how the rules name any of some identities, in order and once each.
func (ix *ruleIndex) naming(identities []*person) (all []mention) {
	for _, identity := range identities {
		mentions, known := ix.mentions[identity]
		if !known {
			for number, r := range ix.named {
				if tag := r.who.tags[identity]; tag != 0 {
					mentions = append(mentions, mention{number, tag})
				}
			}
			ix.mentions[identity] = mentions
		}
		all = append(all, mentions...)
	}
	slices.SortFunc(all, func(a, b mention) int {
		if a.rule != b.rule {
			return a.rule - b.rule
		}
		return a.tag - b.tag
	})
	return slices.Compact(all)
}

func keyOf(key []byte, p *person, indexes [2]*ruleIndex) []byte {
	add := func(number int) { key = binary.AppendVarint(key, int64(number)) }
	for side, ix := range indexes {
		mentions := ix.naming(p.identities[side])
		add(len(mentions))
		for _, m := range mentions {
			add(m.rule)
			add(m.tag)
		}
	}
	if p.regrouped {
		add(-1)
	}
	if p.claims != nil {
		add(p.claims.number)
	}
	return key
}

// foldersFor returns where the differences are, and each folder beneath those at which a rule of p's begins.
func foldersFor(p *person, differences []*difference, indexes [2]*ruleIndex) []string {
	folders := map[string]bool{}
	for _, d := range differences {
		for _, g := range d.grants {
			folders[g.folder] = true
		}
	}
	addBeneath := func(grants []grant) {
		for _, g := range grants {
			for above := g.folder; above != "" && !folders[g.folder]; {
				if above = above[:strings.LastIndexByte(above[:len(above)-1], '/')+1]; folders[above] {
					folders[g.folder] = true
				}
			}
		}
	}
	for side, ix := range indexes {
		addBeneath(ix.common)
		for _, m := range ix.naming(p.identities[side]) {
			addBeneath(ix.named[m.rule].grants)
		}
	}
	return slices.Sorted(maps.Keys(folders))
}
