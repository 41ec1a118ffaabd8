package review

import (
	"cmp"
	"slices"
	"strings"

	"lakegate/internal/access"
	"lakegate/workspace"
)

// A Holder is a principal who may do one thing at a path. A group stands for
// whoever a token puts in it.
type Holder struct {
	Principal *workspace.Principal
	Action    access.Action
	// Via is empty for direct access. An engine's way is given only to those who have none.
	Via      workspace.Via
	Decision *access.Decision
}

// Way is the decision's explanation, after the chains of groups that it rests on.
func (h Holder) Way() []access.Step {
	var steps []access.Step
	for _, chain := range h.Decision.Memberships() {
		names := []string{h.Principal.Name}
		for _, group := range chain {
			names = append(names, group.Name)
		}
		steps = append(steps, access.Step{Subject: "group " + names[len(chain)], Detail: strings.Join(names, " → ")})
	}
	return append(steps, h.Decision.Explain()...)
}

// WhoCan returns who may do each action at a path, by name and then in the order
// of the actions.
//
// With no actions it gives read, write and delete, and list for those who may list
// a folder but not read all in it. Where the policy itself makes the folder, as it
// does Files, write and delete are then asked of the name * in it.
func WhoCan(s *access.Snapshot, decide Decider, path workspace.Path, actions ...access.Action) ([]Holder, error) {
	a := &asker{snapshot: s, decide: decide, acls: map[access.Question]access.ACLs{}}
	item, _ := s.ItemAt(path)
	var holders []Holder
	for _, principal := range principalsAt(s, path) {
		held := a.holdings(principal, "", path, actions)
		if item != nil && KindOf(principal) != AccountKey {
			direct := held
			for _, via := range vias {
				for _, h := range a.holdings(s.Delegate(principal, workspace.Delegation{Item: item, Via: via}), via, path, actions) {
					if !slices.ContainsFunc(direct, func(d Holder) bool { return d.covers(h) }) {
						held = append(held, h)
					}
				}
			}
		}
		if a.err != nil {
			return nil, a.err
		}
		holders = append(holders, held...)
	}
	return holders, nil
}

// covers reports whether another holding of the same principal adds nothing to h.
func (h Holder) covers(other Holder) bool {
	return h.Action == other.Action || h.Action == access.Read && other.Action == access.List
}

func principalsAt(s *access.Snapshot, path workspace.Path) []*workspace.Principal {
	principals := slices.SortedFunc(slices.Values(s.Policy().Principals), func(a, b *workspace.Principal) int { return cmp.Compare(a.Name, b.Name) })
	bucket, _ := path.Cut()
	if key, _, ok := s.AccountKey(bucket); ok {
		principals = append(principals, key.Owner)
	}
	return principals
}

// An asker looks up the ACLs for a question once, and uses them for every caller.
type asker struct {
	snapshot *access.Snapshot
	decide   Decider
	// acls are by question, with no caller.
	acls map[access.Question]access.ACLs
	err  error
}

func (a *asker) ask(caller *workspace.Principal, action access.Action, path workspace.Path) access.Decision {
	about := access.Question{Action: action, Path: path}
	d := a.snapshot.Answer(access.Question{Caller: caller, Action: action, Path: path}, a.acls[about])
	if len(d.Wanted) == 0 || a.err != nil {
		return d
	}
	exact, err := a.decide(caller, action, path)
	if a.err = err; err != nil {
		return d
	}
	a.acls[about] = exact.ACLs()
	return *exact
}

func (a *asker) holdings(caller *workspace.Principal, via workspace.Via, path workspace.Path, actions []access.Action) (held []Holder) {
	add := func(d access.Decision) {
		if d.Allowed {
			kept := d
			held = append(held, Holder{caller.Identities[0], d.Action, via, &kept})
		}
	}
	for _, action := range actions {
		add(a.ask(caller, action, path))
	}
	if len(actions) > 0 {
		return held
	}

	// ACLs let whoever gets as far as a name "read" it if it is a folder, and "list" it if it is not.
	read, list := a.ask(caller, access.Read, path), a.ask(caller, access.List, path)
	switch isFolder := foundFolder(&list); {
	case read.Allowed && (!read.ByACL() || !isFolder):
		add(read)
	case !list.ByACL() || isFolder:
		add(list)
	}
	for _, action := range []access.Action{access.Write, access.Delete} {
		d := a.ask(caller, action, path)
		if d.Rule == access.ManagedFolder {
			d = a.ask(caller, action, path.Join(pathOf("*")))
		}
		add(d)
	}
	return held
}

// foundFolder reports whether a decision's ACLs show a folder at its path.
func foundFolder(d *access.Decision) bool {
	site, ok := d.Aim()
	if !ok {
		return false
	}
	trail := d.ACLs()[site]
	return len(trail) > site.Depth() && trail.Last().IsFolder
}
