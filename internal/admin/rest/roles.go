package rest

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/google/uuid"

	"lakegate/internal/access"
	"lakegate/internal/jsonfile"
	"lakegate/internal/policyedit"
	"lakegate/workspace"
)

// A roleFile is the roles of one lakehouse as they are stored.
type roleFile struct {
	item  *access.Item
	name  string
	roles []jsonfile.Object
}

func (c *call) roleFile() (f roleFile, err error) {
	if c.onlyReads() {
		f.item, err = c.overseenItem()
	} else {
		f.item, err = c.managedItem()
	}
	if err != nil {
		return f, err
	}
	if f.item.Type != workspace.Lakehouse {
		return f, refusal(http.StatusBadRequest, "UniversalSecurityFeatureDisabledForArtifactType", "only a lakehouse has data access roles")
	}
	f.name = fileOf(f.item, policyedit.RolesFile)
	f.roles, err = c.entries(f.name, "value")
	return f, err
}

func nameOfRole(role jsonfile.Object) string { return strings.ToLower(role.Text("name")) }

// find returns a role's place, or -1 and nil.
func (f roleFile) find(name string) (int, jsonfile.Object) {
	i := slices.IndexFunc(f.roles, func(role jsonfile.Object) bool { return nameOfRole(role) == strings.ToLower(name) })
	if i < 0 {
		return i, nil
	}
	return i, f.roles[i]
}

func etagOfRole(role jsonfile.Object) string {
	if role == nil {
		return ""
	}
	return etagOf(role)
}

var errNoRole = refusal(http.StatusNotFound, "RoleNotFound", "the item has no role of that name")

func listRoles(c *call) error {
	f, err := c.roleFile()
	if err == nil {
		err = c.checkConditions(etagOf(f.roles))
	}
	if err != nil {
		return err
	}
	shown := make([]jsonfile.Object, len(f.roles))
	for i, role := range f.roles {
		shown[i] = c.listedForm(f.item, role).With("eTag", etagOfRole(role))
	}
	return replyPage(c, shown, nameOfRole)
}

func getRole(c *call) error {
	f, err := c.roleFile()
	if err != nil {
		return err
	}
	_, role := f.find(c.r.PathValue("role"))
	if role == nil {
		return errNoRole
	}
	if err := c.checkConditions(etagOfRole(role)); err != nil {
		return err
	}
	return c.reply(http.StatusOK, c.fabricForm(role))
}

func replaceRoles(c *call) error {
	c.maxBody = maxRolesBody
	var f roleFile
	o, err := c.save(func() (edit policyedit.Edit, err error) {
		if f, err = c.roleFile(); err == nil {
			err = c.checkConditions(etagOf(f.roles))
		}
		if err != nil {
			return edit, err
		}
		var asked struct {
			Schema string `json:"$schema"`
			Value  []jsonfile.Object
		}
		if err := c.decode(&asked); err != nil {
			return edit, err
		} else if asked.Value == nil {
			return edit, badBody(`field "value" is missing; to delete every role, send an empty list`)
		}
		for i, sent := range asked.Value {
			_, stored := f.find(sent.Text("name"))
			asked.Value[i] = c.storedForm(f.item, sent, stored)
		}
		return c.setRoles(f, asked.Value)
	})
	if err != nil {
		return c.locateInBody(err, f.name, frame{})
	}
	if !c.flag("dryRun") {
		err = o.after.Field(f.name, "value", &f.roles)
	}
	c.setETag(etagOf(f.roles))
	return cmp.Or(err, c.finish(o, http.StatusOK, nil))
}

func saveRole(c *call) error {
	c.maxBody = maxRolesBody
	var f roleFile
	var name string
	status := http.StatusCreated
	o, err := c.save(func() (edit policyedit.Edit, err error) {
		if f, err = c.roleFile(); err != nil {
			return edit, err
		}
		policy, policyErr := oneOf("dataAccessRoleConflictPolicy", cmp.Or(c.param("dataAccessRoleConflictPolicy"), "Abort"), "Abort", "Overwrite")
		sent, err := c.object()
		name = sent.Text("name")
		i, stored := f.find(name)
		switch err = cmp.Or(policyErr, err, c.checkConditions(etagOfRole(stored))); {
		case err != nil:
			return edit, err
		case stored == nil:
			status = http.StatusCreated
			return c.setRoles(f, append(slices.Clone(f.roles), c.storedForm(f.item, sent, nil)))
		case policy == "Abort":
			return edit, refusal(http.StatusConflict, "Conflict", "the item has a role of that name; dataAccessRoleConflictPolicy=Overwrite replaces it")
		}
		status = http.StatusOK
		return c.setRoles(f, slices.Replace(slices.Clone(f.roles), i, i+1, c.storedForm(f.item, sent, stored)))
	})
	if err != nil {
		return c.locateInBody(err, f.name, asOnlyEntry)
	}
	if !c.flag("dryRun") {
		f.roles = nil
		err = o.after.Field(f.name, "value", &f.roles)
	}
	if _, role := f.find(name); role != nil {
		c.setETag(etagOfRole(role))
	}
	c.w.Header().Set("Location", c.urlOf(c.r.URL.EscapedPath()+"/"+url.PathEscape(name)))
	return cmp.Or(err, c.finish(o, status, nil))
}

func deleteRole(c *call) error {
	return c.saveAndFinish(func() (edit policyedit.Edit, err error) {
		f, err := c.roleFile()
		if err != nil {
			return edit, err
		}
		i, role := f.find(c.r.PathValue("role"))
		if role == nil {
			return edit, errNoRole
		}
		if err := c.checkConditions(etagOfRole(role)); err != nil {
			return edit, err
		}
		return c.view.SetField(f.name, "value", slices.Delete(f.roles, i, i+1))
	})
}

// setRoles refuses a new sourcePath that the caller does not oversee: the role's
// members would tell who holds what there.
func (c *call) setRoles(f roleFile, wanted []jsonfile.Object) (policyedit.Edit, error) {
	if etagOf(wanted) == etagOf(f.roles) {
		return policyedit.Edit{}, nil
	}
	for _, dots := range []string{".", ".."} {
		if i, _ := f.find(dots); i < 0 && slices.ContainsFunc(wanted, func(role jsonfile.Object) bool { return nameOfRole(role) == dots }) {
			return policyedit.Edit{}, badBody("%q cannot be a role's name: a client would take its URL for another", dots)
		}
	}
	known := sourcePaths(f.roles)
	for _, source := range sourcePaths(wanted) {
		if slices.Contains(known, source) || strings.Trim(source, "0-/{}") == "" {
			continue
		}
		spaceName, itemName, _ := strings.Cut(strings.Trim(source, "/"), "/")
		if item := c.referencedItem(spaceName, itemName); !c.isOperator() && (item == nil || !c.oversees(item, workspace.Path{})) {
			return policyedit.Edit{}, badBody("the sourcePath %q is no item that you manage; leave it out to mean this item", source)
		}
	}
	return c.view.SetField(f.name, "value", wanted)
}

func sourcePaths(roles []jsonfile.Object) (sources []string) {
	for _, role := range roles {
		for _, holders := range role.Object("members").Objects("fabricItemMembers") {
			sources = append(sources, holders.Text("sourcePath"))
		}
	}
	return sources
}

// referencedItem finds an item as the policy's files do, or returns nil.
func (c *call) referencedItem(spaceName, itemName string) *access.Item {
	bare := func(reference string) string {
		if len(reference) == 38 && uuid.Validate(reference) == nil {
			return reference[1:37]
		}
		return reference
	}
	w := cmp.Or(c.view.Workspace(spaceName), c.view.Workspace(bare(spaceName)))
	if w == nil {
		return nil
	}
	return cmp.Or(c.view.ItemIn(w, itemName), c.view.ItemIn(w, bare(itemName)))
}
