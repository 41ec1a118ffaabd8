package review

import (
	"slices"

	"lakegate/internal/access"
	"lakegate/roles"
	"lakegate/workspace"
)

// rights are those that hold for a folder and all in it, in the order in which they are told.
var rights = [...]What{Read, Write, Delete, SQL, SemanticModel, ReadFiltered, Reshare, ManageACLs, ManageList, ShareByList}

// An answer is how far someone holds a right. Under ByACL it has whom the ACLs would judge, and as what.
type answer struct {
	level   string
	subject *person
	role    workspace.StorageRole
}

func (a answer) differsFrom(was answer) bool {
	return a != was || a.subject != nil && a.subject.regrouped
}

func levelIf(holds bool) string {
	if holds {
		return Yes
	}
	return No
}

// A probe asks one side about one person in one item.
type probe struct {
	people   *people
	snapshot *access.Snapshot
	item     *access.Item
	caller   *workspace.Principal
	engines  []*workspace.Principal
}

func (c *comparison) probe(side int, item *access.Item, p *person) *probe {
	if item == nil || p.as[side] == nil {
		return nil
	}
	pr := &probe{people: &c.people, snapshot: c.sides[side], item: item, caller: p.as[side]}
	for _, via := range vias {
		pr.engines = append(pr.engines, pr.snapshot.Delegate(pr.caller, workspace.Delegation{Item: item.Item, Via: via}))
	}
	return pr
}

func (pr *probe) decide(caller *workspace.Principal, action access.Action, path workspace.Path) (answer, access.Rule) {
	level, d := levelOf(pr.snapshot, access.Question{Caller: caller, Action: action, Path: path})
	if level != ByACL {
		return answer{level: level}, d.Rule
	}
	if owner := d.Owner(); owner != nil {
		caller = owner
	}
	site, _ := d.Aim()
	return answer{level, pr.people.of[caller.Identities[0]], site.Item.StorageRoleOf(caller)}, d.Rule
}

// answers are in the order of rights. inItem is the end of path.
func (pr *probe) answers(path, inItem workspace.Path) (all [len(rights)]answer) {
	var readRule access.Rule
	for i, right := range rights {
		if all[i].level = No; pr == nil {
			continue
		}
		switch right {
		case Read:
			all[i], readRule = pr.decide(pr.caller, access.Read, path)
		case Write, Delete:
			all[i], _ = pr.decide(pr.caller, access.Action(right), path)
		case SQL, SemanticModel:
			all[i], _ = pr.decide(pr.engines[slices.Index(vias, workspace.Via(right))], access.Read, path)
		case ReadFiltered:
			all[i].level = levelIf(readRule == access.ConstrainedTable)
		case Reshare:
			all[i].level = levelIf(pr.item.PermissionsOf(pr.caller).Has(workspace.Reshare))
		case ManageACLs:
			all[i].level = levelIf(pr.item.Type == workspace.Filesystem && pr.snapshot.Decide(pr.caller, access.Manage, path).Allowed)
		case ManageList:
			all[i].level = levelIf(pr.item.ListsAt(inItem).Rule(pr.caller, roles.ManageAccessControl).Outcome == roles.Allows)
		case ShareByList:
			all[i].level = levelIf(pr.item.ListsAt(inItem).Rule(pr.caller, roles.Share).Outcome == roles.Allows)
		}
	}
	return all
}

// changesFor returns what changes in an item for the people of a class, with no principal filled in.
func (c *comparison) changesFor(cl *class, item *itemPair) (changes []Change) {
	probes := [2]*probe{c.probe(before, item.as[before], cl.people[0]), c.probe(after, item.as[after], cl.people[0])}
	folders := cl.folders
	if len(folders) > 0 && folders[0] == "" && !item.isFilesystem {
		folders = slices.Compact(slices.Sorted(slices.Values(append(slices.Clone(folders[1:]), workspace.Files+"/", workspace.Tables+"/"))))
	}
	var outlines [len(rights)]outline
	for _, folder := range folders {
		// A name that no rule speaks of gets what the folder passes down.
		inItem, path := pathOf(folder+c.unnamed), pathOf(item.path+"/"+folder+c.unnamed)
		was, is := probes[before].answers(path, inItem), probes[after].answers(path, inItem)
		for i, right := range rights {
			outlines[i].add(right, item.path+"/"+folder, was[i], is[i])
		}
		if item.keepsShortcut(folder) {
			changes = append(changes, c.pointerChanges(probes, pathOf(item.path+"/"+folder).AsFile())...)
		}
	}
	for i := range outlines {
		changes = append(changes, outlines[i].changes...)
	}
	if item.isFilesystem {
		return changes
	}
	return rollUp(changes, item.path, func(What) int { return 2 }, func(change Change) bool {
		return change.Path == item.path+"/"+workspace.Files || change.Path == item.path+"/"+workspace.Tables
	})
}

// pointerChanges tells of removing a shortcut, unless that goes with deleting in its folder.
func (c *comparison) pointerChanges(probes [2]*probe, pointer workspace.Path) []Change {
	deletes := func(path workspace.Path) (levels [2]string) {
		for side, pr := range probes {
			levels[side] = levelIf(pr != nil && pr.snapshot.Decide(pr.caller, access.Delete, path).Allowed)
		}
		return levels
	}
	folder, _ := pointer.Split()
	levels := deletes(pointer)
	if levels[before] == levels[after] || levels == deletes(folder.Join(pathOf(c.unnamed))) {
		return nil
	}
	return []Change{newChange(RemoveShortcut, pointer.String(), levels[before], levels[after])}
}
