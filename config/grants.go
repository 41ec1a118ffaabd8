package config

import (
	"slices"
	"strings"

	"lakegate/internal/jsonfile"
	"lakegate/roles"
	"lakegate/workspace"
)

type ruleForm struct {
	jsonfile.Pos
	Effect     jsonfile.Text `field:"effect" enum:"Permit"`
	Permission []struct {
		Name   jsonfile.Text   `field:"attributeName,required" enum:"Path,Action"`
		Values []jsonfile.Text `field:"attributeValueIncludedIn,required" doc:"For Path: folders, or *. For Action: Read or ReadWrite."`
	} `field:"permission,required" doc:"One entry for Path and one for Action."`
	Constraints struct {
		Columns []struct {
			Table  jsonfile.Text   `field:"tablePath,required"`
			Names  []jsonfile.Text `field:"columnNames,required" doc:"The columns that may be seen, or * for all."`
			Effect jsonfile.Text   `field:"columnEffect" enum:"Permit"`
			Action []jsonfile.Text `field:"columnAction" enum:"Read"`
		} `field:"columns"`
		Rows []struct {
			Table jsonfile.Text `field:"tablePath,required"`
			Value jsonfile.Text `field:"value,required" doc:"A SELECT statement."`
		} `field:"rows"`
	} `field:"constraints" doc:"Storage cannot filter, so the role gives no file of a table that it constrains."`
}

// A grantReader fills in a role's paths, from either form.
type grantReader struct {
	item *itemEntry
	role *roles.Role
}

func (g grantReader) read(form *roleForm) {
	if len(form.Rules) > 0 && len(form.Read)+len(form.ReadWrite) > 0 {
		form.Errorf(`role %q has both "decisionRules" and the short form; use one`, g.role.Name)
	}
	g.role.Read, g.role.ReadWrite = g.paths(form.Read), g.paths(form.ReadWrite)
	for i := range form.Rules {
		g.readRule(&form.Rules[i])
	}
	if len(g.role.ReadWrite) > 0 && len(g.role.Constrained) > 0 {
		form.Errorf("role %q has ReadWrite and a row or column constraint, which cannot go together; split it in two", g.role.Name)
	}
}

func (g grantReader) readRule(rule *ruleForm) {
	values := map[string][]jsonfile.Text{}
	for _, attribute := range rule.Permission {
		values[attribute.Name.Value] = attribute.Values
	}
	paths := g.paths(values["Path"])
	if _, hasPath := values["Path"]; len(rule.Permission) != 2 || !hasPath || len(values["Action"]) == 0 {
		rule.Errorf(`a rule's "permission" holds exactly one Path and one Action`)
	}
	into := &g.role.Read
	for _, action := range values["Action"] {
		if strings.EqualFold(action.Value, "ReadWrite") {
			into = &g.role.ReadWrite
		} else if !strings.EqualFold(action.Value, "Read") {
			action.Errorf("the action cannot be %q; it takes Read or ReadWrite", action.Value)
		}
	}
	*into = append(*into, paths...)

	for _, rows := range rule.Constraints.Rows {
		g.constrain(rows.Table, paths, roles.Constraint{Rows: rows.Value.Value})
	}
	for _, columns := range rule.Constraints.Columns {
		names := make([]string, len(columns.Names))
		for i, name := range columns.Names {
			names[i] = name.Value
		}
		g.constrain(columns.Table, paths, roles.Constraint{Columns: names})
	}
}

func (g grantReader) constrain(text jsonfile.Text, granted []workspace.Path, constraint roles.Constraint) {
	table, ok := parseDataPath(text)
	if !ok {
		return
	}
	covers := func(grant workspace.Path) bool { _, inside := table.Within(grant); return inside }
	shortcut, _, beneath := g.item.Shortcuts.Find(table)
	switch top, name := table.Cut(); {
	case top != workspace.Tables || name.IsRoot() || strings.Contains(name.String(), "*"):
		text.Errorf("a tablePath names one table: Tables/TABLE or Tables/SCHEMA/TABLE")
	case !slices.ContainsFunc(granted, covers):
		text.Errorf("role %q constrains %s, which lies in none of the rule's paths", g.role.Name, table)
	case shortcut != nil && shortcut.External == nil:
		text.Errorf("role %q constrains %s, which is reached through an internal shortcut; put the constraint on %s instead", g.role.Name, table, shortcut.Target)
	case !slices.Equal(constraint.Columns, []string{"*"}):
		constraint.Table = table
		g.role.Constrained, g.role.Constraints = append(g.role.Constrained, table), append(g.role.Constraints, constraint)
		if inside := beneath.Internal(); len(inside) > 0 {
			text.Warnf("the constraint does not close the internal shortcut %s, which is decided at %s", inside[0].Path, inside[0].Target)
		}
	}
}

func (g grantReader) paths(texts []jsonfile.Text) []workspace.Path {
	paths := make([]workspace.Path, 0, len(texts))
	for _, text := range texts {
		if path, ok := g.path(text); ok {
			paths = append(paths, path)
		}
	}
	return paths
}

func (g grantReader) path(text jsonfile.Text) (workspace.Path, bool) {
	if strings.Trim(text.Value, "/") == "*" {
		return workspace.Path{}, true
	}
	path, ok := parseDataPath(text)
	if !ok {
		return path, false
	}
	if folder, last := path.Split(); last == "*" {
		path = folder.AsFile()
	}
	if strings.Contains(path.String(), "*") {
		text.Warnf("a * is a wildcard only as the last segment; here it is part of a name")
	}
	switch shortcut, below, _ := g.item.Shortcuts.Find(path); {
	case shortcut == nil:
	case shortcut.External == nil && below.IsRoot():
		text.Errorf("role %q grants %s, which is an internal shortcut; grant %s instead", g.role.Name, path, shortcut.Target)
	case shortcut.External == nil:
		text.Errorf("role %q grants %s, which is inside an internal shortcut; grant %s/%s instead", g.role.Name, path, shortcut.Target, below)
	case !below.IsRoot() && !g.item.grantsInside:
		text.Errorf("role %q grants %s, which is inside an external shortcut; grant %s, or set grantsInsideExternalShortcuts in %s", g.role.Name, path, shortcut.Path, itemFile)
	}
	return path, true
}
