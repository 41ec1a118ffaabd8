package workspace

import (
	"path"
	"strings"
	"testing"
)

func TestParsePathRefusesAndNeverCleans(t *testing.T) {
	for _, text := range []string{"/", "/a", "a//b", "a//", ".", "..", "a/./b", "a/..", "a/../", "a\x00", "\xff"} {
		if parsed, err := ParsePath(text); err == nil {
			t.Errorf("%q was taken as %q", text, parsed)
		}
	}
	for _, text := range []string{"", "a", "a/", "...", ".a/..b", " a /b ", `a\..\b`, "%2e%2e", "日本/🦆"} {
		if parsed, err := ParsePath(text); err != nil || parsed.String() != text {
			t.Errorf("%q gave %q, %v", text, parsed, err)
		}
	}
}

func TestWithinMatchesWholeSegments(t *testing.T) {
	for _, c := range []struct {
		path, base, below string
		within            bool
	}{
		{"a/b", "a/b", "", true}, {"a/b/", "a/b", "", true}, {"a/b", "a/b/", "", true}, {"a/b/c/", "a", "b/c/", true},
		{"a/b", "", "a/b", true}, {"a/bc", "a/b", "", false}, {"a", "a/b", "", false}, {"A/b", "a", "", false},
	} {
		if below, within := (Path{c.path}).Within(Path{c.base}); below.text != c.below || within != c.within {
			t.Errorf("%+v: got %q, %v", c, below, within)
		}
	}
}

func FuzzPath(f *testing.F) {
	f.Add("sales/lake.Lakehouse/", "Files/a b")
	f.Add("a", "../b")
	f.Fuzz(func(t *testing.T, baseText, belowText string) {
		base, baseErr := ParsePath(baseText)
		below, belowErr := ParsePath(belowText)
		if baseErr != nil || belowErr != nil {
			return
		}
		joined := base.Join(below)
		if bare := "/" + joined.AsFile().String(); path.Clean(bare) != bare || strings.ContainsRune(bare, 0) {
			t.Fatalf("%q is not clean", joined)
		}
		if rest, ok := joined.Within(base); !ok || rest != below {
			t.Fatalf("%q within %q is %q, %v", joined, base, rest, ok)
		}
		if parent, name := joined.Split(); parent.String()+name != joined.AsFile().String() || !parent.IsFolder() {
			t.Fatalf("%q splits into %q and %q", joined, parent, name)
		}
	})
}

func TestImpliedPermissions(t *testing.T) {
	for given, want := range map[Permission]string{
		Read: "Read", ReadAll: "Read, ReadAll", ReadData: "Read, ReadData", ReadModel: "Read, ReadModel",
		Build: "Read, ReadAll, ReadModel, Build", Write: "Read, ReadAll, ReadData, ReadModel, Build, Write",
		Reshare: "Reshare", Execute | Explore: "Execute, Explore",
	} {
		if got := given.Implied().String(); got != want {
			t.Errorf("%s implies %s, want %s", given, got, want)
		}
	}
}
