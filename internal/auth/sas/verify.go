package sas

import (
	"crypto/hmac"
	"crypto/sha256"
	"net/netip"
	"slices"
	"strings"
	"time"
)

// Azure has a code for each of the last two. Every other error is its AuthenticationFailed.
var (
	// ErrSignature is also the answer to give for an unknown key, which then looks like a wrong one.
	ErrSignature = refuse("the SAS's signature does not match; it was made with another key, or for another account or path")
	// ErrProtocol is AuthorizationProtocolMismatch.
	ErrProtocol = refuse("the SAS allows HTTPS alone (spr)")
	// ErrSourceIP is AuthorizationSourceIPMismatch.
	ErrSourceIP = refuse("the SAS does not allow this client's address (sip)")
)

// A Request is what a SAS is used for.
type Request struct {
	// Accounts are the names that the signer may have given the account.
	Accounts []string
	// Path is the decoded CONTAINER/KEY. It may end in a slash, or be the container alone.
	// A ".." in it is a name like any other, which the caller must not resolve.
	Path   string
	Now    time.Time
	TLS    bool
	Client netip.Addr
}

// Verify checks the signature and then the limits, but not the permissions. It
// returns the path that the signature covers: a container or a directory with no
// slash at its end, or else a file's whole path. A file's SAS can be for the root
// directory itself, and its scope is then the container.
func (t *Token) Verify(key []byte, request Request) (scope string, err error) {
	if len(key) == 0 { // anyone can sign with that
		return "", ErrSignature
	}
	mac := hmac.New(sha256.New, key)
	for _, c := range t.candidates(request.Path) {
		for _, account := range request.Accounts {
			// Either would let one part of the text pass for another.
			if strings.ContainsAny(account, "/\n") || strings.Contains(c.signedAs, "\n") {
				continue
			}
			mac.Reset()
			if mac.Write([]byte(t.head + "/blob/" + account + "/" + c.signedAs + t.tail)); hmac.Equal(mac.Sum(nil), t.signature) {
				scope = c.scope
			}
		}
	}
	if scope == "" {
		return "", ErrSignature
	}
	if err := t.limits.check(request); err != nil {
		return "", err
	}
	return scope, nil
}

// A candidate is a scope that holds a request's path, and one way to sign it. For
// each kind of resource, signedAs alone determines the scope.
type candidate struct{ scope, signedAs string }

func (t *Token) candidates(path string) []candidate {
	container, key, _ := strings.Cut(path, "/")
	switch {
	case container == "":
		return nil
	case t.resource == "c":
		return []candidate{{container, container}}
	case t.resource == "d":
		return directories(container, key, t.depth)
	case key == "": // Hadoop asks about the root directory with a file's SAS
		return []candidate{{container, container + "/"}}
	}
	return []candidate{{path, path}}
}

// directories allows for SDKs that sign a name as it was typed, with a slash at either
// end or none, and for those that count such a slash in sdd. Since sdd is unsigned,
// it only says where to look, and changing it cannot change the scope.
func directories(container, key string, sdd int) (found []candidate) {
	if sdd == 0 {
		found = append(found, candidate{container, container})
	}
	segments := strings.SplitN(key, "/", sdd+1)
	// No scope has an empty segment, or "a/" would spell two directories.
	if empty := slices.Index(segments, ""); empty >= 0 {
		segments = segments[:empty]
	}
	for depth := max(sdd-2, 0); depth <= min(sdd, len(segments)); depth++ {
		name := strings.Join(segments[:depth], "/")
		scope := strings.TrimSuffix(container+"/"+name, "/")
		for _, typed := range []string{name, name + "/", "/" + name, "/" + name + "/"} {
			// Python's Data Lake SDK gives the root a depth of 1.
			if sdd == depth || sdd == max(depth, 1) || sdd == strings.Count(typed, "/")+1 {
				found = append(found, candidate{scope, container + "/" + typed})
			}
		}
	}
	return found
}
