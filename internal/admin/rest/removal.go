package rest

import (
	"net/http"
	"slices"

	"lakegate/internal/access"
	"lakegate/internal/location"
	"lakegate/internal/policyedit"
	"lakegate/roles"
	"lakegate/workspace"
)

// A removal is a folder of the policy, with the items that go with it.
type removal struct {
	folder string
	items  []*access.Item
}

// mayRemove keeps a caller from getting rid of a list, or of what it guards, by deleting all around it.
func (c *call) mayRemove(lists roles.Lists, listGoesToo bool) error {
	controls := !listGoesToo || c.holds(lists, roles.ManageAccessControl)
	if c.lacks(lists, roles.Delete) || !controls && !c.isOperator() {
		return c.deny("this would delete what is under an allow/deny list, which takes Delete and ManageAccessControl there")
	}
	return nil
}

func (c *call) mayRemoveItem(item *access.Item) error {
	for _, placed := range append([]roles.PlacedList{{}}, item.Lists...) {
		if placed.List != nil && placed.List.OnConnection {
			continue
		}
		if err := c.mayRemove(item.ListsAt(placed.Path), placed.List != nil); err != nil {
			return err
		}
	}
	if !c.flag("hardDelete") {
		return nil
	}
	if !c.isOperator() && !c.hasUsualStorage(item) {
		return c.deny("an operator chose where an item's data is, and only an operator deletes that")
	}
	return c.requireRole(item.Workspace, workspace.Admin)
}

// hasUsualStorage reports whether an item's data is where the API would have put it.
func (c *call) hasUsualStorage(item *access.Item) bool {
	return slices.ContainsFunc([]string{item.String(), sparePrefix(item.Item)}, func(prefix string) bool {
		home, _ := workspace.ParsePath(prefix) // made of checked names
		isAtHome := func(where location.Location) bool {
			_, inside := where.Key.Within(home)
			return where.Store == nil || where.Store == c.view.Policy().DefaultStore && inside
		}
		return isAtHome(item.Files) && isAtHome(item.Tables)
	})
}

// remove takes a workspace or an item out of the policy, and with hardDelete then deletes its data.
func (c *call) remove(find func() (removal, error)) error {
	check := func() (removal, error) {
		doomed, err := find()
		for i := 0; i < len(doomed.items) && err == nil; i++ {
			err = c.mayRemoveItem(doomed.items[i])
		}
		return doomed, err
	}
	first, err := check()
	if err != nil {
		return err
	}
	var o outcome
	var saved bool
	save := func() (err error) {
		o, err = c.save(func() (policyedit.Edit, error) {
			doomed, err := check()
			if err == nil && !slices.EqualFunc(doomed.items, first.items, sameStorage) {
				err = refusal(http.StatusConflict, "Conflict", "what was to be deleted has just changed")
			}
			return policyedit.Edit{Folder: doomed.folder}, err
		})
		saved = err == nil
		return err
	}
	if c.flag("hardDelete") && !c.flag("dryRun") {
		err = c.session.Purge(c.context(), first.items, save)
	} else {
		err = save()
	}
	if err != nil && saved {
		c.translate(err)
		return refusal(http.StatusInternalServerError, "DataNotDeleted", "it is out of the policy, but some of its data is still in the store; the gateway's log has the cause")
	} else if err != nil {
		return err
	}
	return c.finish(o, http.StatusOK, nil)
}

func sameStorage(a, b *access.Item) bool {
	return a.ID == b.ID && a.Files.Address() == b.Files.Address() && (a.Tables.Store == nil || b.Tables.Store != nil && a.Tables.Address() == b.Tables.Address())
}
