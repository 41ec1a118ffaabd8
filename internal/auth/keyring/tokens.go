package keyring

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"

	"lakegate/internal/secret"
	"lakegate/workspace"
)

// ErrNotOurs means that no signing key in force made a token for this use.
var ErrNotOurs = errors.New("the token is not the gateway's, is for another use, or its signing key is withdrawn")

// Claims say who proved their identity and how, so that the proof can be checked
// again at each use. They hold no permission.
type Claims struct {
	AccountID string    `json:"account"`
	Expires   time.Time `json:"expires"`

	// The proof was an access key with this digest of its secret,
	KeyID     string `json:"key,omitempty"`
	KeyDigest []byte `json:"digest,omitempty"`
	// or else a token that said this.
	Issuer  string   `json:"issuer,omitempty"`
	Terms   []byte   `json:"terms,omitempty"`
	Subject string   `json:"subject,omitempty"`
	Groups  []string `json:"groups,omitempty"`

	// Delegation is set if the account is an engine that acts for a user.
	Delegation *Delegation `json:"for,omitempty"`
}

// A Delegation names everything by id, so that it does not pass to a namesake with an id of its own.
type Delegation struct {
	UserID      string        `json:"user"`
	WorkspaceID string        `json:"workspace"`
	ItemID      string        `json:"item"`
	Via         workspace.Via `json:"via"`
}

// A TemporaryKey signs S3 requests, which must also carry its session token.
type TemporaryKey struct {
	ID                   string
	Secret, SessionToken secret.Text
}

// A token is its content, encrypted and authenticated as a JWE. A session token
// travels in presigned URLs, so it must give away nothing, and be no bearer token.
type content struct {
	Claims
	// TemporaryID and TemporarySecret are set in a session token alone.
	TemporaryID     string `json:"temporaryId,omitempty"`
	TemporarySecret string `json:"temporarySecret,omitempty"`
}

// LooksOurs tells a JWE, which has five parts, from an issuer's signed token.
func LooksOurs(token string) bool { return strings.Count(token, ".") == 4 }

// IssueBearer returns a bearer token.
func (r *Ring) IssueBearer(ctx context.Context, claims Claims) (secret.Text, error) {
	return r.seal(ctx, content{Claims: claims})
}

// IssueTemporary returns a temporary key.
func (r *Ring) IssueTemporary(ctx context.Context, claims Claims) (key TemporaryKey, err error) {
	key = TemporaryKey{ID: "ASIA" + rand.Text()[:16], Secret: newSecret()}
	key.SessionToken, err = r.seal(ctx, content{claims, key.ID, key.Secret.Reveal()})
	return key, err
}

// OpenBearer returns what a bearer token claims, expired or not.
func (r *Ring) OpenBearer(ctx context.Context, token string) (Claims, error) {
	c, err := r.open(ctx, token, false)
	return c.Claims, err
}

// OpenTemporary returns what a session token claims, expired or not, and its key.
func (r *Ring) OpenTemporary(ctx context.Context, token string) (Claims, TemporaryKey, error) {
	c, err := r.open(ctx, token, true)
	return c.Claims, TemporaryKey{c.TemporaryID, secret.Text(c.TemporarySecret), secret.Text(token)}, err
}

func (r *Ring) seal(ctx context.Context, c content) (secret.Text, error) {
	id, material, err := r.currentSigningKey(ctx)
	if err != nil {
		return "", err
	}
	plain, err := json.Marshal(c)
	if err != nil {
		return "", err
	}
	encrypter, err := jose.NewEncrypter(jose.A256GCM, jose.Recipient{Algorithm: jose.DIRECT, Key: material, KeyID: id}, nil)
	if err != nil {
		return "", err
	}
	sealed, err := encrypter.Encrypt(plain)
	if err != nil {
		return "", err
	}
	token, err := sealed.CompactSerialize()
	return secret.Text(token), err
}

// An opened token need not be decrypted again. Its signing key is still looked up at each use.
type opened struct {
	content
	// sealedKey is that key as the state had it.
	keyID, sealedKey string
}

const rememberedTokens = 4096

func (r *Ring) open(ctx context.Context, token string, temporary bool) (content, error) {
	digest := sha256.Sum256([]byte(token))
	known, ok := r.opened.Get(digest)
	if ok {
		key, err := r.db.SigningKey(ctx, known.keyID)
		if err != nil {
			return content{}, err
		} else if key == nil || key.Sealed != known.sealedKey {
			return content{}, ErrNotOurs
		}
	} else {
		var err error
		if known, err = r.decryptToken(ctx, token); err != nil {
			return content{}, err
		}
		r.opened.Add(digest, known)
	}
	if temporary != (known.TemporaryID != "") {
		return content{}, ErrNotOurs
	}
	return known.content, nil
}

func (r *Ring) decryptToken(ctx context.Context, token string) (*opened, error) {
	sealed, err := jose.ParseEncryptedCompact(token, []jose.KeyAlgorithm{jose.DIRECT}, []jose.ContentEncryption{jose.A256GCM})
	if err != nil {
		return nil, ErrNotOurs
	}
	key, err := r.db.SigningKey(ctx, sealed.Header.KeyID)
	if err != nil {
		return nil, err
	}
	if key == nil {
		return nil, ErrNotOurs
	}
	material, err := r.materialOf(key)
	if err != nil {
		return nil, err
	}
	found := &opened{keyID: key.ID, sealedKey: key.Sealed}
	if plain, err := sealed.Decrypt(material); err != nil || json.Unmarshal(plain, &found.content) != nil {
		return nil, ErrNotOurs
	}
	return found, nil
}
