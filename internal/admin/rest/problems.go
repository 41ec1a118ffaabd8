package rest

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"

	"lakegate/internal/jsonfile"
	"lakegate/internal/policyedit"
)

// discreet rewrites those messages about an edited file that name what lies outside the edit.
var discreet = []struct {
	told    *regexp.Regexp
	instead string
}{
	{regexp.MustCompile(`(?s)^(this sourcePath matches nothing, and grants nothing):.*`), "$1"},
	{regexp.MustCompile(`(?s)^shortcut .* (shows as an empty folder, since its target is gone):.*`), "a shortcut $1"},
	{regexp.MustCompile(`(?s)^shortcut .* is refused: (it .*)`), "the shortcut is refused: $1"},
	{regexp.MustCompile(`(?s)^shortcut .* (would expose|leads into the storage of) .*`), "the shortcut leads into storage that has rules of its own; use an internal shortcut"},
	{regexp.MustCompile(`(?s)^(role .* an internal shortcut);.*`), "$1; put it on the shortcut's target instead"},
	{regexp.MustCompile(`(?s)^(.* through an internal shortcut, whose target could be opened without this list);.*`), "$1"},
	{regexp.MustCompile(`(?s)^the storage of .* overlaps .*`), conflictElsewhere},
}

const conflictElsewhere = "the change conflicts with another part of the policy; an operator can see how"

// tellable leaves out what problems would tell of the rest of the policy.
func (c *call) tellable(problems []jsonfile.Problem, edit policyedit.Edit) (told []jsonfile.Problem) {
	if c.isOperator() {
		return problems
	}
	listsPrincipals := c.managesAnything()
	for _, p := range problems {
		switch _, isEdited := edit.Files[p.File]; {
		case p.File == "tests.json":
			p.Message = "the change breaks a test of the policy, which an operator keeps"
		case !isEdited:
			p = jsonfile.Problem{Message: conflictElsewhere}
		case strings.Contains(p.Message, "principals.json") && !listsPrincipals:
			p.Message, _, _ = strings.Cut(p.Message, "; did you mean")
		}
		for _, rule := range discreet {
			p.Message = rule.told.ReplaceAllString(p.Message, rule.instead)
		}
		told = append(told, p)
	}
	return slices.Compact(told)
}

// A frame makes a file of a request's body. Its head ends a line, if it has one.
type frame struct{ head, tail string }

var asOnlyEntry = frame{`{"value": [` + "\n", "\n]}"}

// locateInBody moves the faults of an edit from the file to the request, by trying the
// body's own text in that file.
func (c *call) locateInBody(err error, file string, around frame) error {
	failure, ok := errors.AsType[*apiError](err)
	if !ok || !slices.ContainsFunc(failure.Details, func(d detail) bool { return d.File == file }) {
		return err
	}
	edit := policyedit.Edit{Files: map[string][]byte{file: slices.Concat([]byte(around.head), jsonfile.ToUTF8(c.text), []byte(around.tail))}}
	faults, _ := errors.AsType[policyedit.InvalidError](c.api.Policy.Save(c.view, edit, func(*policyedit.View) error { return errDryRun }))
	located := slices.DeleteFunc(c.tellable(faults, edit), func(p jsonfile.Problem) bool { return p.File != file })
	if len(located) == 0 {
		return err
	}
	for i := range located {
		p := &located[i]
		if p.File, p.Line = bodyName, p.Line-strings.Count(around.head, "\n"); p.Line < 1 {
			p.File, p.Line, p.Column = "", 0, 0
		}
	}
	return invalid(located)
}

// locateList is locateInBody for a list, whose frame is the rest of its holder's file.
func (c *call) locateList(err error, h listHolder) error {
	if failure, ok := errors.AsType[*apiError](err); !ok || len(failure.Details) == 0 {
		return err
	}
	edit, _ := h.with(c.id) // a mark that the file cannot hold yet
	for file, text := range edit.Files {
		head, tail, _ := bytes.Cut(text, jsonfile.Marshal(c.id))
		err = c.locateInBody(err, file, frame{string(head) + "\n", "\n" + string(tail)})
	}
	return err
}
