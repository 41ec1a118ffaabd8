package harness

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/tailscale/hujson"

	"lakegate/config"
	"lakegate/internal/state"
	"lakegate/test/servers"
)

// OnPostgres is set by LAKEGATE_TEST_POSTGRES=1. Each gateway is then a replica,
// and Backends lacks versitygw and the disk, which many tests ask for by name.
var OnPostgres = os.Getenv("LAKEGATE_TEST_POSTGRES") != ""

func init() {
	if OnPostgres {
		Backends = slices.DeleteFunc(Backends, func(b Backend) bool { return b == Disk || b == Versity })
	}
}

// DatabaseFile holds the URL of a lake folder's database.
const DatabaseFile = ".database"

// UseDatabase makes a folder's gateway.json name a database.
func UseDatabase(t testing.TB, dir, url string) {
	t.Helper()
	Check(t, nameDatabase(Files{DatabaseFile: url}.Write(t, dir)))
}

func nameDatabase(dir string) error {
	path := filepath.Join(dir, "gateway.json")
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	settings, err := hujson.Parse(text)
	if err != nil || settings.Find("/database") != nil {
		return err
	}
	err = settings.Patch([]byte(`[{"op": "add", "path": "/database", "value": {"file": "` + DatabaseFile + `"}}]`))
	return errors.Join(err, os.WriteFile(path, settings.Pack(), 0o600))
}

// makeReplica leaves a folder the database that it has, so that a restart finds its state.
func makeReplica(t testing.TB, dir string) {
	t.Helper()
	if _, err := os.Stat(filepath.Join(dir, DatabaseFile)); err != nil {
		UseDatabase(t, dir, servers.Postgres.NewDatabase(t))
	}
	Check(t, Apply(dir))
}

func withDatabase(dir string, use func(context.Context, *config.Database) error) error {
	database, err := config.OpenDatabase(context.Background(), dir)
	if err != nil {
		return err
	}
	return errors.Join(use(context.Background(), database), database.Close())
}

// Apply does as "gateway apply" in a folder that UseDatabase has been given.
func Apply(dir string) error {
	if err := nameDatabase(dir); err != nil { // the test may have replaced gateway.json
		return err
	}
	return withDatabase(dir, func(ctx context.Context, database *config.Database) error {
		_, err := database.Apply(ctx, config.CommitOptions{Author: "test"})
		return err
	})
}

// Edit saves files in the lake folder, and applies them if the gateway is a replica. They are in force a moment later.
func (g *Gateway) Edit(t testing.TB, files Files) {
	t.Helper()
	if files.Write(t, g.Dir); g.shared != nil {
		Check(t, Apply(g.Dir))
	}
}

// Export brings what the API has changed into a replica's folder. A single node's has it already.
func (g *Gateway) Export() error {
	if g.shared == nil {
		return nil
	}
	return withDatabase(g.Dir, func(ctx context.Context, database *config.Database) error {
		_, err := database.Export(ctx, g.Dir, 0, false)
		return err
	})
}

// State opens the state beside the gateway, as a command does. A replica lends its own, so that a change bites at once there too.
func (g *Gateway) State(t testing.TB) *state.DB {
	t.Helper()
	if g.shared != nil {
		return g.shared
	}
	db, err := state.Open(t.Context(), filepath.Join(g.Dir, ".state"))
	Check(t, err)
	t.Cleanup(func() { Check(t, db.Close()) })
	return db
}
