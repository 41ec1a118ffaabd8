package rest

import (
	"net/http"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/audit"
	"lakegate/workspace"
)

// listDecisions returns the latest audit lines of this process that match, newest first.
func listDecisions(c *call) error {
	if !c.managesAnything() {
		return c.deny("this takes the workspace role Member somewhere")
	}
	_, size, err := c.paging()
	if err != nil {
		return err
	}
	caller, prefix := c.param("principal"), strings.TrimPrefix(c.param("path"), "/")
	if principal := c.findPrincipal(caller); principal != nil {
		caller = principal.Name
	}
	found := []audit.Entry{}
	for entry := range c.api.Recent() {
		if caller != "" && entry.Caller != caller || !strings.HasPrefix(entry.Path, prefix) || c.param("allowed") != "" && entry.Allowed != c.flag("allowed") {
			continue
		}
		if entry, ok := c.tellEntry(entry); ok {
			if found = append(found, entry); len(found) == size {
				break
			}
		}
	}
	return c.reply(http.StatusOK, page[audit.Entry]{Value: found})
}

// tellEntry returns as much of a line as the caller oversees, if anything.
func (c *call) tellEntry(entry audit.Entry) (audit.Entry, bool) {
	if c.isOperator() {
		return entry, true
	}
	path, err := workspace.ParsePath(entry.Path)
	isCut := strings.HasSuffix(entry.Path, "…") // perhaps inside a closed name
	if err != nil || isCut || entry.Caller == "" || !c.overseesName(path) {
		return entry, false
	}
	d := c.view.Decide(c.caller, access.Read, path)
	if entry.Rule == string(access.ParentOfList) || len(entry.Shortcuts) > 0 && !c.overseesWay(&d) {
		entry.Role, entry.List, entry.Source, entry.Reason = "", "", "", ""
		entry.Shortcuts = entry.Shortcuts[:min(1, len(entry.Shortcuts))]
	}
	if entry.Signature != nil {
		if scope, err := workspace.ParsePath(entry.Signature.Scope); err != nil || !c.overseesName(scope) {
			entry.Signature = nil
		}
	}
	return entry, true
}

// overseesName is overseesPath for a name that the caller did not give: to manage a list is not to read what it closes.
func (c *call) overseesName(path workspace.Path) bool {
	return c.overseesPath(path) && (c.shows(path) || c.shows(path.AsFolder()))
}
