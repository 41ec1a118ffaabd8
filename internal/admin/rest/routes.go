package rest

// A route is one operation. The OpenAPI description has each.
type route struct {
	name, pattern string
	// parameters are the query parameters that it takes.
	parameters string
	serve      func(*call) error
}

const (
	spacePath = "/v1/workspaces/{workspace}"
	itemPath  = spacePath + "/items/{item}"

	paging = "continuationToken maxResults"
	// trial asks what a change would do, without making it.
	trial = "dryRun diff"
)

func routes() []route {
	all := []route{
		{"ListWorkspaces", "GET /v1/workspaces", paging + " roles preferWorkspaceSpecificEndpoints", listWorkspaces},
		{"CreateWorkspace", "POST /v1/workspaces", trial, createWorkspace},
		{"GetWorkspace", "GET " + spacePath, "preferWorkspaceSpecificEndpoints", getWorkspace},
		{"UpdateWorkspace", "PATCH " + spacePath, trial, updateWorkspace},
		{"DeleteWorkspace", "DELETE " + spacePath, trial + " hardDelete", deleteWorkspace},

		{"ListRoleAssignments", "GET " + spacePath + "/roleAssignments", paging, listAssignments},
		{"AddRoleAssignment", "POST " + spacePath + "/roleAssignments", trial, addAssignment},
		{"GetRoleAssignment", "GET " + spacePath + "/roleAssignments/{principal}", "", getAssignment},
		{"UpdateRoleAssignment", "PATCH " + spacePath + "/roleAssignments/{principal}", trial, updateAssignment},
		{"DeleteRoleAssignment", "DELETE " + spacePath + "/roleAssignments/{principal}", trial, deleteAssignment},

		{"ListItems", "GET " + spacePath + "/items", paging + " type recursive", listItems},
		{"CreateItem", "POST " + spacePath + "/items", trial, createItem},
		{"GetItem", "GET " + itemPath, "", getItem},
		{"UpdateItem", "PATCH " + itemPath, trial, updateItem},
		{"DeleteItem", "DELETE " + itemPath, trial + " hardDelete", deleteItem},

		{"ListLakehouses", "GET " + spacePath + "/lakehouses", paging + " recursive", lakehouses(listItems)},
		{"CreateLakehouse", "POST " + spacePath + "/lakehouses", trial, lakehouses(createItem)},
		{"GetLakehouse", "GET " + spacePath + "/lakehouses/{item}", "", lakehouses(getItem)},
		{"UpdateLakehouse", "PATCH " + spacePath + "/lakehouses/{item}", trial, lakehouses(updateItem)},
		{"DeleteLakehouse", "DELETE " + spacePath + "/lakehouses/{item}", trial + " hardDelete", lakehouses(deleteItem)},

		{"ListDataAccessRoles", "GET " + itemPath + "/dataAccessRoles", paging + " preview", listRoles},
		{"ReplaceDataAccessRoles", "PUT " + itemPath + "/dataAccessRoles", trial + " preview", replaceRoles},
		{"SaveDataAccessRole", "POST " + itemPath + "/dataAccessRoles", trial + " preview dataAccessRoleConflictPolicy", saveRole},
		{"GetDataAccessRole", "GET " + itemPath + "/dataAccessRoles/{role}", "preview", getRole},
		{"DeleteDataAccessRole", "DELETE " + itemPath + "/dataAccessRoles/{role}", trial + " preview", deleteRole},

		{"ListShortcuts", "GET " + itemPath + "/shortcuts", paging + " parentPath", listShortcuts},
		{"CreateShortcut", "POST " + itemPath + "/shortcuts", trial + " shortcutConflictPolicy", createShortcut},
		{"CreateShortcuts", "POST " + itemPath + "/shortcuts/bulkCreate", "shortcutConflictPolicy", createShortcuts},
		{"GetShortcut", "GET " + itemPath + "/shortcuts/{path...}", "", getShortcut},
		{"DeleteShortcut", "DELETE " + itemPath + "/shortcuts/{path...}", trial, deleteShortcut},

		{"ListConnections", "GET /v1/connections", paging, listConnections},
		{"GetConnection", "GET /v1/connections/{connection}", "", getConnection},
		{"GetPrincipalAccess", "GET " + itemPath + "/securityPolicy/principalAccess", principalAccessParameters, principalAccess},
		{"GetArtifactPrincipalAccess", "GET /v1.0/workspaces/{workspace}/artifacts/{item}/securityPolicy/principalAccess", principalAccessParameters, principalAccess},

		{"ListPermissions", "GET " + itemPath + "/permissions", paging, listPermissions},
		{"ShareItem", "POST " + itemPath + "/permissions", trial, shareItem},
		{"SetPermissions", "PUT " + itemPath + "/permissions/{principal}", trial, setPermissions},
		{"DeletePermissions", "DELETE " + itemPath + "/permissions/{principal}", trial, deletePermissions},
		{"ListFolderLists", "GET " + itemPath + "/folderAcls", paging, listFolderLists},

		{"Explain", "GET /v1/explain", "principal action path via", explain},
		{"WhoCan", "GET /v1/whoCan", paging + " action path", whoCan},
		{"Browse", "GET /v1/browse", paging + " path principal", browse},
		{"GetAccessGrid", "GET /v1/accessGrid", paging + " path search", accessGrid},
		{"ListDecisions", "GET /v1/decisions", "maxResults principal path allowed", listDecisions},
		{"ListPrincipals", "GET /v1/principals", paging + " search", listPrincipals},

		{"GetMe", "GET /v1/me", "", getMe},
		{"ListKeys", "GET /v1/me/keys", paging, listKeys},
		{"CreateKey", "POST /v1/me/keys", "", createKey},
		{"RevokeKey", "DELETE /v1/me/keys/{key}", "", revokeKey},
		{"ListClientSettings", "GET /v1/me/clientSettings", "", listClientSettings},
	}
	for _, holder := range []struct{ name, path, parameters string }{
		{"Workspace", spacePath, ""}, {"Item", itemPath, "path"}, {"Connection", "/v1/connections/{connection}", ""},
	} {
		changing := holder.parameters + " " + trial
		all = append(all,
			route{"Get" + holder.name + "List", "GET " + holder.path + "/acl", holder.parameters, getList},
			route{"Set" + holder.name + "List", "PUT " + holder.path + "/acl", changing, setList},
			route{"Delete" + holder.name + "List", "DELETE " + holder.path + "/acl", changing, deleteList},
			route{"Share" + holder.name + "List", "POST " + holder.path + "/acl/share", changing, shareList},
			route{"Get" + holder.name + "ListOwner", "GET " + holder.path + "/acl/owner", holder.parameters, getListOwner},
			route{"Set" + holder.name + "ListOwner", "PUT " + holder.path + "/acl/owner", changing, setListOwner},
		)
	}
	return all
}
