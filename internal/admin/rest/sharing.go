package rest

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/jsonfile"
	"lakegate/internal/policyedit"
	"lakegate/roles"
	"lakegate/workspace"
)

// A grant is one entry of an item's permissions. Tables is nil unless it narrows ReadData.
type grant struct {
	Permissions []string `json:"permissions"`
	Tables      []string `json:"tables,omitzero"`
}

type permissionBody struct {
	Principal principalBody `json:"principal"`
	grant
}

func permissionsIn(names []string) (set workspace.Permission, err error) {
	all := strings.Split((workspace.Explore<<1 - 1).String(), ", ")
	for _, name := range names {
		if name, err = oneOf("permissions", name, all...); err != nil {
			return 0, err
		}
		set |= 1 << slices.Index(all, name)
	}
	if set == 0 {
		err = badBody(`field "permissions" must name at least one`)
	}
	return set, err
}

func (g grant) opensAllTables() bool {
	set, _ := permissionsIn(g.Permissions) // checked before
	return g.Tables == nil && set.Implied().Has(workspace.ReadData)
}

// plus returns what two entries give together.
func (g grant) plus(other grant) grant {
	sum := grant{Permissions: slices.Clone(g.Permissions)}
	for _, name := range other.Permissions {
		if !slices.ContainsFunc(sum.Permissions, func(held string) bool { return strings.EqualFold(held, name) }) {
			sum.Permissions = append(sum.Permissions, name)
		}
	}
	if (g.Tables != nil || other.Tables != nil) && !g.opensAllTables() && !other.opensAllTables() {
		sum.Tables = append([]string{}, g.Tables...)
		for _, table := range other.Tables {
			if !slices.Contains(sum.Tables, table) {
				sum.Tables = append(sum.Tables, table)
			}
		}
	}
	return sum
}

// grants returns what is granted on an item to each principal itself.
func (c *call) grants(item *access.Item) (map[*workspace.Principal]grant, error) {
	entries, err := c.entries(fileOf(item, policyedit.ItemFile), "permissions")
	granted := map[*workspace.Principal]grant{}
	for _, entry := range entries {
		var g grant
		if principal := c.findPrincipal(entry.Text("principal")); principal != nil && json.Unmarshal(jsonfile.Marshal(entry), &g) == nil {
			granted[principal] = granted[principal].plus(g)
		}
	}
	return granted, err
}

func listPermissions(c *call) error {
	item, err := c.overseenItem()
	if err != nil {
		return err
	}
	granted, err := c.grants(item)
	if err != nil {
		return err
	}
	var bodies []permissionBody
	for principal, g := range granted {
		bodies = append(bodies, permissionBody{bodyOfPrincipal(principal), g})
	}
	return replySorted(c, bodies, func(p permissionBody) string { return p.Principal.DisplayName })
}

// shareItem adds to what someone holds. It is open to holders of Reshare, who take nothing away.
func shareItem(c *call) error {
	var shared permissionBody
	o, err := c.save(func() (edit policyedit.Edit, err error) {
		item, err := c.item(workspace.NoRole)
		if err != nil {
			return edit, err
		}
		held := item.PermissionsOf(c.caller)
		if !held.Has(workspace.Reshare) && !c.isOperator() {
			return edit, c.deny("sharing takes the workspace role Member, or the permission Reshare")
		}
		var asked struct {
			Principal principalReference
			grant
		}
		for _, right := range []roles.Rights{roles.Read, roles.Share} {
			if err := c.requireUnlessManager(item.ListsAt(workspace.Path{}), right); err != nil {
				return edit, err
			}
		}
		if err := c.decode(&asked); err != nil {
			return edit, err
		}
		given, err := permissionsIn(asked.Permissions)
		if err != nil {
			return edit, err
		}
		if beyond := given &^ held; beyond != 0 && !c.isOperator() {
			return edit, c.deny("you do not hold %s on this item, and so cannot share it", beyond)
		}
		principal, err := c.referenced(asked.Principal)
		if err != nil {
			return edit, err
		}
		granted, err := c.grants(item)
		if err != nil {
			return edit, err
		}
		if asked.Tables != nil && !given.Has(workspace.ReadData) {
			return edit, badBody(`"tables" narrows ReadData, so it needs that permission beside it`)
		}
		shared = permissionBody{bodyOfPrincipal(principal), asked.grant}
		return c.setGrant(item, principal, granted[principal].plus(asked.grant))
	})
	if err != nil {
		return err
	}
	return c.finish(o, http.StatusOK, shared)
}

func (c *call) setGrant(item *access.Item, principal *workspace.Principal, g grant) (policyedit.Edit, error) {
	entry := fields("principal", principal.Name, "permissions", g.Permissions)
	if g.Tables != nil {
		entry = entry.With("tables", g.Tables)
	}
	return c.replaceEntriesOf(principal, fileOf(item, policyedit.ItemFile), "permissions", []jsonfile.Object{entry})
}

// grantee returns the item and the principal in the URL.
func (c *call) grantee() (*access.Item, *workspace.Principal, error) {
	item, err := c.managedItem()
	if err != nil {
		return nil, nil, err
	}
	principal, err := c.principal(http.StatusNotFound, c.r.PathValue("principal"))
	return item, principal, err
}

func setPermissions(c *call) error {
	var set permissionBody
	o, err := c.save(func() (edit policyedit.Edit, err error) {
		item, principal, err := c.grantee()
		var asked grant
		if err == nil {
			err = c.decode(&asked)
		}
		if err == nil {
			_, err = permissionsIn(asked.Permissions)
		}
		if err != nil {
			return edit, err
		}
		set = permissionBody{bodyOfPrincipal(principal), asked}
		return c.setGrant(item, principal, asked)
	})
	if err != nil {
		return err
	}
	return c.finish(o, http.StatusOK, set)
}

func deletePermissions(c *call) error {
	return c.saveAndFinish(func() (edit policyedit.Edit, err error) {
		item, principal, err := c.grantee()
		if err != nil {
			return edit, err
		}
		if _, granted := item.Permissions[principal]; !granted {
			return edit, refusal(http.StatusNotFound, "EntityNotFound", "%s has no permission of their own on this item", principal.Name)
		}
		return c.replaceEntriesOf(principal, fileOf(item, policyedit.ItemFile), "permissions", nil)
	})
}
