package model

import (
	"slices"
	"strings"
)

// How many segments each level of the tree has.
const (
	workspaceDepth = 1
	itemDepth      = 2
	areaDepth      = 3 // an area is Files or Tables
)

func beneath(path, folder string) bool {
	return strings.HasPrefix(path, folder+"/")
}

func within(path, folder string) bool {
	return path == folder || beneath(path, folder)
}

func withinAny(path string, folders []string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return within(path, folder) })
}

func depth(path string) int {
	return strings.Count(path, "/") + 1
}

func parent(path string) string {
	return path[:strings.LastIndex(path, "/")]
}

// relative returns the part of path that follows folder.
func relative(path, folder string) string {
	return strings.TrimPrefix(path, folder+"/")
}

func workspaceOf(path string) string {
	name, _, _ := strings.Cut(path, "/")
	return name
}

// inArea reports whether path is Files or Tables or lies beneath one of them.
func inArea(path string) bool {
	segments := strings.Split(path, "/")
	return len(segments) >= areaDepth && (segments[itemDepth] == "Files" || segments[itemDepth] == "Tables")
}

func sortedSet(names []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(names)))
}
