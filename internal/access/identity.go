package access

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"lakegate/internal/secret"
	"lakegate/workspace"
)

// An Issuer is an OpenID Connect provider whose tokens are taken.
type Issuer struct {
	Name, URL             string
	Audiences, Algorithms []string
	// KeysURL is empty if it is to be discovered.
	KeysURL string
	// CA is the PEM that replaces the system's roots, or "".
	CA                        string
	SubjectClaim, GroupsClaim string
	// Accounts and Groups are by the values of those claims. Each issuer has its
	// own, so that one's subject cannot pass for another's.
	Accounts, Groups map[string]*workspace.Principal
	// Console is nil unless people sign in to the console with this issuer.
	Console *Client

	// terms is nil until the issuer is in a snapshot.
	terms []byte
}

// A Client is the console's registration with an issuer.
type Client struct {
	ID     string
	Secret secret.Text
	Scopes []string
}

// ForConsole returns the terms for the console's ID tokens, whose audience is its
// client id. They hold at its sign-in alone, so no port takes an ID token as a bearer token.
func (i *Issuer) ForConsole() *Issuer {
	pinned := *i
	pinned.Audiences, pinned.terms = []string{i.Console.ID}, nil
	return &pinned
}

// Honours reports whether what was exchanged under some Terms still counts.
func (i *Issuer) Honours(terms []byte) bool {
	return slices.Equal(terms, i.Terms()) || i.Console != nil && slices.Equal(terms, i.ForConsole().Terms())
}

// Terms is a digest of what the issuer's tokens are held to. What was exchanged
// for one under other terms no longer counts.
func (i *Issuer) Terms() []byte {
	if i.terms != nil {
		return i.terms
	}
	digest := sha256.Sum256(fmt.Appendf(nil, "%q", []any{i.Audiences, i.Algorithms, i.KeysURL, i.SubjectClaim, i.GroupsClaim}))
	return digest[:8]
}

// Issuer looks up an issuer by its URL. It returns nil if there is none.
func (s *Snapshot) Issuer(url string) *Issuer { return s.policy.Issuers[url] }

// MaxCredentialSeconds is the longest that the gateway's own credentials can be set to last.
const MaxCredentialSeconds = 12 * 60 * 60

// CredentialSeconds returns how long the gateway's own credentials last.
func (s *Snapshot) CredentialSeconds() int { return s.policy.CredentialSeconds }

// Account looks up a user or service principal by id, and never by name, which
// a later one could share. It returns nil if there is none.
func (s *Snapshot) Account(id string) *workspace.Principal {
	if principal := s.principals[id]; principal != nil && !principal.IsGroup {
		return principal
	}
	return nil
}

// PrincipalByID returns nil if there is none.
func (s *Snapshot) PrincipalByID(id string) *workspace.Principal { return s.principals[id] }

// AccountKey returns the key of the workspace that a bucket is or lies in, and that workspace's name.
func (s *Snapshot) AccountKey(bucket string) (key Key, account string, ok bool) {
	b, ok := s.bucket(bucket)
	if !ok {
		return Key{}, "", false
	}
	key, ok = s.policy.AccountKeys[b.space.Workspace]
	return key, b.space.Name, ok
}

// Caller returns who a token's subject is, as a member of the token's groups and
// of all that those are in. It returns nil if the subject is nobody.
func (i *Issuer) Caller(subject string, groups []string) *workspace.Principal {
	account := i.Accounts[subject]
	if account == nil || len(groups) == 0 {
		return account
	}
	derived := *account
	derived.Identities = slices.Clone(account.Identities)
	for _, name := range groups {
		group := i.Groups[name]
		if group == nil {
			continue
		}
		for _, identity := range group.Identities {
			if !slices.Contains(derived.Identities, identity) {
				derived.Identities = append(derived.Identities, identity)
			}
		}
	}
	return &derived
}

// ParseVia takes a way's name in any letter case.
func ParseVia(text string) (workspace.Via, bool) {
	for _, via := range []workspace.Via{workspace.ViaSQL, workspace.ViaSemanticModel} {
		if strings.EqualFold(text, string(via)) {
			return via, true
		}
	}
	return "", false
}

// Delegate returns the caller that an engine is when it acts for a user.
func (s *Snapshot) Delegate(user *workspace.Principal, delegation workspace.Delegation) *workspace.Principal {
	delegation.AtMost = s.AtMost(user)
	derived := *user
	derived.IsEngine, derived.Delegation = false, &delegation
	return &derived
}

// AtMost returns a user as a member of every group that a token of theirs could name.
func (s *Snapshot) AtMost(user *workspace.Principal) *workspace.Principal {
	atMost := *user
	atMost.Identities = slices.Concat(append([][]*workspace.Principal{user.Identities}, s.claimable[user]...)...)
	return &atMost
}

// claimableGroups returns, for each account, the groups that each of its issuers could put it in.
func claimableGroups(issuers map[string]*Issuer) map[*workspace.Principal][][]*workspace.Principal {
	claimable := map[*workspace.Principal][][]*workspace.Principal{}
	for _, issuer := range issuers {
		if issuer.GroupsClaim == "" {
			continue
		}
		var groups []*workspace.Principal
		for _, group := range issuer.Groups {
			groups = append(groups, group.Identities...)
		}
		for _, account := range issuer.Accounts {
			claimable[account] = append(claimable[account], groups)
		}
	}
	return claimable
}

// ItemAt returns the item that a path lies in, or nil, and the rest of the path.
func (s *Snapshot) ItemAt(path workspace.Path) (item *workspace.Item, below workspace.Path) {
	name, key := path.Cut()
	if b, ok := s.bucket(name); ok {
		name, below = b.folder.Join(key).Cut()
		if found := b.space.item(name); found != nil {
			return found.Item, below
		}
	}
	return nil, below
}

// ItemByID returns an item by its workspace's id and its own, or nil.
func (s *Snapshot) ItemByID(workspaceID, itemID string) *workspace.Item {
	spaceGUID, isSpace := parseGUID(workspaceID)
	itemGUID, isItem := parseGUID(itemID)
	if sp := s.spaceByID[spaceGUID]; isSpace && isItem && sp != nil && sp.itemByID[itemGUID] != nil {
		return sp.itemByID[itemGUID].Item
	}
	return nil
}
