package measured

import (
	"log/slog"
	"testing"

	"lakegate/internal/location"
	"lakegate/internal/store"
	"lakegate/internal/store/disk"
	"lakegate/internal/store/storetest"
	"lakegate/internal/telemetry"
)

func wrap(t *testing.T, inner store.Store) store.Store {
	meter, err := telemetry.New(t.Context(), telemetry.Tracing{}, slog.Default())
	if err != nil {
		t.Fatal(err)
	}
	return Wrap(inner, meter.Store(&location.Store{Kind: location.Disk}))
}

func TestSuite(t *testing.T) {
	storetest.Run(t, func(t *testing.T) store.Store { return wrap(t, disk.New(t.TempDir())) })
}

func TestAbilitiesAreKeptAndNoneAdded(t *testing.T) {
	type plain struct{ store.Store }
	type copying struct {
		store.Store
		store.Copier
	}
	type both struct {
		copying
		store.Mover
	}
	abilities := func(s store.Store) (can [2]bool) {
		_, can[0] = s.(store.Copier)
		_, can[1] = s.(store.Mover)
		return can
	}
	for _, inner := range []store.Store{plain{}, copying{}, disk.New(t.TempDir()), both{}} {
		if got, want := abilities(wrap(t, inner)), abilities(inner); got != want {
			t.Errorf("%T copies and moves: got %v, want %v", inner, got, want)
		}
	}
}
