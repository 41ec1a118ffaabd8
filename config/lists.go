package config

import (
	"slices"
	"strings"

	"lakegate/internal/jsonfile"
	"lakegate/roles"
	"lakegate/workspace"
)

// A codeForm is a value that may be given by its number or by its name.
type codeForm = jsonfile.Either[jsonfile.Number, jsonfile.Text]

type listForm struct {
	jsonfile.Pos
	Owner   trusteeForm `field:"Owner" doc:"A User (1) or a Client (2), who has every right."`
	Entries []struct {
		jsonfile.Pos
		Trustee trusteeForm                           `field:"Trustee,required" doc:"A Role (3), which is a group."`
		Type    codeForm                              `field:"AccessType" enum:"Allowed,Denied" doc:"Allowed (0), the default, or Denied (1)."`
		Rights  jsonfile.Either[codeForm, []codeForm] `field:"AccessRights,required" enum:"None,Read,Write,Delete,ManageAccessControl,Share,All" doc:"Read 1, Write 2, Delete 4, ManageAccessControl 8, Share 16."`
	} `field:"RoleTrusteeAccessControlEntries,required"`
	Additive bool `field:"Additive" doc:"Adds these allows and denies to the other rules, and replaces none of them."`
}

type trusteeForm struct {
	jsonfile.Pos
	Type     codeForm      `field:"Type,required" enum:"User,Client,Role"`
	ObjectID jsonfile.Text `field:"ObjectId,required" doc:"A name or an id in principals.json."`
	TenantID jsonfile.Text `field:"TenantId" doc:"Ignored."`
}

// nameOf returns a code's name, or "" if it is absent or faulty. first is the number of the first name.
func nameOf(code codeForm, first int, names ...string) string {
	number := code.First
	if !number.IsSet() {
		return code.Second.Value
	}
	if number.Value < first || number.Value >= first+len(names) {
		number.Errorf("%d means nothing here; the numbers from %d stand for %s", number.Value, first, strings.Join(names, ", "))
		return ""
	}
	return names[number.Value-first]
}

func (form *trusteeForm) kind() string { return nameOf(form.Type, 1, "User", "Client", "Role") }

func rightsOf(form jsonfile.Either[codeForm, []codeForm]) (rights roles.Rights) {
	for _, code := range append(form.Second, form.First) {
		if number := code.First; number.Value < 0 || number.Value > int(roles.AllRights) {
			number.Errorf("AccessRights is a sum of Read 1, Write 2, Delete 4, ManageAccessControl 8 and Share 16, so from 0 to 31")
		} else {
			rights |= roles.Rights(number.Value)
		}
		for right := roles.Read; right <= roles.Share; right <<= 1 {
			if code.Second.Value == right.String() || code.Second.Value == "All" {
				rights |= right
			}
		}
	}
	return rights
}

// list returns nil if the form is absent.
func (l *loader) list(form *listForm, on string) *roles.List {
	if !form.IsSet() {
		return nil
	}
	list := &roles.List{
		On: on, Source: form.Source(), Additive: form.Additive, Owner: l.listOwner(&form.Owner),
		Allowed: map[*workspace.Principal]roles.Rights{}, Denied: map[*workspace.Principal]roles.Rights{},
	}
	for _, entry := range form.Entries {
		into, denies := list.Allowed, nameOf(entry.Type, 0, "Allowed", "Denied") == "Denied"
		if denies {
			into = list.Denied
		}
		if group, rights := l.trustee(&entry.Trustee, denies), rightsOf(entry.Rights); group != nil {
			into[group] |= rights
		}
	}
	if !hasManager(list) && !l.principals.incomplete {
		form.Errorf("the list on %s must allow ManageAccessControl to some group that it does not deny it to", on)
	}
	return list
}

func hasManager(list *roles.List) bool {
	isDenied := func(group *workspace.Principal) bool { return list.Denied[group]&roles.ManageAccessControl != 0 }
	for group, rights := range list.Allowed {
		if rights&roles.ManageAccessControl != 0 && !slices.ContainsFunc(group.Identities, isDenied) {
			return true
		}
	}
	return false
}

func (l *loader) listOwner(form *trusteeForm) *workspace.Principal {
	owner := l.principal(form.ObjectID)
	if form.kind() == "Role" || owner != nil && owner.IsGroup {
		form.Errorf("a list's Owner is a User (1) or a Client (2), and never a group")
	}
	return owner
}

func (l *loader) trustee(form *trusteeForm, denies bool) *workspace.Principal {
	name := form.ObjectID
	group, known := l.principals.find(name.Value)
	switch kind := form.kind(); {
	case kind != "Role" && kind != "":
		form.Errorf("a list's Trustee is a Role (3), not a %s; name a group that they are in", kind)
	case known && !group.IsGroup:
		name.Errorf("a list's Trustee is a group, and %q is none; name a group that they are in", name.Value)
	case !known && denies && name.IsSet() && !l.principals.incomplete:
		name.Errorf("%s has no group %q, so this entry would deny nobody%s", principalsFile, name.Value, l.principals.suggest(name.Value))
	default:
		return l.principal(name)
	}
	return nil
}

// loadLists runs once an item's shortcuts and roles are known.
func (l *loader) loadLists(item *itemEntry) {
	if list := l.list(&item.list, item.String()); list != nil {
		item.Lists = append(item.Lists, roles.PlacedList{List: list})
	}
	seen := map[workspace.Path]bool{}
	for i := range item.folderLists {
		name := item.folderLists[i].Name
		folder, ok := item.listedFolder(name)
		list := l.list(&item.folderLists[i].Value, item.String()+"/"+folder.String())
		if ok && seen[folder] {
			name.Errorf("%s has a list already; join the two", folder)
		} else if ok {
			seen[folder], item.Lists = true, append(item.Lists, roles.PlacedList{Path: folder, List: list})
		}
	}
	for _, shortcut := range item.shortcutList {
		if shortcut.External == nil {
			continue
		}
		if conn, _ := l.connections.find(shortcut.External.Store.Connection); conn.list != nil {
			item.Lists = append(item.Lists, roles.PlacedList{Path: shortcut.Path, List: conn.list})
		}
	}
}

// listedFolder is stricter than a grant's path: a list that misses its folder leaves that open.
func (item *itemEntry) listedFolder(name jsonfile.Text) (workspace.Path, bool) {
	folder, ok := parsePathIn(item.Type, name)
	if parent, last := folder.Split(); last == "*" {
		folder = parent.AsFile()
	}
	switch shortcut, below, _ := item.Shortcuts.Find(folder); {
	case !ok:
	case folder.IsRoot():
		name.Errorf(`the list for all of an item goes under "acl"`)
	case strings.Contains(folder.String(), "*"):
		name.Errorf("a list is on one folder, and its path has no wildcard")
	case shortcut != nil && shortcut.External == nil:
		name.Errorf("%s is reached through an internal shortcut, whose target could be opened without this list; put it on %s instead", folder, strings.TrimSuffix(shortcut.Target+"/"+below.String(), "/"))
	case shortcut != nil && !below.IsRoot() && !item.grantsInside:
		name.Errorf("%s is inside an external shortcut; put the list on %s, or set grantsInsideExternalShortcuts", folder, shortcut.Path)
	default:
		return folder, true
	}
	return folder, false
}

// warnOfLiftedConstraints tells of lists that open a table on which a role has a constraint.
func (l *loader) warnOfLiftedConstraints(item *itemEntry) {
	placed := item.Lists
	if list := l.policy.WorkspaceLists[item.Workspace]; list != nil {
		placed = slices.Concat([]roles.PlacedList{{List: list}}, placed)
	}
	for _, role := range item.roleList {
		for _, table := range role.Constrained {
			if i := slices.IndexFunc(placed, func(p roles.PlacedList) bool { return opens(p, table) }); i >= 0 {
				role.at.Warnf("the list on %s cancels the constraint of role %q on %s, for all whom it allows to read", placed[i].List.On, role.Name, table)
			}
		}
	}
}

func opens(placed roles.PlacedList, table workspace.Path) bool {
	_, above := table.Within(placed.Path)
	_, inside := placed.Path.Within(table)
	for _, rights := range placed.List.Allowed {
		if rights&roles.Read != 0 && (above || inside) && !placed.List.OnConnection {
			return true
		}
	}
	return false
}
