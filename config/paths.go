package config

import (
	"strings"

	"lakegate/internal/jsonfile"
	"lakegate/workspace"
)

// parsePath reads a path as admins write it, with or without a slash at either end.
func parsePath(text jsonfile.Text) (workspace.Path, bool) {
	path, err := workspace.ParsePath(strings.TrimPrefix(text.Value, "/"))
	if err != nil {
		text.Errorf("%q is not a path: %v", text.Value, err)
		return path, false
	}
	if name := path.AsFile().String(); name != strings.TrimSpace(name) {
		text.Warnf("%q begins or ends with a space, which counts as part of the name", text.Value)
	}
	return path.AsFile(), true
}

// parseDataPath reads a path that is Files or Tables, or lies in one of them.
func parseDataPath(text jsonfile.Text) (workspace.Path, bool) {
	if !text.IsSet() {
		return workspace.Path{}, false
	}
	path, ok := parsePath(text)
	if top, _ := path.Cut(); ok && !isDataFolder(top) {
		text.Errorf("%q must start with Files or Tables, in that letter case and with forward slashes", text.Value)
		return path, false
	}
	return path, ok
}

// parsePathIn reads the path of a folder that holds data in an item of some type.
func parsePathIn(itemType workspace.ItemType, text jsonfile.Text) (workspace.Path, bool) {
	if itemType == workspace.Filesystem && text.IsSet() {
		return parsePath(text)
	}
	return parseDataPath(text)
}

func isDataFolder(name string) bool { return name == workspace.Files || name == workspace.Tables }

// parseSegment reads a name that becomes one segment of a path.
func parseSegment(name jsonfile.Text) (workspace.Path, bool) {
	path, err := workspace.ParsePath(name.Value)
	if name.IsSet() && (err != nil || path.IsRoot() || strings.Contains(name.Value, "/")) {
		name.Errorf(`%q cannot be a name: it must be one segment of a path, other than "." or ".."`, name.Value)
		return path, false
	}
	return path, name.IsSet()
}

// mustPath parses a path that is made of checked names.
func mustPath(text string) workspace.Path {
	path, err := workspace.ParsePath(text)
	if err != nil {
		panic(err)
	}
	return path
}
