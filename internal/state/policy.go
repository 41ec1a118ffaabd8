package state

import (
	"bytes"
	"context"
	"crypto/rand"
	"maps"
	"time"

	"lakegate/internal/fault"
)

// An Origin is how a version of the policy came about.
type Origin string

// The origins. Forced is an apply that was told to drop changes which its folder lacked.
const (
	Applied  Origin = "apply"
	Forced   Origin = "forced"
	Restored Origin = "restore"
	ByAPI    Origin = "api"
)

// A PolicyVersion describes one version. Number 0 stands for none.
type PolicyVersion struct {
	Number int64 `json:"number"`
	// ID tells it from a version of the same number in another database, or after a restored backup.
	ID string `json:"id"`
	// Digest is what the audit log calls policyVersion.
	Digest  string    `json:"policyVersion"`
	Origin  Origin    `json:"origin"`
	Author  string    `json:"author"`
	Created time.Time `json:"created"`
}

// A Policy is one version with its files, by their names in a lake folder. It is not changed once it is made.
type Policy struct {
	PolicyVersion
	Files map[string][]byte
}

const selectVersions = `SELECT number, id, digest, origin, author, created_ms FROM policy_versions `

var scanVersion scanner[PolicyVersion] = func(scan func(...any) error) (v PolicyVersion, err error) {
	var created int64
	err = scan(&v.Number, &v.ID, &v.Digest, &v.Origin, &v.Author, &created)
	v.Created = timeOrNever(created)
	return v, err
}

type policyFile struct {
	name    string
	data    []byte
	present bool
}

var scanPolicyFile scanner[policyFile] = func(scan func(...any) error) (f policyFile, err error) {
	err = scan(&f.name, &f.data, &f.present)
	return f, err
}

// PolicyVersions returns every version, oldest first.
func (db *DB) PolicyVersions(ctx context.Context) ([]PolicyVersion, error) {
	return scanVersion.query(ctx, db, selectVersions+`ORDER BY number`)
}

// LatestPolicy fetches only what differs from a version that is known already, which may be the zero one.
func (db *DB) LatestPolicy(ctx context.Context, known Policy) (Policy, error) {
	versions, err := scanVersion.query(ctx, db, selectVersions+`WHERE number = $1 OR number = (SELECT max(number) FROM policy_versions) ORDER BY number`, known.Number)
	if len(versions) == 0 {
		return Policy{}, err
	}
	if versions[0].ID != known.ID {
		known = Policy{}
	}
	return db.policyAfter(ctx, known, versions[len(versions)-1])
}

// PolicyAt returns a version by its number.
func (db *DB) PolicyAt(ctx context.Context, number int64) (Policy, error) {
	version, err := scanVersion.one(ctx, db, selectVersions+`WHERE number = $1`, number)
	if version == nil {
		if err == nil {
			err = fault.New(fault.NotFound, "the database has no policy version %d", number)
		}
		return Policy{}, err
	}
	return db.policyAfter(ctx, Policy{}, *version)
}

// policyAfter needs no transaction: what belongs to a version never changes.
func (db *DB) policyAfter(ctx context.Context, known Policy, wanted PolicyVersion) (Policy, error) {
	if known.Number == wanted.Number {
		return known, nil
	}
	ctx, cancel := db.bound(ctx, bulkPatience)
	defer cancel()
	changed, err := scanPolicyFile.all(db.readers.QueryContext(ctx, `
		SELECT name, ''::bytea, false FROM policy_files WHERE since <= $1 AND until > $1 AND until <= $2 UNION ALL
		SELECT name, data, true FROM policy_files WHERE since > $1 AND since <= $2 AND (until IS NULL OR until > $2) ORDER BY 3`, known.Number, wanted.Number))
	policy := Policy{wanted, map[string][]byte{}}
	maps.Copy(policy.Files, known.Files)
	for _, file := range changed {
		if policy.Files[file.name] = file.data; !file.present {
			delete(policy.Files, file.name)
		}
	}
	return policy, err
}

// ErrNotLatest means that someone else has committed a version first.
var ErrNotLatest = fault.New(fault.Unavailable, "the policy was changed meanwhile; try again")

// CommitPolicy saves the version that follows parent, in one transaction. It fills in the number, the id and the time.
func (db *DB) CommitPolicy(ctx context.Context, parent, next Policy) (Policy, error) {
	err := db.transact(ctx, func(t *transaction) { commitPolicy(t, parent, &next) })
	return next, err
}

func commitPolicy(t *transaction, parent Policy, next *Policy) {
	next.Number, next.ID, next.Created = parent.Number+1, rand.Text(), timeOrNever(time.Now().UnixMilli())
	if t.run(`INSERT INTO policy_versions SELECT $1, $2, $3, $4, $5, $6 WHERE $1::bigint = 1 OR EXISTS (SELECT FROM policy_versions WHERE number = $1 - 1 AND id = $7)
		ON CONFLICT DO NOTHING`, next.Number, next.ID, next.Digest, next.Origin, next.Author, next.Created.UnixMilli(), parent.ID) == 0 && t.err == nil {
		t.err = ErrNotLatest
	}
	differs := func(name string) bool {
		before, was := parent.Files[name]
		after, is := next.Files[name]
		return was != is || !bytes.Equal(before, after)
	}
	ended, names, texts := []string{}, []string{}, [][]byte{}
	for name := range parent.Files {
		if differs(name) {
			ended = append(ended, name)
		}
	}
	for name, data := range next.Files {
		if differs(name) {
			names, texts = append(names, name), append(texts, append([]byte{}, data...))
		}
	}
	t.run(`UPDATE policy_files SET until = $1 WHERE until IS NULL AND name = ANY($2)`, next.Number, ended)
	t.run(`INSERT INTO policy_files SELECT name, $1, NULL, data FROM unnest($2::text[], $3::bytea[]) AS file (name, data)`, next.Number, names, texts)
}

// ChangedInPlace returns the files that the API or a restore has changed since a
// version, or ever if the database does not know that one.
func (db *DB) ChangedInPlace(ctx context.Context, since PolicyVersion) ([]string, error) {
	if !isText(since.ID) {
		since.ID = ""
	}
	return scanText.query(ctx, db, `
		SELECT DISTINCT name FROM policy_files JOIN policy_versions ON number IN (since, until)
		WHERE origin IN ($1, $2) AND number > (SELECT coalesce(max(number), 0) FROM policy_versions WHERE id = $3)
		ORDER BY name`, ByAPI, Restored, since.ID)
}
