package config

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"lakegate/internal/jsonfile"
	"lakegate/internal/location"
	"lakegate/workspace"
)

type placeForm struct {
	Store  jsonfile.Text `field:"store" doc:"A store in gateway.json."`
	Prefix jsonfile.Text `field:"prefix" doc:"A folder, from the top of the store."`
}

type storageForm struct {
	jsonfile.Pos
	placeForm
	Files  jsonfile.Either[jsonfile.Text, placeForm] `field:"files" doc:"An existing prefix to show as Files."`
	Tables jsonfile.Either[jsonfile.Text, placeForm] `field:"tables" doc:"An existing prefix to show as Tables."`
}

func (l *loader) placeItem(item *itemEntry, form *storageForm) {
	item.storageAt = cmp.Or(form.Pos, item.storageAt)
	home := l.place(location.At(l.defaultStore, mustPath(item.String())), form.placeForm)
	if item.Type == workspace.Filesystem {
		item.Files = home
		return
	}
	folder := func(name string, given jsonfile.Either[jsonfile.Text, placeForm]) location.Location {
		given.Second.Prefix = cmp.Or(given.First, given.Second.Prefix)
		return l.place(home.Join(mustPath(name)), given.Second)
	}
	item.Files, item.Tables = folder(workspace.Files, form.Files), folder(workspace.Tables, form.Tables)
}

func (l *loader) placeStaging(form placeForm) {
	l.policy.Staging = l.place(location.At(l.defaultStore, mustPath(".lakegate-staging")), form)
}

// place returns the usual location with whatever the form changes about it.
func (l *loader) place(usual location.Location, form placeForm) location.Location {
	if form.Store.IsSet() {
		usual.Store = l.store(form.Store)
	}
	if form.Prefix.IsSet() {
		var ok bool
		if usual.Key, ok = parsePath(form.Prefix); !ok {
			usual.Store = nil
		}
	}
	return location.At(usual.Store, usual.Key)
}

// A claim is a folder of some store that one thing must have to itself.
type claim struct {
	address string
	owner   string
	// at is not set for the gateway's own files.
	at jsonfile.Pos
	// guarded is set if an allow/deny list or POSIX ACLs close some of it.
	guarded bool
}

// checkStorage refuses storage that two sets of rules would govern at once, or
// that would put the gateway's own files within reach of its users.
func (l *loader) checkStorage() {
	addresses := addressBook{}
	claims := l.ownClaims(addresses)
	for _, item := range l.items {
		for name, where := range map[string]location.Location{workspace.Files: item.Files, workspace.Tables: item.Tables} {
			if where.Store == nil || where.Store.Kind == "" {
				continue
			}
			c := claim{addresses.of(where), item.String() + "/" + name, item.storageAt, l.policy.WorkspaceLists[item.Workspace] != nil || item.list.IsSet() || len(item.folderLists) > 0}
			if item.Type == workspace.Filesystem {
				c.owner, c.guarded = item.String(), true
			}
			claims = append(claims, c)
		}
	}
	slices.SortFunc(claims, func(a, b claim) int { return cmp.Or(cmp.Compare(a.address, b.address), cmp.Compare(a.owner, b.owner)) })
	outer := claims[0]
	for _, inner := range claims[1:] {
		switch {
		case !strings.HasPrefix(inner.address, outer.address):
			outer = inner
		case inner.at.IsSet() || outer.at.IsSet():
			cmp.Or(outer.at, inner.at).Errorf("the storage of %s overlaps %s; give each a prefix of its own", outer.owner, inner.owner)
		}
	}
	l.checkExternalTargets(claims, addresses)
}

// checkExternalTargets finds external shortcuts that lead back into claimed storage.
func (l *loader) checkExternalTargets(claims []claim, addresses addressBook) {
	for _, item := range l.items {
		for _, shortcut := range item.shortcutList {
			if shortcut.External == nil {
				continue
			}
			target := addresses.of(*shortcut.External)
			next, _ := slices.BinarySearchFunc(claims, target, func(c claim, address string) int { return cmp.Compare(c.address, address) })
			var met []claim
			if next > 0 && strings.HasPrefix(target, claims[next-1].address) {
				met = append(met, claims[next-1])
			}
			for ; next < len(claims) && strings.HasPrefix(claims[next].address, target); next++ {
				met = append(met, claims[next])
			}
			if own := slices.IndexFunc(met, func(c claim) bool { return !c.at.IsSet() }); own >= 0 {
				shortcut.at.Errorf("shortcut %s would expose %s", shortcut.Path, met[own].owner)
			} else if guarded := slices.IndexFunc(met, func(c claim) bool { return c.guarded }); guarded >= 0 {
				shortcut.at.Errorf("shortcut %s leads into the storage of %s and past its lists and ACLs; use an internal shortcut", shortcut.Path, met[guarded].owner)
			} else if len(met) > 0 {
				shortcut.at.Warnf("shortcut %s leads into the storage of %s and past its roles; an internal shortcut would keep them", shortcut.Path, met[0].owner)
			}
		}
	}
}

// ownClaims covers every file that the policy was read from, secrets included, the state and the caches.
func (l *loader) ownClaims(addresses addressBook) []claim {
	paths := []string{l.settings.StateDir, l.settings.AuditFile, l.settings.Listen.KeyFile, l.settings.AdminListen.KeyFile}
	if !strings.HasPrefix(addresses.real(l.settings.CacheDir), addresses.real(l.settings.StateDir)+string(filepath.Separator)) {
		paths = append(paths, l.settings.CacheDir)
	}
	items := l.resolve(workspacesDir) + string(filepath.Separator)
	for path := range l.sources {
		if !strings.HasPrefix(path, items) {
			paths = append(paths, path)
		}
	}
	if l.stored != nil {
		paths = append(paths, l.stored.localFiles...)
	}
	var claims []claim
	if staging := l.policy.Staging; l.settings.Database != "" && staging.Store != nil && staging.Store.Kind != "" {
		claims = append(claims, claim{address: addresses.of(staging), owner: `the replicas' "staging"`})
	}
	for _, path := range paths {
		if path != "" {
			where := location.Location{Store: &location.Store{Kind: location.Disk, Dir: path}}
			claims = append(claims, claim{address: addresses.of(where), owner: "the gateway's own " + filepath.Base(path)})
		}
	}
	return claims
}

// An addressBook gives addresses with symbolic links resolved, remembering each folder's.
type addressBook map[string]string

func (b addressBook) of(where location.Location) string {
	store := *where.Store
	if store.Kind == location.Disk {
		store.Dir = b.real(store.Dir)
	}
	return location.At(&store, where.Key).Address()
}

// real resolves as much of a path as exists.
func (b addressBook) real(path string) string {
	if resolved, known := b[path]; known {
		return resolved
	}
	resolved, err := filepath.EvalSymlinks(path)
	if parent := filepath.Dir(path); err != nil && parent != path {
		resolved = filepath.Join(b.real(parent), filepath.Base(path))
	}
	b[path] = resolved
	return resolved
}
