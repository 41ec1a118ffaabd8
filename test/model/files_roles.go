package model

import "slices"

func (l *Lake) roleBodies(it *item) []object {
	bodies := []object{}
	for i := range it.roles {
		if r := &it.roles[i]; r.short {
			bodies = append(bodies, shortRole(r))
		} else {
			bodies = append(bodies, object{"name": r.name, "decisionRules": rules(r), "members": l.membersBody(r)})
		}
	}
	return bodies
}

func shortRole(r *role) object {
	body := object{"name": r.name, "members": r.members}
	if len(r.read) > 0 {
		body["read"] = r.read
	}
	if len(r.readWrite) > 0 {
		body["readWrite"] = r.readWrite
	}
	return body
}

func rules(r *role) []object {
	var bodies []object
	if len(r.read) > 0 {
		body := rule(r.read, "Read")
		if len(r.constraints) > 0 {
			body["constraints"] = constraintsBody(r.constraints)
		}
		bodies = append(bodies, body)
	}
	if len(r.readWrite) > 0 {
		bodies = append(bodies, rule(r.readWrite, "Read", "ReadWrite"))
	}
	return bodies
}

func rule(paths []string, actions ...string) object {
	return object{"effect": "Permit", "permission": []object{
		{"attributeName": "Path", "attributeValueIncludedIn": paths},
		{"attributeName": "Action", "attributeValueIncludedIn": actions},
	}}
}

func constraintsBody(constraints []constraint) map[string][]object {
	body := map[string][]object{}
	for _, c := range constraints {
		if c.columns {
			body["columns"] = append(body["columns"], object{
				"tablePath": "/" + c.table, "columnNames": []string{"id"},
				"columnEffect": "Permit", "columnAction": []string{"Read"},
			})
		} else {
			query := "SELECT * FROM [" + relative(c.table, parent(c.table)) + "] WHERE id = 1"
			body["rows"] = append(body["rows"], object{"tablePath": "/" + c.table, "value": query})
		}
	}
	return body
}

func (l *Lake) membersBody(r *role) map[string][]object {
	body := map[string][]object{}
	for _, name := range r.members {
		kind := "Group"
		if slices.Contains(l.users, name) {
			kind = "User"
		}
		body["microsoftEntraMembers"] = append(body["microsoftEntraMembers"], object{"objectId": name, "objectType": kind})
	}
	for _, h := range r.holders {
		body["fabricItemMembers"] = append(body["fabricItemMembers"], object{"itemAccess": h.permissions, "sourcePath": h.source})
	}
	return body
}
