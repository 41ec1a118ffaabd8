package state

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/pressly/goose/v3"
)

// Those in sqlite/ run on both databases, and those in postgres/ on that alone. They share one sequence of numbers.
//
//go:embed migrations
var migrations embed.FS

// toPostgres also makes text sort by its bytes, as the ranges over paths need.
var toPostgres = strings.NewReplacer(" TEXT ", ` TEXT COLLATE "C" `, " WITHOUT ROWID", "")

func migrationsFor(dialect goose.Dialect) (all []*goose.Migration, err error) {
	pattern := "migrations/sqlite/*.sql"
	if dialect == goose.DialectPostgres {
		pattern = "migrations/*/*.sql"
	}
	names, err := fs.Glob(migrations, pattern)
	for _, name := range names {
		script, readErr := migrations.ReadFile(name)
		version, err := goose.NumericComponent(name)
		if readErr != nil || err != nil {
			return nil, fmt.Errorf("the migration %s cannot be read", name)
		}
		text := string(script)
		if dialect == goose.DialectPostgres && path.Base(path.Dir(name)) == "sqlite" {
			text = toPostgres.Replace(text)
		}
		all = append(all, goose.NewGoMigration(version, &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
			_, err := tx.ExecContext(ctx, text)
			return err
		}}, nil))
	}
	return all, err
}

// migrate brings a schema up to date. The caller keeps other processes from doing so at the same time.
func migrate(ctx context.Context, db *sql.DB, dialect goose.Dialect) error {
	all, err := migrationsFor(dialect)
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(dialect, db, nil, goose.WithGoMigrations(all...), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	found, known, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if found > known {
		return fmt.Errorf("its schema is version %d, and this release knows only %d; run a newer release", found, known)
	}
	_, err = provider.Up(ctx)
	return err
}
