package model

import "slices"

// spelling is one of the ways to write the same entry of a list.
type spelling int

const (
	asSum spelling = iota
	asNames
	asNumbers
	asShortest // one name where one will do, and no field that has its default
)

// ConnectionList returns the value of "acl" for the connection "remote", or nil
// if it has no list.
func (l *Lake) ConnectionList() any {
	if l.connection == nil {
		return nil
	}
	return listBody(*l.connection)
}

// addListBodies puts into the file of a workspace or an item the lists that belong there.
func (l *Lake) addListBodies(file object, path string) {
	folders := object{}
	for _, list := range l.accessLists {
		switch {
		case list.path == path:
			file["acl"] = listBody(list)
		case depth(path) == itemDepth && beneath(list.path, path):
			folders[relative(list.path, path)] = listBody(list)
		}
	}
	if len(folders) > 0 {
		file["folderAcls"] = folders
	}
}

func listBody(list accessList) object {
	var entries []object
	for _, e := range list.entries {
		entries = append(entries, entryBody(e))
	}
	body := object{"RoleTrusteeAccessControlEntries": entries}
	if list.owner != "" {
		body["Owner"] = object{"Type": enum(list.numeric, 1, "User"), "ObjectId": list.owner}
	}
	if list.additive {
		body["Additive"] = true
	}
	return body
}

func entryBody(e listEntry) object {
	numeric := e.spelling == asSum || e.spelling == asNumbers
	body := object{"Trustee": object{"Type": enum(numeric, 3, "Role"), "ObjectId": e.group}, "AccessRights": rightsBody(e)}
	switch {
	case e.denied:
		body["AccessType"] = enum(numeric, 1, "Denied")
	case e.spelling != asShortest:
		body["AccessType"] = enum(numeric, 0, "Allowed")
	}
	return body
}

func rightsBody(e listEntry) any {
	var numbers []int
	sum := 0
	for bit, right := range allRights {
		if slices.Contains(e.rights, right) {
			numbers = append(numbers, 1<<bit)
			sum += 1 << bit
		}
	}
	switch {
	case e.spelling == asSum:
		return sum
	case len(e.rights) == 0:
		return "None"
	case e.spelling == asNumbers:
		return numbers
	case e.spelling == asShortest && len(e.rights) == 1:
		return e.rights[0]
	case e.spelling == asShortest && len(e.rights) == len(allRights):
		return "All"
	}
	return e.rights
}

func enum(numeric bool, number int, name string) any {
	if numeric {
		return number
	}
	return name
}
