package rest

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/jsonfile"
	"lakegate/internal/policyedit"
	"lakegate/roles"
	"lakegate/workspace"
)

// A shortcutRequest is one shortcut on its way into a file.
type shortcutRequest struct {
	*call
	sent jsonfile.Object

	file     shortcutFile
	saved    jsonfile.Object
	replaces bool
}

func (c *call) conflictPolicy() (string, error) {
	return oneOf("shortcutConflictPolicy", cmp.Or(c.param("shortcutConflictPolicy"), "Abort"), "Abort", "GenerateUniqueName", "CreateOrOverwrite", "OverwriteOnly")
}

func createShortcut(c *call) error {
	if _, err := c.shortcutFile(); err != nil {
		return err
	}
	sent, err := c.object()
	if err != nil {
		return err
	}
	request := &shortcutRequest{call: c, sent: sent}
	o, err := c.save(request.plan)
	if err != nil {
		return c.locateInBody(err, request.file.name, asOnlyEntry)
	}
	status := http.StatusCreated
	if request.replaces {
		status = http.StatusOK
	}
	c.w.Header().Set("Location", c.urlOf(c.r.URL.EscapedPath()+(&url.URL{Path: "/" + policyedit.PathOfShortcut(request.saved)}).EscapedPath()))
	return c.finish(o, status, request.result())
}

func (r *shortcutRequest) result() jsonfile.Object {
	target := r.saved.Object("target")
	return r.saved.With("target", target.With("type", cmp.Or(target.Text("type"), typeOfTarget(target))))
}

// createShortcuts saves each for itself, and tells how each went.
func createShortcuts(c *call) error {
	const most = 200
	var asked struct{ CreateShortcutRequests []jsonfile.Object }
	_, err := c.shortcutFile()
	if err == nil {
		_, policyErr := c.conflictPolicy()
		err = cmp.Or(policyErr, c.decode(&asked))
	}
	if count := len(asked.CreateShortcutRequests); err != nil || count == 0 || count > most {
		return cmp.Or(err, badBody("createShortcutRequests takes 1 to %d shortcuts", most))
	}
	results := make([]jsonfile.Object, len(asked.CreateShortcutRequests))
	for i, sent := range asked.CreateShortcutRequests {
		request := &shortcutRequest{call: c, sent: sent}
		if _, err := c.save(request.plan); err != nil {
			results[i] = fields("request", sent, "status", "Failed", "error", c.translate(err))
		} else {
			results[i] = fields("request", sent, "status", "Succeeded", "result", request.result())
		}
	}
	return c.reply(http.StatusOK, page[jsonfile.Object]{Value: results})
}

var errShortcutConflict = errors.New("the name is taken")

func (r *shortcutRequest) plan() (edit policyedit.Edit, err error) {
	if r.file, err = r.shortcutFile(); err != nil {
		return edit, err
	}
	policy, err := r.conflictPolicy()
	if err != nil {
		return edit, err
	}
	r.saved = r.sent
	i, err := r.checkPlace(policy)
	for n := 1; errors.Is(err, errShortcutConflict) && policy == "GenerateUniqueName" && n <= 1000; n++ {
		r.saved = r.sent.With("name", fmt.Sprint(r.sent.Text("name"), "_", n))
		i, err = r.checkPlace(policy)
	}
	if errors.Is(err, errShortcutConflict) {
		return edit, refusal(http.StatusConflict, "NameConflictError", "a shortcut, a folder or a file has that name")
	}
	if err == nil {
		err = r.checkTarget()
	}
	if err != nil {
		return edit, err
	}
	if r.replaces = i >= 0; r.replaces {
		r.file.entries[i] = r.saved
		return r.view.SetField(r.file.name, "value", r.file.entries)
	}
	return r.view.SetField(r.file.name, "value", append(r.file.entries, r.saved))
}

// checkPlace returns the shortcut to replace, or -1. A new one must hide nothing.
func (r *shortcutRequest) checkPlace(policy string) (int, error) {
	item := r.file.item
	place, err := workspace.ParsePath(policyedit.PathOfShortcut(r.saved))
	top, _ := place.Cut()
	if err != nil || place.IsFolder() || strings.Contains(r.saved.Text("name"), "/") || top != workspace.Files && top != workspace.Tables || item.Type == workspace.Filesystem {
		return 0, badBody(`a shortcut has a "name" of one segment, and a "path" that starts with Files or Tables of an item that is no Filesystem`)
	}
	path := item.Root().Join(place)
	r.subject = path.String()
	i, action := r.file.find(place.String()), access.Write
	if i >= 0 {
		action = access.Delete
	}
	d := r.view.Decide(r.caller, action, path)
	outer, _, _ := item.Shortcuts.Find(place)
	switch {
	case i < 0 && outer != nil && r.shows(item.Root().Join(outer.Path).AsFolder()):
		return 0, badBody("%s lies inside shortcut %s; make it at that shortcut's target", place, outer.Path)
	case !d.Allowed || i < 0 && outer != nil || item.ListsAt(place).Rule(r.caller, roles.Write).Refuses():
		return 0, r.deny("creating a shortcut takes write access where it sits")
	case i >= 0 && (policy == "Abort" || policy == "GenerateUniqueName"):
		return 0, errShortcutConflict
	case i >= 0:
		return i, nil
	case policy == "OverwriteOnly":
		return 0, errNoShortcut
	}
	if taken, err := r.session.IsTaken(r.context(), path); err != nil || !taken && !d.HoldsList() {
		return -1, err
	}
	return 0, errShortcutConflict
}

// checkTarget gives the same answer for a target that is hidden and one that is not there.
func (r *shortcutRequest) checkTarget() error {
	target := r.sent.Object("target")
	kind := typeOfTarget(target)
	if kind == "" || len(target.With("type", nil)) != 1 {
		return badBody("a target holds exactly one of oneLake, amazonS3, s3Compatible, googleCloudStorage, adlsGen2, azureBlobStorage, dataverse and disk")
	}
	if target = target.Object(kind); kind != "OneLake" {
		if connection := r.view.Connection(target.Text("connectionId")); connection == nil || !r.mayUse(connection) {
			return r.deny("there is no connection %q that you may use", target.Text("connectionId"))
		}
		return nil
	}
	folder, err := workspace.ParsePath(strings.TrimPrefix(target.Text("path"), "/"))
	if err != nil {
		return badBody("the target's path is refused: %v", err)
	}
	if item := r.referencedItem(target.Text("workspaceId"), target.Text("itemId")); item != nil {
		d, err := r.session.Explain(r.context(), access.List, item.Root().Join(folder).AsFolder())
		if err != nil {
			return err
		}
		inTables := strings.HasPrefix(policyedit.PathOfShortcut(r.sent), workspace.Tables+"/")
		if d.Allowed && d.ShowsAll() && (!inTables || r.readsOnward(d)) {
			return nil
		}
	}
	return r.deny("creating a shortcut takes read access at its target, which must be in an item that exists, and in Tables at all that this leads to")
}

// readsOnward reports whether the caller reads all that a folder leads to. An engine
// follows a shortcut in Tables as the item's owner, who may get further than they do.
func (c *call) readsOnward(d *access.Decision) bool {
	item, folder := d.End()
	if !d.Allowed || !d.ShowsAll() || d.ByACL() {
		return false
	}
	_, _, beneath := item.Shortcuts.Find(folder)
	for _, shortcut := range beneath.Internal() {
		if onward := c.view.Decide(c.caller, access.List, item.Root().Join(shortcut.Path).AsFolder()); shortcut.TargetItem != nil && !c.readsOnward(&onward) {
			return false
		}
	}
	return true
}
