package azuredoor

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"lakegate/internal/auth/sas"
)

// accessHeaders count in a Filesystem. Elsewhere they are dropped and named in the
// reply, as OneLake does, and so is a tier: who may use a file is the policy's
// business, and how it is kept is the store's.
var accessHeaders = []string{ownerHeader, groupHeader, permissionsHeader, umaskHeader, aclHeader}

const tierHeader = "x-ms-access-tier"

// settingOperations are those that can do as the accessHeaders ask.
var settingOperations = []string{"CreateFile", "CreateDirectory", "PutBlob", "PutBlockList", "SetAccessControl", "SetAccessControlRecursive"}

// refusedHeaders, by the start of their names, ask for something that would be missed.
var refusedHeaders = []string{
	"x-ms-encryption-", "x-ms-tags", "x-ms-if-tags", "x-ms-source-if-tags", "x-ms-immutability-policy", "x-ms-legal-hold",
	"x-ms-expiry-", "x-ms-structured-", "x-ms-blob-public-access", "x-ms-blob-condition-", "x-ms-source-range", "x-ms-seal-blob",
}

func (op operation) checkSupported(c *call) error {
	switch {
	case op.serve == nil:
		return unsupported("%s is not implemented", op.name)
	case c.batch != nil && op.selector != http.MethodDelete:
		return unsupported("a batch can only delete")
	}
	for name := range c.query {
		known := slices.Concat(strings.Fields(op.parameters), selectingParameters, []string{"timeout", "upn"})
		if !slices.Contains(known, name) && (c.token == nil || !sas.IsParameter(name)) {
			return refusal(http.StatusBadRequest, "UnsupportedQueryParameter", "%s with the query parameter %q is not implemented", op.name, name)
		}
	}
	var rejected []string
	for _, name := range slices.Sorted(maps.Keys(c.r.Header)) {
		name = strings.ToLower(name)
		setsAccess := slices.Contains(accessHeaders, name)
		c.takesACLs = c.takesACLs || setsAccess && c.session.MayHaveACLs(c.path)
		switch {
		case slices.ContainsFunc(refusedHeaders, func(start string) bool { return strings.HasPrefix(name, start) }),
			setsAccess && c.takesACLs && !slices.Contains(settingOperations, op.name):
			return refusal(http.StatusBadRequest, "UnsupportedHeader", "%s with the header %s is not implemented", op.name, name)
		case name == tierHeader, setsAccess && !c.takesACLs:
			rejected = append(rejected, name)
		}
	}
	c.set("x-ms-rejected-headers", strings.Join(rejected, ","))
	return nil
}
