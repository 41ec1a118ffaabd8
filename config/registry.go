package config

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/google/uuid"

	"lakegate/internal/jsonfile"
)

// A registry holds things of one kind, to be found by name or by id.
type registry[T any] struct {
	// incomplete is set if the file that defines the things could not be read.
	// References to them then go unreported, so as not to bury that fault.
	incomplete bool

	byKey map[string]T
	names []string
	// taken maps names in lower case, and ids, to the name that has them.
	taken       map[string]string
	suggestions int
}

// add reports whether the name and the id, which may be empty, were free.
// Names that differ only in letter case clash, as they would on some disks.
func (r *registry[T]) add(at jsonfile.Pos, name, id string, thing T) bool {
	if r.byKey == nil {
		r.byKey, r.taken = map[string]T{}, map[string]string{}
	}
	if other, clash := r.taken[strings.ToLower(name)]; clash {
		at.Errorf("the name %q is already taken by %q", name, other)
		return false
	}
	if other, clash := r.taken[id]; clash && id != "" {
		at.Errorf("the id of %q is already taken by %q", name, other)
		return false
	}
	r.byKey[name], r.taken[strings.ToLower(name)] = thing, name
	if id != "" {
		r.byKey[id], r.taken[id] = thing, name
	}
	r.names = append(r.names, name)
	return true
}

func (r *registry[T]) find(reference string) (T, bool) {
	thing, ok := r.byKey[reference]
	if id, isID := canonicalID(reference); !ok && isID {
		thing, ok = r.byKey[id]
	}
	return thing, ok
}

// suggest returns a hint to follow a message about a reference that found nothing.
func (r *registry[T]) suggest(reference string) string {
	const affordable = 50 // each costs a pass over all the names
	if _, isID := canonicalID(reference); isID || len(r.names) == 0 || r.suggestions == affordable {
		return ""
	}
	r.suggestions++
	return fmt.Sprintf("; did you mean %q?", jsonfile.Nearest(reference, r.names))
}

// canonicalID takes a GUID in either letter case, with or without braces.
func canonicalID(text string) (string, bool) {
	if len(text) != 36 && (len(text) != 38 || text[0] != '{') {
		return "", false
	}
	id, err := uuid.Parse(text)
	return id.String(), err == nil
}

// idNamespace must never change: derived ids appear in users' URLs and files.
var idNamespace = uuid.MustParse("5f0d7c1e-6b1a-4c59-9d3e-8a41c2b7e690")

// idOf returns a thing's given id, or else one derived from its kind and name.
func idOf(given jsonfile.Text, kind, name string) string {
	if id, ok := canonicalID(given.Value); ok {
		return id
	}
	if given.IsSet() {
		given.Errorf("an id is a GUID such as %s; leave it out to have one derived from the name", idNamespace)
	}
	return uuid.NewSHA1(idNamespace, []byte(kind+":"+name)).String()
}

// hasName reports whether a required name is there, and reads as it is written.
func hasName(name jsonfile.Text) bool {
	invisible := name.Value != strings.TrimSpace(name.Value) || strings.ContainsFunc(name.Value, unicode.IsControl)
	if name.IsSet() && (name.Value == "" || invisible) {
		name.Errorf("%q cannot be a name: it is empty, has a space at one end, or holds a control character", name.Value)
		return false
	}
	return name.IsSet()
}
