package keyring

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"time"

	"github.com/google/uuid"

	"lakegate/internal/fault"
	"lakegate/internal/secret"
	"lakegate/internal/state"
)

// maxDelegationKeys bounds the live keys of one account, since any caller may ask for them.
const maxDelegationKeys = 1000

// A DelegationKey signs user-delegation SASes, each of which stands for the proof in its Claims.
type DelegationKey struct {
	// ID is a random GUID. It is handed out as SignedTid, so every SAS carries it.
	ID            string
	Start, Expiry time.Time
	// Value is 32 raw bytes.
	Value  secret.Text
	Claims Claims
}

type delegationSecret struct {
	Value  []byte `json:"value"`
	Claims Claims `json:"claims"`
}

// IssueDelegationKey returns a key that, like a token, also ends with the signing key
// now in use. Its times are cut to whole seconds, as SDKs write them in a SAS.
func (r *Ring) IssueDelegationKey(ctx context.Context, claims Claims, start, expiry time.Time) (DelegationKey, error) {
	start, expiry = start.UTC().Truncate(time.Second), expiry.UTC().Truncate(time.Second)
	if !start.Before(expiry) {
		return DelegationKey{}, fault.New(fault.Invalid, "a user-delegation key must expire after it starts")
	}
	signingKeyID, _, err := r.currentSigningKey(ctx)
	if err != nil {
		return DelegationKey{}, err
	}
	value := make([]byte, 32)
	_, _ = rand.Read(value) // it never fails
	plain, err := json.Marshal(delegationSecret{value, claims})
	if err != nil {
		return DelegationKey{}, err
	}
	row := state.DelegationKey{ID: uuid.NewString(), AccountID: claims.AccountID, SigningKeyID: signingKeyID, Start: start, Expiry: expiry}
	row.Sealed = r.encrypt(plain, delegationLabel(&row))
	added, err := r.db.AddDelegationKey(ctx, row, maxDelegationKeys)
	if err != nil {
		return DelegationKey{}, err
	}
	if !added {
		return DelegationKey{}, fault.New(fault.Throttled,
			"this account has %d live user-delegation keys, which is the limit; sign many SASes with one key, or wait until some expire", maxDelegationKeys)
	}
	return DelegationKey{row.ID, start, expiry, secret.Text(value), claims}, nil
}

// DelegationKey returns a key, started or not, or nil if it is unknown, expired or withdrawn.
func (r *Ring) DelegationKey(ctx context.Context, id string) (*DelegationKey, error) {
	if uuid.Validate(id) != nil {
		return nil, nil //nolint:nilerr // no such id was issued
	}
	row, err := r.db.DelegationKey(ctx, id)
	if err != nil || row == nil {
		return nil, err
	}
	plain, err := r.decrypt(row.Sealed, delegationLabel(row))
	if err != nil {
		return nil, err
	}
	var kept delegationSecret
	if err := json.Unmarshal(plain, &kept); err != nil {
		return nil, err
	}
	return &DelegationKey{row.ID, row.Start, row.Expiry, secret.Text(kept.Value), kept.Claims}, nil
}

func delegationLabel(key *state.DelegationKey) string {
	return fmt.Sprintf("delegation key %s of %s under %s from %d until %d",
		key.ID, key.AccountID, key.SigningKeyID, key.Start.UnixMilli(), key.Expiry.UnixMilli())
}
