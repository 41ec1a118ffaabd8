package claims

import (
	"context"
	"testing"
)

func TestWhatWaits(t *testing.T) {
	over, cancel := context.WithCancel(t.Context())
	cancel() // so that a claim which would wait fails instead
	take := func(table *Table, alone bool, name string) (func(), error) {
		if alone {
			return table.Claim(over, true, name)
		}
		return table.Claim(over, false, name)
	}
	for _, c := range []struct {
		heldAlone bool
		alone     bool
		name      string
		waits     bool
	}{
		{false, false, "a/b", false}, {false, true, "a/b", true}, {false, true, "a", true}, {false, true, "a/b/c", false},
		{true, false, "a/b", true}, {true, false, "a/b/c", true}, {true, false, "a", false}, {true, false, "a/bc", false},
		{true, true, "a", true}, {true, true, "a/b/c", true}, {true, true, "a/c", false},
	} {
		var table Table
		release, _ := take(&table, c.heldAlone, "a/b")
		if _, err := take(&table, c.alone, c.name); (err != nil) != c.waits {
			t.Errorf("%+v: got %v", c, err)
		}
		release()
		if _, err := take(&table, c.alone, c.name); err != nil && c.waits {
			t.Errorf("%+v: it still waits after the release", c)
		}
	}
}
