// Package access holds one immutable version of the policy and the one decision
// over it. It does no I/O. Enforcement, listings, explanations and the audit log
// all call Snapshot.Decide.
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
	// Issuers are by URL.
	Issuers map[string]*Issuer
	// CredentialSeconds is how long the gateway's own credentials last.
	CredentialSeconds int
	Workspaces        []*workspace.Workspace
	Items             []*Item
	Aliases           []Alias
	// BucketHome is the folder in which CreateBucket works, or the root if there is none.
	BucketHome workspace.Path
}

// A Key is an access key. It carries an identity and no permissions.
type Key struct {
	Owner  *workspace.Principal
	Secret secret.Text
}

// An Item is an item with its rules and its storage.
type Item struct {
	*workspace.Item
	Roles         roles.Folder
	Shortcuts     *shortcuts.Tree
	Files, Tables location.Location
	// SQLTables has a role for each ReadData permission that names its tables.
	SQLTables roles.Folder
	// Constrained are the tables on which any role has a constraint.
	Constrained []workspace.Path

	constrained nameTree
}

// An Alias is a bucket name for a folder, whose path starts at the item.
type Alias struct {
	Name      string
	Workspace *workspace.Workspace
	Folder    workspace.Path
}

// A Snapshot is one version of the policy, safe for concurrent use.
type Snapshot struct {
	policy      Policy
	buckets     map[string]bucket
	spaceByID   map[uuid.UUID]*space
	items       map[*workspace.Item]*Item
	accountByID map[string]*workspace.Principal
	claimable   map[*workspace.Principal][][]*workspace.Principal
}

// A bucket is a workspace, or an alias if folder is not the root.
type bucket struct {
	space  *space
	folder workspace.Path
}

// A space is a workspace with its items indexed.
type space struct {
	*workspace.Workspace
	items      []*Item
	itemByName map[string][]*Item
	itemByID   map[uuid.UUID]*Item
	// guests are the principals with a permission on some item.
	guests map[*workspace.Principal]bool
}

// NewSnapshot indexes a policy, which must not be changed afterwards.
func NewSnapshot(policy Policy) *Snapshot {
	s := &Snapshot{
		policy:      policy,
		buckets:     map[string]bucket{},
		spaceByID:   map[uuid.UUID]*space{},
		items:       map[*workspace.Item]*Item{},
		accountByID: map[string]*workspace.Principal{},
		claimable:   claimableGroups(policy.Issuers),
	}
	for _, principal := range policy.Principals {
		if !principal.IsGroup {
			s.accountByID[principal.ID] = principal
		}
	}
	for _, w := range policy.Workspaces {
		sp := &space{
			Workspace:  w,
			itemByName: map[string][]*Item{},
			itemByID:   map[uuid.UUID]*Item{},
			guests:     map[*workspace.Principal]bool{},
		}
		s.buckets[w.Name] = bucket{space: sp}
		if id, ok := parseGUID(w.ID); ok {
			s.spaceByID[id] = sp
		}
	}
	for _, item := range policy.Items {
		s.items[item.Item] = item
		item.constrained = treeOf(item.Constrained)
		s.buckets[item.Workspace.Name].space.add(item)
	}
	for _, alias := range policy.Aliases {
		s.buckets[alias.Name] = bucket{s.buckets[alias.Workspace.Name].space, alias.Folder.AsFolder()}
	}
	return s
}

func (sp *space) add(item *Item) {
	sp.items = append(sp.items, item)
	sp.itemByName[item.Name] = append(sp.itemByName[item.Name], item)
	if id, ok := parseGUID(item.ID); ok {
		sp.itemByID[id] = item
	}
	for principal, granted := range item.Permissions {
		if granted.Implied().Has(workspace.Read) {
			sp.guests[principal] = true
		}
	}
}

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
	for _, principal := range s.policy.Principals {
		if principal.Name == name || strings.EqualFold(principal.ID, name) {
			return principal
		}
	}
	return nil
}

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

func (s *Snapshot) bucket(name string) (bucket, bool) {
	if b, ok := s.buckets[name]; ok {
		return b, true
	}
	if id, ok := parseGUID(name); ok && s.spaceByID[id] != nil {
		return bucket{space: s.spaceByID[id]}, true
	}
	return bucket{}, false
}

func (sp *space) item(name string) *Item {
	if dot := strings.LastIndexByte(name, '.'); dot >= 0 {
		for _, item := range sp.itemByName[name[:dot]] {
			if strings.EqualFold(string(item.Type), name[dot+1:]) {
				return item
			}
		}
	} else if id, ok := parseGUID(name); ok {
		return sp.itemByID[id]
	}
	return nil
}

func (sp *space) hasGuest(caller *workspace.Principal) bool {
	return slices.ContainsFunc(caller.Identities, func(identity *workspace.Principal) bool { return sp.guests[identity] })
}

// parseGUID takes only the form with hyphens, in either letter case.
func parseGUID(text string) (uuid.UUID, bool) {
	if len(text) != 36 {
		return uuid.UUID{}, false
	}
	id, err := uuid.Parse(text)
	return id, err == nil
}
