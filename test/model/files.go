package model

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

type object = map[string]any

// rootUser is a super-user of every Filesystem item, and nothing else.
const rootUser = "root"

// Files returns the lake folder's policy files by relative path. The caller
// supplies gateway.json and connections.json. A user's access key id is their
// name, and its secret is their name followed by "-secret".
func (l *Lake) Files() map[string][]byte {
	files := map[string][]byte{"principals.json": encode(l.principalsFile())}
	for _, w := range l.workspaces {
		files["workspaces/"+w.name+"/workspace.json"] = encode(l.workspaceFile(w))
	}
	for _, it := range l.items {
		folder := "workspaces/" + it.path
		files[folder+"/item.json"] = encode(l.itemFile(it))
		if it.isLakehouse() {
			files[folder+"/roles.json"] = encode(object{"value": l.roleBodies(it)})
		}
		if bodies := l.shortcutBodies(it); len(bodies) > 0 {
			files[folder+"/shortcuts.json"] = encode(object{"value": bodies})
		}
	}
	return files
}

// FilesWithoutLists is Files with no allow/deny list, so that none keeps the
// user "root" from giving the Nodes their ACLs.
func (l *Lake) FilesWithoutLists() map[string][]byte {
	bare := *l
	bare.accessLists = nil
	return bare.Files()
}

// GoString spells out the whole lake, since rapid prints it when a check fails.
func (l *Lake) GoString() string {
	var b strings.Builder
	files := l.Files()
	for _, name := range slices.Sorted(maps.Keys(files)) {
		fmt.Fprintf(&b, "\n-- %s --\n%s", name, files[name])
	}
	fmt.Fprintf(&b, "\n-- stored --\n%s", strings.Join(l.Stored, "\n"))
	fmt.Fprintf(&b, "\n-- remote --\n%s", strings.Join(l.Remote, "\n"))
	if l.connection != nil {
		fmt.Fprintf(&b, "\n-- the connection's list --\n%s", encode(listBody(*l.connection)))
	}
	b.WriteString("\n-- nodes --")
	for _, n := range l.nodes {
		fmt.Fprintf(&b, "\n%+v", n)
	}
	return b.String()
}

func encode(body object) []byte {
	data, err := json.Marshal(body)
	if err != nil {
		panic(err) // bodies hold only strings, numbers, booleans, slices and maps
	}
	return data
}

func (l *Lake) principalsFile() object {
	users, groups := []object{}, []object{}
	for _, name := range append(l.Users(), rootUser) {
		users = append(users, object{"name": name, "accessKeys": []object{{"id": name, "secret": name + "-secret"}}})
	}
	for _, g := range l.groups {
		groups = append(groups, object{"name": g.name, "members": g.members})
	}
	return object{"users": users, "groups": groups}
}

func (l *Lake) workspaceFile(w workspace) object {
	aliases := object{}
	for _, a := range l.aliases {
		if beneath(a.folder, w.name) {
			aliases[a.name] = relative(a.folder, w.name)
		}
	}
	storageRoles := append(slices.Clone(w.storageRoles), assignment{principal: rootUser, role: dataOwner})
	body := object{"roleAssignments": assignmentBodies(w.assignments), "storageRoles": assignmentBodies(storageRoles), "aliases": aliases}
	l.addListBodies(body, w.name)
	return body
}

func assignmentBodies(assignments []assignment) []object {
	bodies := []object{}
	for _, a := range assignments {
		bodies = append(bodies, object{"principal": a.principal, "role": a.role})
	}
	return bodies
}

func (l *Lake) itemFile(it *item) object {
	shares := []object{}
	for _, s := range it.shares {
		shares = append(shares, object{"principal": s.principal, "permissions": s.permissions})
	}
	body := object{"permissions": shares}
	if it.grantsInside {
		body["grantsInsideExternalShortcuts"] = true
	}
	if it.owner != "" {
		body["owner"] = it.owner
	}
	if len(it.storageRoles) > 0 {
		body["storageRoles"] = assignmentBodies(it.storageRoles)
	}
	l.addListBodies(body, it.path)
	return body
}

func (l *Lake) shortcutBodies(it *item) []object {
	var bodies []object
	for _, s := range l.shortcuts {
		if !beneath(s.path, it.path) {
			continue
		}
		folder := parent(s.path)
		body := object{"path": relative(folder, it.path), "name": relative(s.path, folder), "target": targetBody(s)}
		if s.writable {
			body["writable"] = true
		}
		bodies = append(bodies, body)
	}
	return bodies
}

func targetBody(s shortcut) object {
	if s.external {
		return object{"s3Compatible": object{"connectionId": "remote", "bucket": "remote", "subpath": "/" + s.target}}
	}
	parts := strings.SplitN(s.target, "/", areaDepth)
	if len(parts) == itemDepth {
		parts = append(parts, "/") // the root of a Filesystem item
	}
	return object{"oneLake": object{"workspaceId": parts[0], "itemId": parts[1], "path": parts[2]}}
}
