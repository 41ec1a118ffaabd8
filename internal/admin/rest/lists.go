package rest

import (
	"cmp"
	"net/http"

	"lakegate/internal/jsonfile"
	"lakegate/internal/policyedit"
	"lakegate/workspace"
)

const entriesField = "RoleTrusteeAccessControlEntries"

var errNoList = refusal(http.StatusNotFound, "AccessControlListNotFound", "there is no allow/deny list on this")

func (h listHolder) etag() string {
	if h.stored == nil {
		return ""
	}
	return etagOf(h.stored)
}

// existingList is listHolder for one that has a list, and meets the request's conditions.
func (c *call) existingList(sharingWillDo bool) (listHolder, error) {
	h, err := c.listHolder(sharingWillDo)
	switch {
	case err != nil:
		return h, err
	case h.stored == nil:
		return h, errNoList
	}
	return h, c.checkConditions(h.etag())
}

func getList(c *call) error {
	h, err := c.existingList(true)
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, h.stored)
}

func setList(c *call) error {
	var h listHolder
	o, err := c.save(func() (edit policyedit.Edit, err error) {
		if h, err = c.listHolder(false); err != nil {
			return edit, err
		}
		if h.stored == nil && h.takesOver && !c.isOperator() {
			return edit, c.deny("a list here would control an additive list beneath, on which you lack ManageAccessControl")
		}
		list, err := c.object()
		if err := cmp.Or(c.checkConditions(h.etag()), err); err != nil {
			return edit, err
		}
		return h.with(list)
	})
	if err != nil {
		return c.locateList(err, h)
	}
	return c.finish(o, http.StatusOK, nil)
}

func deleteList(c *call) error {
	return c.saveAndFinish(func() (policyedit.Edit, error) {
		h, err := c.existingList(false)
		if err != nil {
			return policyedit.Edit{}, err
		}
		return h.with(nil)
	})
}

// shareList adds Read for a group.
func shareList(c *call) error {
	return c.saveAndFinish(func() (edit policyedit.Edit, err error) {
		h, err := c.existingList(true)
		var asked struct {
			Type               any
			ObjectID, TenantID string
		}
		if err == nil {
			err = c.decode(&asked)
		}
		if err != nil {
			return edit, err
		}
		group, err := c.principal(http.StatusBadRequest, asked.ObjectID)
		if err != nil {
			return edit, err
		}
		entry := fields("Trustee", fields("Type", "Role", "ObjectId", group.Name), "AccessType", "Allowed", "AccessRights", "Read")
		entries := h.stored.Objects(entriesField)
		for _, existing := range entries {
			if etagOf(existing) == etagOf(entry) {
				return h.with(h.stored)
			}
		}
		return h.with(h.stored.With(entriesField, append(entries, entry)))
	})
}

func getListOwner(c *call) error {
	h, err := c.existingList(true)
	if err != nil {
		return err
	}
	if h.stored.Get("Owner") == nil {
		return refusal(http.StatusNotFound, "EntityNotFound", "the list has no owner")
	}
	return c.reply(http.StatusOK, h.stored.Object("Owner"))
}

func setListOwner(c *call) error {
	return c.saveAndFinish(func() (edit policyedit.Edit, err error) {
		h, err := c.existingList(false)
		if err != nil {
			return edit, err
		}
		owner, err := c.object()
		if err == nil {
			_, err = c.principal(http.StatusBadRequest, owner.Text("ObjectId"))
		}
		if err != nil {
			return edit, err
		}
		return h.with(h.stored.With("Owner", owner))
	})
}

// listFolderLists shows those of an item's folders that the caller controls or shares.
func listFolderLists(c *call) error {
	item, err := c.item(workspace.NoRole)
	if err != nil {
		return err
	}
	all, err := c.folderLists(item)
	if err != nil {
		return err
	}
	var shown []jsonfile.Object
	for _, member := range all {
		folder, _ := workspace.ParsePath(folderKey(member.Name)) // the file is valid
		if h := c.folderHolder(item, all, folder); c.controls(h) || c.shares(h) {
			shown = append(shown, fields("path", folder.String(), "acl", h.stored))
		}
	}
	return replySorted(c, shown, func(entry jsonfile.Object) string { return entry.Text("path") })
}
