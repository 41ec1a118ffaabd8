package review

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Quote leaves a name as it is, unless it could pass for more than one, or move a terminal's cursor.
func Quote(name string) string {
	if name == "" || strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) || strings.ContainsRune(` ,;"\`, r) }) {
		return strconv.Quote(name)
	}
	return name
}

// code makes a Markdown code span, in which nothing is markup, a link or a mention.
func code(name string) string {
	name, fence := Quote(name), "`"
	for strings.Contains(name, fence) {
		fence += "`"
	}
	if len(fence) > 1 {
		name = " " + name + " "
	}
	return fence + name + fence
}

// Text tells a diff for a terminal.
func Text(changes []Change) string { return report(changes, Quote, "%s:\n", "  %s\n") }

// Markdown tells a diff for a pull request.
func Markdown(changes []Change) string { return report(changes, code, "#### %s\n\n", "- %s\n") }

// report takes changes in the order of Diff. Principals whose changes are all alike share a heading.
func report(changes []Change, quote quoter, heading, line string) string {
	if len(changes) == 0 {
		return "No change in access.\n"
	}
	var bodies []string
	names := map[string][]string{}
	for len(changes) > 0 {
		first, body := changes[0], ""
		end := slices.IndexFunc(changes, func(c Change) bool { return c.Principal != first.Principal || c.Kind != first.Kind })
		if end < 0 {
			end = len(changes)
		}
		for _, sentence := range quote.sentences(changes[:end]) {
			body += fmt.Sprintf(line, sentence)
		}
		if names[body] == nil {
			bodies = append(bodies, body)
		}
		names[body], changes = append(names[body], quote.title(first.Kind, first.Principal)), changes[end:]
	}
	sections := make([]string, len(bodies))
	for i, body := range bodies {
		sections[i] = fmt.Sprintf(heading, strings.Join(names[body], ", ")) + body
	}
	return strings.Join(sections, "\n")
}

type quoter func(string) string

// Title names a principal of some kind for a terminal.
func Title(kind, name string) string { return quoter(Quote).title(kind, name) }

func (quote quoter) title(kind, name string) string {
	switch kind {
	case "":
		return "the lake"
	case AccountKey:
		return "the account key"
	case ServicePrincipal:
		kind = "service principal"
	}
	return kind + " " + quote(name)
}

// phrases say what is gained or changed, where its own name does not.
var phrases = map[What]string{
	SQL: "read via sql", SemanticModel: "read via semanticModel", ReadFiltered: "read within a constraint",
	ManageACLs: "changing any POSIX ACL", ManageList: "ManageAccessControl", ShareByList: "Share", Reshare: "Reshare",
	RemoveShortcut: "removing the shortcut", Membership: "membership of", Engine: "acting as an engine", AccessKey: "access key",
	SignIn: "signing in as", Operator: "operating the gateway", UseConnection: "use of connection", Constraint: "constraint of role",
}

// sentences joins the rights that change alike on one path.
func (quote quoter) sentences(changes []Change) (sentences []string) {
	for len(changes) > 0 {
		first := changes[0]
		var whats []string
		var rest []Change
		end := 0
		for ; end < len(changes) && changes[end].Path == first.Path; end++ {
			c := changes[end]
			if end > 0 && (rank(first.What) < 0 || rank(c.What) < 0 || c.From != first.From || c.To != first.To || !slices.Equal(c.Except, first.Except)) {
				rest = append(rest, c)
			} else if phrase, special := phrases[c.What]; special {
				whats = append(whats, phrase)
			} else {
				whats = append(whats, string(c.What))
			}
		}
		sentences = append(sentences, quote.sentence(first, strings.Join(whats, ", "))+quote.exceptions(first))
		changes = changes[end:]
		if len(rest) > 0 {
			sentences = append(sentences, quote.sentences(rest)...)
		}
	}
	return sentences
}

func (quote quoter) sentence(c Change, what string) string {
	path := quote(c.Path)
	switch {
	case c.What == WorkspaceRole:
		return fmt.Sprintf("%s a workspace role in %s: %s, was %s", c.Effect, path, c.To, c.From)
	case c.What == Data:
		return fmt.Sprintf("%s leads to other data: %s, was %s", path, quote.orNothing(c.To), quote.orNothing(c.From))
	case c.What == RemoveShortcut:
		return fmt.Sprintf("%s %s %s", c.Effect, what, path)
	case rank(c.What) < 0:
		return quote.fact(c, what)
	case c.Effect == Changed:
		return fmt.Sprintf("may gain or lose %s by ACL on %s", what, path)
	case c.From == ByACL && c.To == Yes:
		return fmt.Sprintf("gains %s (was by ACL) on %s", what, path)
	case c.From == Yes && c.To == ByACL:
		return fmt.Sprintf("keeps %s only by ACL on %s", what, path)
	case c.From == ByACL || c.To == ByACL:
		what += " by ACL"
	}
	return fmt.Sprintf("%s %s on %s", c.Effect, what, path)
}

func (quote quoter) fact(c Change, what string) string {
	if c.Effect == Changed && slices.Contains([]What{Principal, Workspace, Item}, c.What) {
		what = "the id of " + what
	}
	text := string(c.Effect) + " " + what
	if c.Name != "" {
		text += " " + quote(c.Name)
	}
	if c.Path != "" {
		text += map[What]string{Constraint: " on", Owner: " of", Principal: " of"}[c.What] + " " + quote(c.Path)
	}
	switch {
	case c.Effect == Changed:
		text += fmt.Sprintf(": %s, was %s", quote(c.To), quote(c.From))
	case c.From+c.To != "":
		text += ": " + quote(c.From+c.To)
	}
	if c.Effect == Changed && c.What == Constraint {
		text += " (what the two let through is not compared)"
	}
	return text
}

func (quote quoter) orNothing(name string) string {
	if name == "" {
		return "nothing"
	}
	return quote(name)
}

func (quote quoter) exceptions(c Change) string {
	if len(c.Except) == 0 {
		return ""
	}
	names := make([]string, len(c.Except))
	for i, path := range c.Except {
		names[i] = quote(strings.TrimPrefix(path, c.Path+"/"))
	}
	return ", except " + strings.Join(names, ", ") + " in it"
}
