package state

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"

	"lakegate/internal/secret"
)

// maxConnections bounds a replica's pool. It has two more: one for claims, and one that listens.
const maxConnections = 12

// shared is what a DB has only on PostgreSQL.
type shared struct {
	config *pgx.ConnConfig
	// poll is pollInterval, but for tests.
	poll  time.Duration
	watch watch

	mutex         sync.Mutex
	subscriptions []*subscription

	// mirroring is held while credentials are loaded, so that an older load does not replace a newer.
	mirroring   sync.Mutex
	credentials atomic.Pointer[credentials]
}

// CheckURL reports what is wrong with a database's URL, without quoting it.
func CheckURL(url secret.Text) error {
	_, err := parseURL(url)
	return err
}

// spillsPassword finds a URL in which part of the password would be taken for the host or the name, and so be printed.
func spillsPassword(url string) bool {
	_, rest, isURL := strings.Cut(url, "://")
	last := strings.LastIndex(rest, "@")
	return isURL && last >= 0 && strings.ContainsAny(rest[:last], "@/?#")
}

func parseURL(url secret.Text) (*pgx.ConnConfig, error) {
	config, err := pgx.ParseConfig(url.Reveal())
	if err != nil || spillsPassword(url.Reveal()) {
		return nil, errors.New("the database is a URL such as postgres://USER:PASSWORD@HOST:5432/NAME?sslmode=verify-full, " +
			"with the password percent-encoded, and the files that it names must exist")
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, patience)
	config.RuntimeParams["application_name"] = cmp.Or(config.RuntimeParams["application_name"], "lakegate")
	// A replica that dies within a transaction must not keep the others from its rows.
	config.RuntimeParams["idle_in_transaction_session_timeout"] = "15s"
	// Each statement must see what others have committed, whatever the server's default is.
	config.RuntimeParams["default_transaction_isolation"] = "read committed"
	return config, nil
}

// Connect opens a PostgreSQL database, making its schema or bringing that up to date.
func Connect(ctx context.Context, url secret.Text) (*DB, error) {
	config, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	pool := stdlib.OpenDB(*config)
	pool.SetMaxOpenConns(maxConnections)
	pool.SetMaxIdleConns(maxConnections)
	pool.SetConnMaxIdleTime(5 * time.Minute)
	db := &DB{writer: pool, readers: pool, nodesByPath: postgresNodes, shared: &shared{config: config, poll: pollInterval}}
	if err := db.migrateAlone(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("the database %s at %s:%d: %w", config.Database, config.Host, config.Port, err), pool.Close())
	}
	return db, nil
}

// migrateAlone holds a lock that no claim can meet, since those have one key and this has two.
func (db *DB) migrateAlone(ctx context.Context) error {
	connection, err := pgx.ConnectConfig(ctx, db.shared.config)
	if err != nil {
		return err
	}
	defer connection.Close(ctx)
	var version int
	var encoding string
	err = connection.QueryRow(ctx, `SELECT current_setting('server_version_num')::int, current_setting('server_encoding')`).Scan(&version, &encoding)
	if err == nil && (version < 140000 || encoding != "UTF8") {
		err = errors.New("it must be PostgreSQL 14 or later, with the encoding UTF8")
	}
	if err == nil {
		_, err = connection.Exec(ctx, `SELECT pg_advisory_lock(hashtext('lakegate'), 1)`)
	}
	if err != nil {
		return err
	}
	return migrate(ctx, db.writer, goose.DialectPostgres)
}

// Setting returns a value that all replicas share. The first to ask decides what it is.
func (db *DB) Setting(ctx context.Context, name, proposed string) (string, error) {
	if err := db.run(ctx, `INSERT INTO settings VALUES ($1, $2) ON CONFLICT DO NOTHING`, name, proposed); err != nil {
		return "", err
	}
	value, err := scanText.one(ctx, db, `SELECT value FROM settings WHERE name = $1`, name)
	return *cmp.Or(value, new("")), err
}
