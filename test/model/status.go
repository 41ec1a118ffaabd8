package model

import (
	"net/http"
	"slices"
	"strings"
)

// hiddenStatus is the reply to each method for a path that the user may not see.
var hiddenStatus = map[string]int{"HEAD": http.StatusNotFound, "GET": http.StatusForbidden, "LIST": http.StatusOK}

// Status returns the status of an S3 request. The method is HEAD or GET of a
// key, where a trailing slash names a folder, or LIST of the folder path, where
// 200 also stands for an empty listing. A bucket's top is always taken as LIST.
func (l *Lake) Status(user, method, path string) int {
	if _, known := hiddenStatus[method]; !known {
		panic("model: unknown method " + method)
	}
	if _, key, _ := strings.Cut(path, "/"); key == "" {
		method = "LIST"
	}
	asFolder := method == "LIST" || strings.HasSuffix(path, "/")
	path = l.canonical(path)
	key, remote := l.locate(path)
	switch {
	case !l.Reaches(user, path), depth(path) == workspaceDepth && !l.lists(user, path):
		return http.StatusForbidden
	case method == "GET" && !asFolder:
		return l.fileStatus(user, method, path)
	case !remote && l.inFilesystem(key) && l.seesShortcutsOn(user, path) && !l.namesShortcut(path):
		// Behind a hidden shortcut, a 403 from the bits would give it away.
		return l.filesystemStatus(user, method, key, asFolder)
	case asFolder:
		return l.folderStatus(user, method, path)
	}
	return l.fileStatus(user, method, path)
}

func (l *Lake) fileStatus(user, method, path string) int {
	if !l.reads(user, path) {
		return hiddenStatus[method]
	}
	_, exists := l.Content(path)
	return statusIfExists(exists)
}

func (l *Lake) folderStatus(user, method, path string) int {
	switch {
	case method == "LIST":
		return http.StatusOK
	case !l.lists(user, path):
		return hiddenStatus[method]
	}
	return statusIfExists(slices.ContainsFunc(l.children(parent(path)), func(e entry) bool {
		return e.path == path && !e.file && len(l.leavesAt(user, e)) > 0
	}))
}

func (l *Lake) filesystemStatus(user, method, path string, asFolder bool) int {
	r := l.ruling(user, "Read", path)
	looksUp := r == allowed || r == silent && l.passesTo(user, path) || asFolder && l.opensBeneath(user, path)
	switch {
	case !looksUp && l.bitsRefuse(user, path):
		return http.StatusForbidden
	case !looksUp:
		return hiddenStatus[method]
	case method != "LIST":
		n, exists := l.nodeAt(path)
		return statusIfExists(exists && n.IsFolder == asFolder)
	case l.lists(user, path):
		return http.StatusOK
	}
	return http.StatusForbidden
}

// bitsRefuse reports whether a denied look-up is the doing of POSIX bits, which
// refuse openly. What a list closes must look like an absent name in its place.
func (l *Lake) bitsRefuse(user, path string) bool {
	if !l.reachesItem(user, l.itemOf(path)) || l.opensBeneath(user, path) {
		return false
	}
	for depth(path) > itemDepth && l.closed(user, parent(path)) {
		path = parent(path)
	}
	return l.ruling(user, "Read", parent(path)) != allowed && !l.passesTo(user, path)
}

// namesShortcut reports whether path is, or leads to, a shortcut's own name.
func (l *Lake) namesShortcut(path string) bool {
	s, ok := l.shortcutOver(path)
	return ok && (path == s.path || !s.external && l.namesShortcut(s.follow(path)))
}

func statusIfExists(exists bool) int {
	if exists {
		return http.StatusOK
	}
	return http.StatusNotFound
}
