package harness

import "fmt"

// LakeOfSize has roles with size paths and size members each: role N reads Files/areaN/folder0 and so on.
// The user "caller" is a Viewer, in every role through a group, and role 0 is the last.
func LakeOfSize(roleCount, size int) Files {
	names := []string{"caller"}
	for i := range size - 1 {
		names = append(names, fmt.Sprint("user", i))
	}
	principals := Users(names...)
	principals["groups"] = []Object{{"name": "team", "members": []string{"caller"}}}
	var roles []Object
	for role := roleCount - 1; role >= 0; role-- {
		paths := make([]string, size)
		for i := range paths {
			paths[i] = fmt.Sprintf("Files/area%d/folder%d", role, i)
		}
		roles = append(roles, Object{"name": fmt.Sprint("Role", role), "read": paths, "members": append([]string{"team"}, names[1:]...)})
	}
	return Files{
		"gateway.json": `{}`, "principals.json": principals,
		"workspaces/sales/workspace.json":            `{"roleAssignments": [{"principal": "team", "role": "Viewer"}]}`,
		"workspaces/sales/lake.Lakehouse/roles.json": Object{"value": roles},
	}
}
