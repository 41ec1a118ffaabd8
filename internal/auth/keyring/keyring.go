// Package keyring holds the secrets that the gateway itself issues: access keys,
// and the signing keys behind its tokens. They are encrypted in the state and
// looked up at each use, so that a revocation bites at once, or within a second on a replica.
package keyring

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"

	"lakegate/internal/secret"
	"lakegate/internal/state"
)

const keyFile = "encryption.key"

var errEncryptionKey = errors.New(`the state's secrets were encrypted under another key; put back "credentials.encryptionKey" or the file ` +
	keyFile + `, or give up every issued key and token with "gateway key reset"`)

// A Ring is safe for concurrent use.
type Ring struct {
	db     *state.DB
	cipher cipher.AEAD
	opened *lru.Cache[[sha256.Size]byte, *opened]
}

// Open takes the encryption key, or "" for a generated one, which is kept with the state.
// It fails if the state was written under another.
func Open(ctx context.Context, db *state.DB, stateDir string, key secret.Text) (ring *Ring, err error) {
	if key == "" {
		if key, err = generatedKey(ctx, db, stateDir); err != nil {
			return nil, fmt.Errorf("the state's encryption key: %w", err)
		}
	}
	derived, err := hkdf.Key(sha256.New, []byte(key.Reveal()), nil, "lakegate state", 32)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(derived)
	if err != nil {
		return nil, err
	}
	ring = &Ring{db: db}
	ring.opened, _ = lru.New[[sha256.Size]byte, *opened](rememberedTokens) // it fails only for a size below 1
	if ring.cipher, err = cipher.NewGCMWithRandomNonce(block); err != nil {
		return nil, err
	}
	if _, _, err := ring.currentSigningKey(ctx); err != nil {
		return nil, err
	}
	return ring, nil
}

func generatedKey(ctx context.Context, db *state.DB, stateDir string) (secret.Text, error) {
	if !db.IsShared() {
		return keyFromFile(filepath.Join(stateDir, keyFile))
	}
	key, err := db.Setting(ctx, keyFile, rand.Text()+rand.Text())
	return secret.Text(key), err
}

// SettingsToShare returns what must go with a single node's state, for replicas to read its secrets.
func SettingsToShare(stateDir string, configured secret.Text) (map[string]string, error) {
	if configured != "" {
		return map[string]string{}, nil
	}
	key, err := keyFromFile(filepath.Join(stateDir, keyFile))
	return map[string]string{keyFile: key.Reveal()}, err
}

func keyFromFile(path string) (secret.Text, error) {
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		if err := generateFile(path); err != nil {
			return "", err
		}
	}
	data, err := os.ReadFile(path) //nolint:gosec // the operator's own folder
	key := strings.TrimSpace(string(data))
	if err == nil && len(key) < 32 {
		err = fmt.Errorf("%s is too short", path)
	}
	return secret.Text(key), err
}

// generateFile links a whole file into place, so that of two processes that start
// together one wins, and both read its key.
func generateFile(path string) error {
	draft, err := os.CreateTemp(filepath.Dir(path), ".draft-") // with mode 0600
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = draft.WriteString(rand.Text() + rand.Text() + "\n")
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// encrypt binds a secret to a label, so that it is of no use in another row.
func (r *Ring) encrypt(plain []byte, label string) string {
	return base64.StdEncoding.EncodeToString(r.cipher.Seal(nil, nil, plain, []byte(label))) //nolint:gosec // the cipher draws the nonce
}

func (r *Ring) decrypt(sealed, label string) ([]byte, error) {
	data, err := base64.StdEncoding.DecodeString(sealed)
	if err == nil {
		data, err = r.cipher.Open(nil, nil, data, []byte(label))
	}
	if err != nil {
		return nil, errEncryptionKey
	}
	return data, nil
}
