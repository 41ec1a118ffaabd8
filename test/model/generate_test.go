package model

import (
	"maps"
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
			if key, _ := l.locate(path); l.inFilesystem(key) {
				continue // bits make no such promise
			}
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

// Statuses and listings are worked out apart, and must tell one story.
func TestStatusAgreesWithListing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := Generate(t)
		user := rapid.SampledFrom(l.Users()).Draw(t, "user")
		keys := map[string][]string{}
		for _, bucket := range l.AllBuckets() {
			keys[bucket] = l.Keys(user, bucket)
		}
		for _, probe := range l.Probes() {
			bucket, key, _ := strings.Cut(probe, "/")
			if key == "" {
				continue
			}
			listed := slices.Contains(keys[bucket], key)
			if strings.HasSuffix(key, "/") {
				below := List(keys[bucket], key, "", "")
				listed = len(below) > 0
				if listed && l.Status(user, "LIST", probe) == 200 && !slices.Equal(below, l.KeysFrom(user, probe)) {
					t.Fatalf("%s lists differently from the top", probe)
				}
			}
			found := l.Status(user, "HEAD", probe) == 200
			stored, _ := l.locate(l.canonical(probe))
			if listed && !found || found && !listed && !l.inFilesystem(stored) {
				t.Fatalf("%s: listed is %v, found is %v", probe, listed, found)
			}
			if l.Status(user, "GET", probe) == 200 && !found {
				t.Fatalf("%s can be read but not looked up", probe)
			}
		}
	})
}

// A comparison with the model is worth only as much as the cases it meets.
func TestHardCasesAreCommon(t *testing.T) {
	const lakes = 200
	counts := map[string]int{}
	for seed := range lakes {
		l := rapid.Custom(build).Example(seed)
		cases := hardCases(l)
		maps.Copy(cases, hardListCases(l))
		maps.Copy(cases, hardFilesystemCases(l))
		maps.Copy(cases, decisiveFeatures(l))
		for name, met := range cases {
			count := counts[name]
			if met {
				count++
			}
			counts[name] = count // a case that never comes up is recorded too
		}
	}
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		count := counts[name]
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
				byRoles := it.isLakehouse() && l.ruling(user, "Read", e.path) == silent && l.ruling(user, "Write", e.path) == silent
				note("write by folder role", byRoles && !l.holds(user, it, "Write") && l.changes(user, "write", e.path))
				note("constrained table", byRoles && !covered && !reads && l.reads(user, parent(e.path)))
			}
		}
	}
	return met
}
