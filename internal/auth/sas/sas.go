// Package sas parses and verifies Azure Storage's shared access signatures for the
// Blob and DFS services: a service SAS, which an account key signs, and a
// user-delegation SAS. It does no I/O, and its errors are of the kind fault.BadSignature.
package sas

import (
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"lakegate/internal/fault"
)

const (
	// The last five are for features that the gateway lacks. Tools sign them in "all permissions".
	permissionLetters = "racwdlmeop" + "xytfi"
	maxCorrelationID  = 128
)

// A Token is a well-formed SAS. Nothing in it can be trusted until Verify succeeds.
type Token struct {
	// Permissions holds the letters of sp.
	Permissions string
	// Subtree is set for a container or a directory, and not for a file.
	Subtree       bool
	CorrelationID string
	// Overrides holds the headers to answer a read with, by their canonical names.
	Overrides map[string]string
	// Key is nil for a service SAS.
	Key *KeyFields

	resource string
	depth    int
	limits   limits
	// head and tail surround the resource's line in the string to sign.
	head, tail string
	signature  []byte
}

// KeyFields name a user-delegation key, as the strings sent. Start alone may be empty.
type KeyFields struct {
	ObjectID, TenantID, Start, Expiry, Service, Version string
}

func refuse(format string, args ...any) error {
	return fault.New(fault.BadSignature, format, args...)
}

// Parse takes a query with names in lower case and decoded values, and ignores what is not of a SAS.
func Parse(query map[string]string) (*Token, error) {
	for _, r := range refusals {
		if query[r.name] != "" {
			return nil, refuse("the gateway does not take a SAS with %s (%s)", r.name, r.feature)
		}
	}
	if err := require(query, "sig", "sv", "sr", "sp", "se"); err != nil {
		return nil, err
	}
	t := &Token{}
	// The key goes first, since the layout depends on it.
	for _, read := range []func(map[string]string) error{
		t.readKey, t.readSignedText, t.readSignature, t.readResource, t.readPermissions, t.readExtras, t.limits.read,
	} {
		if err := read(query); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func require(query map[string]string, names ...string) error {
	for _, name := range names {
		if query[name] == "" {
			return refuse("the SAS lacks %s", name)
		}
	}
	return nil
}

func (t *Token) readKey(query map[string]string) error {
	if !slices.ContainsFunc(keyParameters, func(name string) bool { return query[name] != "" }) {
		return nil
	}
	if err := require(query, "skoid", "sktid", "ske", "sks", "skv"); err != nil {
		return err
	}
	if query["sks"] != "b" {
		return refuse("the SAS's sks must be b, for a key of the Blob service")
	}
	t.Key = &KeyFields{query["skoid"], query["sktid"], query["skt"], query["ske"], query["sks"], query["skv"]}
	return nil
}

func (t *Token) readSignedText(query map[string]string) error {
	before, after := linesAround(query["sv"], t.Key != nil)
	if _, err := time.Parse(time.DateOnly, query["sv"]); err != nil || before == nil {
		return refuse("the SAS's sv must be a version from %s on", oldestVersion)
	}
	signed := map[string]string{}
	for _, name := range signedParameters {
		value := query[name]
		// A line break would let a value pass for the next. An override also becomes a header.
		if !httpguts.ValidHeaderFieldValue(value) {
			return refuse("the SAS's %s holds a control character", name)
		}
		if value != "" && !slices.Contains(before, name) && !slices.Contains(after, name) {
			return refuse("a SAS of this kind and version does not sign %s, so it must not have it", name)
		}
		signed[name] = value
	}
	for _, name := range before {
		t.head += signed[name] + "\n"
	}
	for _, name := range after {
		t.tail += "\n" + signed[name]
	}
	return nil
}

func (t *Token) readSignature(query map[string]string) (err error) {
	t.signature, err = base64.StdEncoding.Strict().DecodeString(query["sig"])
	if err != nil || len(t.signature) != sha256.Size {
		return refuse("the SAS's sig must be %d bytes in base64; in a URL, a plus sign is written %%2B", sha256.Size)
	}
	return nil
}

func (t *Token) readResource(query map[string]string) error {
	t.resource = query["sr"]
	t.Subtree = t.resource != "b"
	switch t.resource {
	case "b", "c":
		if query["sdd"] != "" {
			return refuse("the SAS has sdd, which goes with sr=d alone")
		}
	case "d":
		depth, err := strconv.ParseUint(query["sdd"], 10, 16)
		if err != nil {
			return refuse("a SAS with sr=d needs sdd, the depth of its directory")
		}
		t.depth = int(depth)
	case "bs", "bv":
		return refuse("the gateway does not take a SAS with sr=%s (a snapshot or a version)", t.resource)
	default:
		return refuse("the SAS's sr must be c, d or b")
	}
	return nil
}

func (t *Token) readPermissions(query map[string]string) error {
	t.Permissions = query["sp"]
	for i, letter := range t.Permissions {
		if !strings.ContainsRune(permissionLetters, letter) {
			return refuse("the SAS's sp has the unknown permission %q", letter)
		}
		if strings.ContainsRune(t.Permissions[:i], letter) {
			return refuse("the SAS's sp repeats the permission %q", letter)
		}
	}
	return nil
}

func (t *Token) readExtras(query map[string]string) error {
	if t.CorrelationID = query["scid"]; len(t.CorrelationID) > maxCorrelationID {
		return refuse("the SAS's scid is longer than %d bytes", maxCorrelationID)
	}
	t.Overrides = map[string]string{}
	for name, header := range overriddenHeaders {
		if value := query[name]; value != "" {
			t.Overrides[header] = value
		}
	}
	return nil
}
