// Package sigv4 verifies AWS Signature Version 4 as S3 uses it: in a header or
// in a presigned URL, and over each of the five forms that a body takes.
package sigv4

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"lakegate/internal/secret"
)

const (
	algorithm  = "AWS4-HMAC-SHA256"
	timeFormat = "20060102T150405Z"

	maxSkew     = 15 * time.Minute
	maxLifetime = 7 * 24 * time.Hour

	contentHashHeader = "x-amz-content-sha256"
	emptyHash         = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"
)

// An Error is a refusal under S3's own code. Its message holds no secret.
type Error struct {
	Status  int
	Code    string
	Message string
}

func (e *Error) Error() string { return e.Code + ": " + e.Message }

func forbidden(code, format string, args ...any) error {
	return &Error{http.StatusForbidden, code, fmt.Sprintf(format, args...)}
}

func malformed(code, format string, args ...any) error {
	return &Error{http.StatusBadRequest, code, fmt.Sprintf(format, args...)}
}

var errSignature = forbidden("SignatureDoesNotMatch", "the signature does not match; check the secret key, and that nothing on the way changes signed headers")

// A Signature is the proof that a request's head came from the holder of a key.
// It covers the body only as that is read through Body.
type Signature struct {
	KeyID string

	signer
	value       string
	contentHash string
}

// Verify checks a request, whose query has been parsed once already.
func Verify(r *http.Request, query url.Values, secretOf func(keyID string) (secret.Text, bool), now time.Time) (*Signature, error) {
	c, err := parseClaim(r, query)
	if err != nil {
		return nil, err
	}
	if err := c.checkTime(now); err != nil {
		return nil, err
	}
	if err := c.checkCoverage(r.Header); err != nil {
		return nil, err
	}
	key, known := secretOf(c.keyID)
	if !known {
		return nil, forbidden("InvalidAccessKeyId", "there is no access key with that id")
	}
	derivation := derivation{key, c.scope}
	derived, remembered := signingKeys.Get(derivation)
	if !remembered {
		derived = derivation.key()
	}
	s := signer{derived, c.signedAt.UTC().Format(timeFormat), c.scope}
	for _, hash := range c.signedHashes() {
		for _, path := range canonicalPaths(r) {
			if s.matches(c.signature, algorithm, hashOf(canonicalRequest(r, path, query, c.headers, hash))) {
				if !remembered && len(c.scope) <= longestScope {
					signingKeys.Add(derivation.detached(), derived)
				}
				return &Signature{KeyID: c.keyID, signer: s, value: c.signature, contentHash: c.contentHash}, nil
			}
		}
	}
	return nil, errSignature
}

func (c *claim) checkTime(now time.Time) error {
	age := now.Sub(c.signedAt)
	switch {
	case !c.presigned && age.Abs() > maxSkew:
		return forbidden("RequestTimeTooSkewed", "the request's time is more than 15 minutes from the gateway's, which is %s", now.UTC().Format(time.RFC3339))
	case c.presigned && age < -maxSkew:
		return forbidden("AccessDenied", "the presigned URL is not valid yet")
	case c.presigned && age > c.lifetime:
		return forbidden("AccessDenied", "Request has expired")
	}
	return nil
}

// checkCoverage refuses an x-amz- header that the signature does not cover, by
// which anyone who holds a presigned URL could change what it does.
func (c *claim) checkCoverage(header http.Header) error {
	if !slices.Contains(c.headers, "host") {
		return forbidden("AccessDenied", "the host header must be signed")
	}
	for name := range header {
		name = strings.ToLower(name)
		coveredAsHash := name == contentHashHeader && !c.presigned
		if strings.HasPrefix(name, "x-amz-") && !coveredAsHash && !slices.Contains(c.headers, name) {
			return forbidden("AccessDenied", "the header %s is present but not signed", name)
		}
	}
	return nil
}

// A signer signs strings under one derived key, time and scope.
type signer struct {
	key          []byte
	stamp, scope string
}

func (s signer) matches(signature, kind string, lines ...string) bool {
	text := kind + "\n" + s.stamp + "\n" + s.scope + "\n" + strings.Join(lines, "\n")
	return hmac.Equal([]byte(signature), hex.AppendEncode(nil, mac(s.key, text)))
}

func mac(key []byte, text string) []byte {
	h := hmac.New(sha256.New, key)
	h.Write([]byte(text))
	return h.Sum(nil)
}

func hashOf(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}
