package state

import (
	"errors"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"lakegate/internal/fault"
)

// PostgreSQL's codes.
const (
	notInEncoding       = "22021"
	foreignKeyViolation = "23503"
	diskFull            = "53100"
	tooLongForIndex     = "54000"
)

var errNotText = fault.New(fault.InvalidName, "a name must be valid UTF-8, without NUL")

func codeOf(err error) string {
	if known, ok := errors.AsType[*fault.Error](err); ok {
		err = known.Cause
	}
	if remote, ok := errors.AsType[*pgconn.PgError](err); ok {
		return remote.Code
	}
	return ""
}

// unavailable gives an error its kind, which is Unavailable unless a retry is known to be of no use.
func unavailable(err error) error {
	if _, known := errors.AsType[*fault.Error](err); err == nil || known {
		return err
	}
	local, isLocal := errors.AsType[*sqlite.Error](err)
	switch code := codeOf(err); {
	case code == diskFull, isLocal && local.Code() == sqlite3.SQLITE_FULL:
		return fault.Wrap(fault.StoreFull, err, "the gateway's database has no room")
	case code == tooLongForIndex:
		return fault.Wrap(fault.NameTooLong, err, "the name is longer than the gateway's database allows")
	case code == notInEncoding:
		return errNotText
	}
	return fault.Wrap(fault.Unavailable, err, "the gateway's database cannot be used just now")
}
