package rest

import (
	"slices"
	"strings"

	"lakegate/roles"
	"lakegate/workspace"
)

// A filter is what some roles let through of a table. No rows means all, and nil columns too.
type filter struct {
	rows    string
	columns []string
}

// filterOf intersects one role's constraints. It reports false if the role shows
// nothing of the table, or if a filter cannot say what it shows.
func filterOf(role *roles.Role, table workspace.Path) (f filter, ok bool) {
	var selects []string
	for _, constraint := range role.Constraints {
		_, above := table.Within(constraint.Table)
		_, inside := constraint.Table.Within(table)
		switch {
		case above != inside, above && constraint.Columns == nil && strings.TrimSpace(constraint.Rows) == "":
			return f, false
		case !above:
		case constraint.Columns == nil:
			selects = append(selects, constraint.Rows)
		case f.columns == nil:
			f.columns = slices.Clone(constraint.Columns)
		default:
			f.columns = slices.DeleteFunc(f.columns, func(name string) bool { return !slices.Contains(constraint.Columns, name) })
		}
	}
	f.rows = strings.Join(selects, " INTERSECT ")
	return f, f.columns == nil || len(f.columns) > 0
}

// mergeConstraints joins what several roles show of a table. It reports false if
// they differ in their columns and any limits rows: the union of rows with the union
// of columns would show cells that no role does.
func mergeConstraints(held []*roles.Role, table workspace.Path) (merged filter, ok bool) {
	var filters []filter
	for _, role := range held {
		if f, ok := filterOf(role, table); ok {
			filters = append(filters, f)
		}
	}
	if len(filters) == 0 {
		return merged, false
	}
	sorted := func(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }
	var selects []string
	allRows, sameColumns := false, true
	for _, f := range filters {
		allRows = allRows || f.rows == ""
		sameColumns = sameColumns && slices.Equal(sorted(f.columns), sorted(filters[0].columns))
		if f.rows != "" && !slices.Contains(selects, f.rows) {
			selects = append(selects, f.rows)
		}
		for _, name := range f.columns {
			if !slices.Contains(merged.columns, name) {
				merged.columns = append(merged.columns, name)
			}
		}
	}
	if !allRows {
		merged.rows = strings.Join(selects, " UNION ")
	}
	return merged, sameColumns || len(selects) == 0
}
