package keyring

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"lakegate/internal/state"
)

// Rotate starts a new signing key. Tokens under earlier ones work for the grace at most.
func (r *Ring) Rotate(ctx context.Context, grace time.Duration) (id string, err error) {
	key := r.newSigningKey()
	return key.ID, r.db.RotateSigningKey(ctx, key, grace)
}

func (r *Ring) newSigningKey() state.SigningKey {
	id, material := rand.Text()[:12], make([]byte, 32)
	_, _ = rand.Read(material) // it never fails
	return state.SigningKey{ID: id, Sealed: r.encrypt(material, "signing key "+id)}
}

func (r *Ring) materialOf(key *state.SigningKey) ([]byte, error) {
	return r.decrypt(key.Sealed, "signing key "+key.ID)
}

func (r *Ring) currentSigningKey(ctx context.Context) (id string, material []byte, err error) {
	key, err := r.db.CurrentSigningKey(ctx)
	if err == nil && key == nil {
		if err = r.db.AddFirstSigningKey(ctx, r.newSigningKey()); err == nil {
			key, err = r.db.CurrentSigningKey(ctx) // another process may have been first
		}
	}
	if err != nil || key == nil {
		return "", nil, errors.Join(errors.New("the state has no signing key"), err)
	}
	material, err = r.materialOf(key)
	return key.ID, material, err
}
