package model

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// The rules promise that listing and reading agree, so the model must too.
func TestListingAgreesWithReading(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := Generate(t)
		user := rapid.SampledFrom(l.Users()).Draw(t, "user")
		var listed []string
		for _, bucket := range l.AllBuckets() {
			for _, key := range l.Keys(user, bucket) {
				listed = append(listed, bucket+"/"+key)
			}
		}
		for _, probe := range l.Probes() {
			path := l.canonical(probe)
			if l.reads(user, path) && !l.lists(user, path) {
				t.Fatalf("%s can be read but not listed", probe)
			}
			if depth(path) > workspaceDepth && l.lists(user, path) && !l.lists(user, parent(path)) {
				t.Fatalf("%s can be listed but its parent cannot", probe)
			}
			_, stored := l.Content(probe)
			if !strings.HasSuffix(probe, "/") && slices.Contains(listed, probe) != (stored && l.reads(user, path)) {
				t.Fatalf("listing and reading disagree on %s", probe)
			}
		}
	})
}

// A comparison with the model is worth only as much as the cases it meets.
func TestHardCasesAreCommon(t *testing.T) {
	const lakes = 100
	counts := map[string]int{}
	for seed := range lakes {
		for name, met := range hardCases(rapid.Custom(build).Example(seed)) {
			count := counts[name]
			if met {
				count++
			}
			counts[name] = count // a case that never comes up is recorded too
		}
	}
	for name, count := range counts {
		t.Logf("%3d of %d lakes: %s", count, lakes, name)
		if count < lakes/10 {
			t.Errorf("too rare: %s", name)
		}
	}
}

func hardCases(l *Lake) map[string]bool {
	met := map[string]bool{}
	note := func(name string, found bool) { met[name] = met[name] || found }
	for _, s := range l.shortcuts {
		note("chain of three", chainExceeds(l.shortcuts, s, 2))
		note("target gone", l.dangles(s))
		note("stored name hidden", slices.ContainsFunc(l.Stored, func(k string) bool { return within(k, s.path) }))
	}
	withoutShortcuts := *l
	withoutShortcuts.shortcuts = nil
	for _, user := range l.users {
		for _, it := range l.items {
			for _, e := range l.descendants(it.path) {
				s, covered := l.shortcutOver(e.path)
				inside := covered && e.path != s.path
				reads, lists := l.reads(user, e.path), l.lists(user, e.path)
				deep := depth(e.path) > areaDepth
				note("hidden beside visible", deep && !lists && l.lists(user, parent(e.path)))
				note("traversal inside an internal shortcut", inside && !s.external && lists && !reads)
				note("grant inside an external shortcut", inside && s.external && reads && !l.reads(user, s.path))
				note("folder opened by a shortcut", deep && !covered && lists && !withoutShortcuts.lists(user, e.path))
				note("write through a shortcut", inside && l.changes(user, "write", e.path))
				note("write by folder role", !l.holds(user, it, "Write") && l.changes(user, "write", e.path))
				note("constrained table", !covered && !reads && l.reads(user, parent(e.path)))
			}
		}
	}
	return met
}
