package rest

import (
	"errors"
	"net/http"
	"path"
	"slices"

	"lakegate/internal/audit"
	"lakegate/internal/jsonfile"
	"lakegate/internal/policyedit"
	"lakegate/internal/review"
	"lakegate/workspace"
)

// A plan checks the caller's rights and returns their edit. It may run more than
// once, each time under the policy that is then in force.
type plan func() (policyedit.Edit, error)

// An outcome is an edit that was saved, or would be.
type outcome struct {
	edit  policyedit.Edit
	after *policyedit.View
}

var errDryRun = errors.New("the edit is only tried")

// save makes a change, unless it is a dry run.
func (c *call) save(makeEdit plan) (o outcome, err error) {
	if _, err := makeEdit(); err != nil { // nobody waits in line to be refused, or sends a body there
		return o, err
	}
	c.api.editing.Lock()
	defer c.api.editing.Unlock()
	err = policyedit.Retry(c.api.Policy, func(view *policyedit.View) (_ policyedit.Edit, err error) {
		if err = c.adopt(c.context(), view); err == nil {
			o.edit, err = makeEdit()
		}
		o.edit.Author = c.session.Caller().Name
		return o.edit, err
	}, func(after *policyedit.View) error {
		if o.after = after; c.flag("dryRun") {
			return errDryRun
		} else if after.Version() == c.view.Version() {
			return nil
		}
		return c.session.Record(audit.Entry{Action: "change-policy", Path: c.subject, Allowed: true, Rule: "administers", NewPolicyVersion: after.Version()})
	})
	if faults, ok := errors.AsType[policyedit.InvalidError](err); ok {
		return o, invalid(c.tellable(faults, o.edit))
	}
	if errors.Is(err, errDryRun) {
		err = nil
	}
	return o, err
}

// A report tells what a change does beyond what was asked.
type report struct {
	Warnings []detail `json:"warnings,omitempty"`
	// Changes is set with diff=true. Elsewhere counts those that the caller does not oversee.
	Changes   []review.Change `json:"changes,omitzero"`
	Elsewhere int             `json:"changesElsewhere,omitempty"`
}

func (c *call) reportOn(o outcome) (r report) {
	old := map[string]bool{}
	for _, warning := range c.view.Warnings {
		old[warning.File+warning.Message] = true
	}
	added := slices.DeleteFunc(slices.Clone(o.after.Warnings), func(warning jsonfile.Problem) bool {
		_, isEdited := o.edit.Files[warning.File]
		return old[warning.File+warning.Message] || !isEdited
	})
	if r.Warnings = detailsOf(c.tellable(added, o.edit), ""); !c.flag("diff") {
		return r
	}
	r.Changes = []review.Change{}
	later := *c
	if err := later.adopt(c.context(), o.after); err != nil {
		later = *c // the caller's credential has just ended
	}
	for _, change := range review.Diff(c.view.Snapshot, o.after.Snapshot) {
		isClosed := func(path string) bool { return !c.overseesChangeAt(path, &later) }
		if isClosed(change.Path) {
			r.Elsewhere++
			continue
		}
		change.Except = slices.DeleteFunc(change.Except, isClosed)
		if change.What == review.Data && !c.isOperator() {
			change.From, change.To = "", "" // where data is stored is the operator's business
		}
		r.Changes = append(r.Changes, change)
	}
	return r
}

// overseesChangeAt judges by the policy before an edit, so that whoever shuts themselves
// out is told. A new item, and what lies beyond a new shortcut, are judged by the one after.
func (c *call) overseesChangeAt(text string, later *call) bool {
	path, err := workspace.ParsePath(text)
	if err != nil {
		return false
	}
	was, _ := c.view.Locate(path)
	if is, below := later.view.Locate(path); is != nil {
		if shortcut, _, _ := is.Shortcuts.Find(below); was == nil || shortcut != nil {
			return later.overseesPath(path) && (was == nil || c.overseesPath(path))
		}
	}
	return c.overseesPath(path)
}

// finish answers a change. Where Fabric has no body, and in a dry run, it sends a report if there is anything to tell.
func (c *call) finish(o outcome, status int, document any) error {
	if c.flag("dryRun") {
		c.w.Header().Del("Location")
		status, document = http.StatusOK, nil
	}
	if document == nil {
		if r := c.reportOn(o); len(r.Warnings) > 0 || r.Changes != nil {
			document = r
		}
	}
	return c.reply(status, document)
}

// saveAndFinish is for a change whose reply has no body of its own.
func (c *call) saveAndFinish(makeEdit plan) error {
	o, err := c.save(makeEdit)
	if err != nil {
		return err
	}
	return c.finish(o, http.StatusOK, nil)
}

// newFolder returns the edit that makes a folder whose files have these top-level fields.
func (c *call) newFolder(folder string, files map[string]jsonfile.Object) (policyedit.Edit, error) {
	edit := policyedit.Edit{Folder: folder, Files: map[string][]byte{}}
	for name, fields := range files {
		draft, err := jsonfile.Edit(nil)
		for i := 0; i < len(fields) && err == nil; i++ {
			err = draft.Set(fields[i].Name, fields[i].Value)
		}
		if err != nil {
			return edit, err
		}
		edit.Files[path.Join(folder, name)] = draft.Bytes()
	}
	return edit, nil
}

// entries returns a field of a file that is a list of objects.
func (c *call) entries(file, field string) (entries []jsonfile.Object, err error) {
	err = c.view.Field(file, field, &entries)
	return append([]jsonfile.Object{}, entries...), err
}

// fields makes an Object of names and values in turn. It leaves out an empty text.
func fields(pairs ...any) (o jsonfile.Object) {
	for pair := range slices.Chunk(pairs, 2) {
		if name, _ := pair[0].(string); pair[1] != "" {
			o = o.With(name, pair[1])
		}
	}
	return o
}
