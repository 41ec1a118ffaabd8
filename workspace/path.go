package workspace

import (
	"errors"
	"strings"
	"unicode/utf8"
)

// A Path is a checked, slash-separated name. It has no ".", ".." or empty
// segment and no NUL, so joining two paths cannot leave the first. A trailing
// slash marks a folder. The zero Path is the root.
type Path struct{ text string }

// ParsePath checks an already decoded name. It refuses what it cannot take as
// written, and never cleans.
func ParsePath(text string) (Path, error) {
	if !utf8.ValidString(text) {
		return Path{}, errors.New("a name must be valid UTF-8")
	}
	if strings.IndexByte(text, 0) >= 0 {
		return Path{}, errors.New("a name may not contain NUL")
	}
	for rest := text; rest != ""; {
		var segment string
		segment, rest, _ = strings.Cut(rest, "/")
		switch segment {
		case "":
			return Path{}, errors.New("a name may not have an empty segment")
		case ".", "..":
			return Path{}, errors.New(`a name may not have a "." or ".." segment`)
		}
	}
	return Path{text}, nil
}

// String returns the path as it was written.
func (p Path) String() string { return p.text }

// IsRoot reports whether p has no segments.
func (p Path) IsRoot() bool { return p.text == "" }

// IsFolder reports whether p is the root or ends in a slash.
func (p Path) IsFolder() bool { return p.text == "" || p.text[len(p.text)-1] == '/' }

// AsFolder returns p with a trailing slash.
func (p Path) AsFolder() Path {
	if p.IsFolder() {
		return p
	}
	return Path{p.text + "/"}
}

// AsFile returns p without a trailing slash.
func (p Path) AsFile() Path { return Path{strings.TrimSuffix(p.text, "/")} }

// Cut returns the first segment of p, which is empty for the root, and what follows it.
func (p Path) Cut() (first string, rest Path) {
	first, rest.text, _ = strings.Cut(p.text, "/")
	return first, rest
}

// Split returns the folder that holds p, and the last segment of p.
func (p Path) Split() (parent Path, name string) {
	text := p.AsFile().text
	start := strings.LastIndexByte(text, '/') + 1
	return Path{text[:start]}, text[start:]
}

// Join returns the path that below names inside the folder p.
func (p Path) Join(below Path) Path {
	if below.IsRoot() || p.IsFolder() {
		return Path{p.text + below.text}
	}
	return Path{p.text + "/" + below.text}
}

// Within reports whether p is base or lies beneath it, by whole segments, and
// returns the part of p below base.
func (p Path) Within(base Path) (below Path, ok bool) {
	if base.IsRoot() {
		return p, true
	}
	rest, ok := strings.CutPrefix(p.text, base.AsFile().text)
	if !ok || rest != "" && rest[0] != '/' {
		return Path{}, false
	}
	return Path{strings.TrimPrefix(rest, "/")}, true
}
