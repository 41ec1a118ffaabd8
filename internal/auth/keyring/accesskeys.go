package keyring

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"
	"time"

	"lakegate/internal/secret"
	"lakegate/internal/state"
)

// An issued key's id also serves as an Azure account name, which is in lower case.
const keyPrefix = "lg"

// A Key is an issued access key. A zero Expires means never.
type Key struct {
	ID, OwnerID string
	Secret      secret.Text
	Expires     time.Time
}

// newSecret needs no quoting in a URL, a shell or a settings file.
func newSecret() secret.Text { return secret.Text((rand.Text() + rand.Text())[:40]) }

// CreateKey issues an access key.
func (r *Ring) CreateKey(ctx context.Context, ownerID string, expires time.Time) (Key, error) {
	key := Key{keyPrefix + strings.ToLower(rand.Text()[:18]), ownerID, newSecret(), expires}
	row := state.AccessKey{ID: key.ID, OwnerID: ownerID, Created: time.Now(), Expires: expires}
	row.Sealed = r.encrypt([]byte(key.Secret.Reveal()), labelOf(&row))
	return key, r.db.AddAccessKey(ctx, row)
}

// Key returns an issued key, or nil if it is unknown, revoked or expired.
func (r *Ring) Key(ctx context.Context, id string) (*Key, error) {
	if !strings.HasPrefix(id, keyPrefix) {
		return nil, nil
	}
	row, err := r.db.AccessKey(ctx, id)
	if err != nil || row == nil || Status(row) != Active {
		return nil, err
	}
	plain, err := r.decrypt(row.Sealed, labelOf(row))
	if err != nil {
		return nil, err
	}
	return &Key{row.ID, row.OwnerID, secret.Text(plain), row.Expires}, nil
}

// Active is the status of a key that works, provided that its owner exists.
const Active = "active"

// Status returns Active, "revoked" or "expired".
func Status(key *state.AccessKey) string {
	switch {
	case !key.Revoked.IsZero():
		return "revoked"
	case !key.Expires.IsZero() && !time.Now().Before(key.Expires):
		return "expired"
	}
	return Active
}

func labelOf(key *state.AccessKey) string {
	return fmt.Sprintf("access key %s of %s until %d", key.ID, key.OwnerID, key.Expires.UnixMilli())
}
