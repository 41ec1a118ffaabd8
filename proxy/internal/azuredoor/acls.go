package azuredoor

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"

	"lakegate/internal/lake"
	"lakegate/internal/posix"
	"lakegate/workspace"
)

// The headers that set an owner, a mode or an ACL.
const (
	ownerHeader       = "x-ms-owner"
	groupHeader       = "x-ms-group"
	permissionsHeader = "x-ms-permissions"
	umaskHeader       = "x-ms-umask"
	aclHeader         = "x-ms-acl"
)

// An ownership is a node as clients are shown it.
type ownership struct{ owner, group, permissions, acl string }

// ownershipOf takes nil for what has no POSIX ACL. OneLake reports the same owner and mode for all of that.
func (c *call) ownershipOf(node *posix.Node) ownership {
	if node == nil {
		return ownership{owner: posix.Superuser, group: posix.Superuser, permissions: "---------"}
	}
	named := c.session.Named(*node, strings.EqualFold(cmp.Or(c.param("upn"), c.header("x-ms-upn")), "true"))
	return ownership{named.Owner, named.Group, named.Permissions(), named.String()}
}

func (c *call) setOwnership(entry lake.Entry) {
	shown := c.ownershipOf(entry.Node)
	// Outside a Filesystem the ACL gives the caller's own rights. Whoever can open an entry can read it.
	rights := posix.R | posix.X
	if entry.CanWrite {
		rights = posix.All
	}
	c.set(ownerHeader, shown.owner)
	c.set(groupHeader, shown.group)
	c.set(permissionsHeader, shown.permissions)
	c.set(aclHeader, cmp.Or(shown.acl, "user::"+rights.String()+",group::---,other::---"))
}

func (c *call) mode(header string) (*posix.Mode, error) {
	if c.header(header) == "" {
		return nil, nil
	}
	mode, err := posix.ParseMode(c.header(header))
	if err != nil {
		return nil, refusal(http.StatusBadRequest, "InvalidPermission", "%s is refused: %v", header, err)
	}
	return &mode, nil
}

// accessChange reads the owner, the group and the ACL that a request asks for.
func (c *call) accessChange(edit posix.Edit) (change posix.Change, err error) {
	change.Owner, change.Group = c.header(ownerHeader), c.header(groupHeader)
	values := c.r.Header.Values(aclHeader)
	if len(values) == 0 {
		return change, nil
	}
	parse := posix.ParseACLs
	if change.Edit = edit; edit == posix.Remove {
		parse = posix.ParseRemovals
	}
	if change.Entries, err = parse(strings.Join(values, ",")); err == nil {
		err = change.Validate()
	}
	if err != nil {
		return change, refusal(http.StatusBadRequest, "InvalidAccessControlList", "%v", err)
	}
	return change, nil
}

// creation reads how a new file or folder is to come about.
func (c *call) creation() (how lake.Creation, err error) {
	if how.If = c.condition(); !c.takesACLs {
		return how, nil
	}
	var modeErr, umaskErr error
	how.Request.Mode, modeErr = c.mode(permissionsHeader)
	how.Request.Umask, umaskErr = c.mode(umaskHeader)
	how.Access, err = c.accessChange(posix.Set)
	return how, cmp.Or(modeErr, umaskErr, err)
}

func setAccessControl(c *call) error {
	change, changeErr := c.accessChange(posix.Set)
	mode, modeErr := c.mode(permissionsHeader)
	if err := cmp.Or(changeErr, modeErr, c.expectNoBody()); err != nil {
		return err
	}
	change.Mode = mode
	entry, err := c.session.SetAccessControl(c.context(), c.path, change, c.condition())
	if err != nil {
		return err
	}
	return c.written(http.StatusOK, entry.Info)
}

// maxRecords is how many paths one call changes at most.
const maxRecords = 2000

func (c *call) treeChange() (asked lake.TreeChange, err error) {
	edit := map[string]posix.Edit{"set": posix.Set, "modify": posix.Modify, "remove": posix.Remove}[strings.ToLower(c.param("mode"))]
	asked.Limit, err = strconv.Atoi(cmp.Or(c.param("maxRecords"), strconv.Itoa(maxRecords)))
	switch {
	case edit == posix.Keep:
		return asked, badParameter("mode takes set, modify or remove")
	case err != nil || asked.Limit < 1:
		return asked, badParameter("maxRecords must be a whole number from 1 on")
	case c.header(aclHeader) == "":
		return asked, refusal(http.StatusBadRequest, "MissingRequiredHeader", "setAccessControlRecursive needs %s", aclHeader)
	case c.header(ownerHeader)+c.header(groupHeader)+c.header(permissionsHeader) != "":
		return asked, refusal(http.StatusBadRequest, "UnsupportedHeader", "setAccessControlRecursive changes ACLs, and no owner, group or mode")
	}
	var forceErr, tokenErr error
	asked.Limit = min(asked.Limit, maxRecords)
	asked.Force, forceErr = c.flag("forceFlag")
	asked.After, _, tokenErr = decodeToken(c.param("continuation"))
	asked.Change, err = c.accessChange(edit)
	return asked, cmp.Or(forceErr, tokenErr, err)
}

func setAccessControlRecursive(c *call) error {
	asked, err := c.treeChange()
	if err = cmp.Or(err, c.expectNoBody()); err != nil {
		return err
	}
	result, err := c.session.SetAccessControlTree(c.context(), c.path, asked)
	if err != nil {
		return err
	}
	_, base := c.path.Cut()
	failures := make([]map[string]string, len(result.Failures))
	for i, failure := range result.Failures {
		failures[i] = failedEntry(base.Join(failure.Key), failure)
	}
	if result.Next != "" {
		c.set("x-ms-continuation", encodeToken(result.Next))
	}
	return c.replyJSON(http.StatusOK, map[string]any{
		"directoriesSuccessful": result.Folders, "filesSuccessful": result.Files, "failureCount": len(failures), "failedEntries": failures,
	})
}

func failedEntry(path workspace.Path, failure lake.TreeFailure) map[string]string {
	return map[string]string{"name": path.AsFile().String(), "type": strings.ToUpper(resourceType(failure.Key.IsFolder())), "errorMessage": failure.Reason}
}

func checkAccess(c *call) error {
	bits, ok := posix.ParseBits(c.param("fsAction"))
	if !ok {
		return badParameter("fsAction has the form rwx, with a hyphen for each right that is not asked for")
	}
	return c.session.CheckAccess(c.context(), c.path, bits)
}
