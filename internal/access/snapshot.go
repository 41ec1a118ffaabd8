// Package access holds one immutable version of the policy and the one decision
// over it. It does no I/O. Enforcement, listings, explanations and the audit log
// all call Snapshot.Answer.
package access

import (
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	"lakegate/internal/location"
	"lakegate/internal/secret"
	"lakegate/roles"
	"lakegate/shortcuts"
	"lakegate/workspace"
)

// Policy is a checked policy, from which NewSnapshot builds its indexes.
type Policy struct {
	Version    string
	Principals []*workspace.Principal
	Keys       map[string]Key
	// Operators manage all of the policy, and get no data by that.
	Operators   []*workspace.Principal
	Connections []*Connection
	// Staging is where replicas keep unflushed data.
	Staging      location.Location
	DefaultStore *location.Store
	Caches       []location.Cache
	// Issuers are by URL.
	Issuers map[string]*Issuer
	// CredentialSeconds is how long the gateway's own credentials last.
	CredentialSeconds int
	Workspaces        []*workspace.Workspace
	// WorkspaceLists and AccountKeys have an entry for each workspace that has one.
	WorkspaceLists map[*workspace.Workspace]*roles.List
	AccountKeys    map[*workspace.Workspace]Key
	Items          []*Item
	Aliases        []Alias
	// BucketHome is the folder in which CreateBucket works, or the root if there is none.
	BucketHome workspace.Path
	Notes
}

// A Key is an access key. It carries an identity and no permissions.
type Key struct {
	Owner  *workspace.Principal
	Secret secret.Text
}

// An Item is an item with its rules and its storage. Whatever a decision reads of
// it must also be outlined in package review, or a diff passes over its changes.
type Item struct {
	*workspace.Item
	// Folder holds the item's files, in the lake folder.
	Folder    string
	Roles     roles.Folder
	Shortcuts *shortcuts.Tree
	// A Filesystem has its root in Files, and no Tables.
	Files, Tables location.Location
	// Lists are the item's own, its folders', and those of its shortcuts' connections.
	Lists []roles.PlacedList
	// SQLTables has a role for each ReadData permission that names its tables.
	SQLTables roles.Folder
	// Constrained are the tables on which any role has a constraint.
	Constrained []workspace.Path

	constrained nameTree
	lists       roles.Lists
}

// A Connection is a credential for external shortcuts. Its store names no bucket.
type Connection struct {
	ID    string
	Store location.Store
	Scope workspace.Path
	// Users may create shortcuts with it.
	Users []*workspace.Principal
	List  *roles.List
}

// An Alias is a bucket name for a folder, whose path starts at the item.
type Alias struct {
	Name      string
	Workspace *workspace.Workspace
	Folder    workspace.Path
}

// A Snapshot is one version of the policy, safe for concurrent use.
type Snapshot struct {
	policy    Policy
	buckets   map[string]bucket
	spaceByID map[uuid.UUID]*space
	items     map[*workspace.Item]*Item
	// principals are by id, and principalByName by name.
	principals, principalByName map[string]*workspace.Principal
	filesystems                 map[string]*Item
	claimable                   map[*workspace.Principal][][]*workspace.Principal
}

// A bucket is a workspace, or an alias if folder is not the root.
type bucket struct {
	space  *space
	folder workspace.Path
}

// NewSnapshot indexes a policy, which must not be changed afterwards.
func NewSnapshot(policy Policy) *Snapshot {
	s := &Snapshot{
		policy:          policy,
		buckets:         map[string]bucket{},
		spaceByID:       map[uuid.UUID]*space{},
		items:           map[*workspace.Item]*Item{},
		principals:      map[string]*workspace.Principal{},
		principalByName: map[string]*workspace.Principal{},
		filesystems:     map[string]*Item{},
		claimable:       claimableGroups(policy.Issuers),
	}
	for _, issuer := range policy.Issuers {
		issuer.terms = issuer.Terms()
	}
	for _, principal := range policy.Principals {
		s.principals[principal.ID], s.principalByName[principal.Name] = principal, principal
	}
	for _, w := range policy.Workspaces {
		sp := newSpace(w, policy.WorkspaceLists[w])
		s.buckets[w.Name] = bucket{space: sp}
		if id, ok := parseGUID(w.ID); ok {
			s.spaceByID[id] = sp
		}
	}
	for _, item := range policy.Items {
		s.items[item.Item] = item
		item.constrained = treeOf(item.Constrained)
		if item.Type == workspace.Filesystem {
			s.filesystems[item.StateKey()] = item
		}
		s.buckets[item.Workspace.Name].space.add(item)
	}
	for _, alias := range policy.Aliases {
		s.buckets[alias.Name] = bucket{s.buckets[alias.Workspace.Name].space, alias.Folder.AsFolder()}
	}
	return s
}

// Policy returns what the snapshot was built from, which must not be changed.
func (s *Snapshot) Policy() *Policy { return &s.policy }

// Version identifies the policy's content.
func (s *Snapshot) Version() string { return s.policy.Version }

// BucketHome returns the folder in which CreateBucket works, if there is one.
func (s *Snapshot) BucketHome() (workspace.Path, bool) {
	return s.policy.BucketHome, !s.policy.BucketHome.IsRoot()
}

// Key looks up an access key by its id.
func (s *Snapshot) Key(id string) (Key, bool) {
	key, ok := s.policy.Keys[id]
	return key, ok
}

// FirstKeyOf returns the access key of a principal whose id sorts first.
func (s *Snapshot) FirstKeyOf(owner *workspace.Principal) (id string, key Key, ok bool) {
	for _, id := range slices.Sorted(maps.Keys(s.policy.Keys)) {
		if key := s.policy.Keys[id]; key.Owner == owner {
			return id, key, true
		}
	}
	return "", Key{}, false
}

// Principal looks up a principal by name or id. It returns nil if there is none.
func (s *Snapshot) Principal(name string) *workspace.Principal {
	if principal := s.principalByName[name]; principal != nil {
		return principal
	}
	return s.principals[strings.ToLower(name)]
}

// StateKey names the item in the state, by ids, so that it outlasts a move of its storage.
func (i *Item) StateKey() string { return i.Workspace.ID + "/" + i.ID }

// Filesystem returns a Filesystem item by its StateKey, or nil.
func (s *Snapshot) Filesystem(stateKey string) *Item { return s.filesystems[stateKey] }

// HasFilesystems reports whether any item has POSIX ACLs.
func (s *Snapshot) HasFilesystems() bool { return len(s.filesystems) > 0 }

// BucketNames returns every workspace and alias, sorted, with no regard to any caller.
func (s *Snapshot) BucketNames() []string { return slices.Sorted(maps.Keys(s.buckets)) }

// Canonical spells a path with the names of its workspace and item, in place of
// an alias, a GUID or another letter case. It follows no shortcut.
func (s *Snapshot) Canonical(path workspace.Path) string {
	name, key := path.Cut()
	b, ok := s.bucket(name)
	if !ok {
		return path.String()
	}
	key = b.folder.Join(key)
	name, _ = key.Cut()
	if item := b.space.item(name); item != nil {
		return item.String() + key.String()[len(name):]
	}
	return b.space.Name + "/" + key.String()
}

func (s *Snapshot) canonical(path workspace.Path) workspace.Path {
	spelled, _ := workspace.ParsePath(s.Canonical(path)) // made of checked names
	return spelled
}

func (s *Snapshot) bucket(name string) (bucket, bool) {
	if b, ok := s.buckets[name]; ok {
		return b, true
	}
	if id, ok := parseGUID(name); ok && s.spaceByID[id] != nil {
		return bucket{space: s.spaceByID[id]}, true
	}
	return bucket{}, false
}

// parseGUID takes only the form with hyphens, in either letter case.
func parseGUID(text string) (uuid.UUID, bool) {
	if len(text) != 36 {
		return uuid.UUID{}, false
	}
	id, err := uuid.Parse(text)
	return id, err == nil
}
