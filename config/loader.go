package config

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/jsonfile"
	"lakegate/internal/location"
	"lakegate/internal/policyedit"
	"lakegate/roles"
	"lakegate/workspace"
)

// The files of a lake folder.
const (
	gatewayFile     = "gateway.json"
	principalsFile  = "principals.json"
	connectionsFile = policyedit.ConnectionsFile
	testsFile       = "tests.json"
	workspacesDir   = policyedit.WorkspacesDir
	workspaceFile   = policyedit.WorkspaceFile
	itemFile        = policyedit.ItemFile
	rolesFile       = policyedit.RolesFile
	shortcutsFile   = policyedit.ShortcutsFile
)

// A loader reads one version of a lake folder. It goes on after a fault, so that
// all are reported at once.
type loader struct {
	dir string
	// overlay stands in for files, to try an edit before it is saved.
	overlay *policyedit.Edit
	// stored, if set, stands in for all the policy's files.
	stored *storedFiles
	// folders are those of the workspaces and items.
	folders []string
	// texts are the policy's files as they were read.
	texts map[string][]byte
	// required holds what files set that must not lapse by accident, and requiredBefore the same of the policy in force.
	required, requiredBefore map[requirement]bool

	// reading is what this load reads, and earlier what the one before it did.
	reading
	earlier reading
	files   []*jsonfile.File
	digest  hash.Hash

	settings Settings
	limits   limits
	// databaseUnknown is set if gateway.json names a database, and its URL cannot be had.
	databaseUnknown bool
	stores          registry[*location.Store]
	defaultStore    *location.Store
	principals      registry[*workspace.Principal]
	issuers         registry[*access.Issuer]
	// idIssuer is the issuer whose claims hold principals' ids, if any.
	idIssuer    *access.Issuer
	connections registry[*connection]
	spaces      registry[*spaceEntry]
	items       []*itemEntry
	policy      access.Policy
	// testsAt are the positions of policy.Tests.
	testsAt []jsonfile.Pos
	// withoutSecrets is set for a policy that is only to be reviewed.
	withoutSecrets bool
	// snapshot is nil if the files have a fault.
	snapshot *access.Snapshot
}

// A reading spares the next load the files that have not changed.
type reading struct {
	sources sources
	decoded map[string]*jsonfile.Memo
}

func following(earlier reading) func(*loader) { return func(l *loader) { l.earlier = earlier } }

func newLoader(dir string) *loader {
	return &loader{
		dir: dir, overlay: &policyedit.Edit{}, texts: map[string][]byte{}, required: map[requirement]bool{},
		reading: reading{sources{}, map[string]*jsonfile.Memo{}}, digest: sha256.New(),
	}
}

func load(dir string, requiredBefore map[requirement]bool, overlay *policyedit.Edit, options ...func(*loader)) *loader {
	l := newLoader(dir)
	l.overlay, l.requiredBefore = cmp.Or(overlay, l.overlay), requiredBefore
	for _, option := range options {
		option(l)
	}
	l.policy.Dir = dir
	l.policy.WorkspaceLists, l.policy.AccountKeys = map[*workspace.Workspace]*roles.List{}, map[*workspace.Workspace]access.Key{}
	gateway, isLake := l.decodeGateway()
	if !isLake {
		return l
	}
	if l.stored == nil {
		l.loadSettings(&gateway)
	}
	l.loadGateway(&gateway)
	l.loadPrincipals()
	l.loadConnections()
	l.loadWorkspaces()
	for _, item := range l.items {
		l.loadShortcuts(item)
		l.loadRoles(item)
		l.loadLists(item)
		for _, role := range item.roleList {
			item.Constrained = append(item.Constrained, role.Constrained...)
		}
	}
	l.checkChains()
	l.checkStorage()
	l.loadAliases()
	l.resolveGateway(gateway)
	l.loadTests(gateway.EnforceTests)
	l.policy.Version = hex.EncodeToString(l.digest.Sum(nil)[:6])
	if faultsIn(l.problems()) == nil {
		l.snapshot = access.NewSnapshot(l.policy)
	}
	return l
}

func (l *loader) problems() []Problem {
	var problems []Problem
	for _, file := range l.files {
		slices.SortStableFunc(file.Problems, func(a, b jsonfile.Problem) int {
			return cmp.Or(a.Line-b.Line, a.Column-b.Column)
		})
		for _, problem := range file.Problems {
			problems = append(problems, Problem(problem))
		}
	}
	return problems
}

// about returns the position for problems with a file or folder as a whole.
func (l *loader) about(name string) jsonfile.Pos { return l.newFile(name).Whole() }

func (l *loader) newFile(name string) *jsonfile.File {
	file := &jsonfile.File{Name: name}
	l.files = append(l.files, file)
	return file
}

type fileState int

const (
	fileRead fileState = iota
	fileMissing
	fileBroken
)

// decode reads a file, named relative to the lake folder, into its form.
func (l *loader) decode(name string, form any) fileState {
	data, overlaid := l.overlay.Files[name]
	if !overlaid {
		var err error
		if data, err = l.readFile(name); errors.Is(err, fs.ErrNotExist) {
			return fileMissing
		} else if err != nil {
			l.about(name).Errorf("cannot be read: %v", err)
			return fileBroken
		}
	}
	l.texts[name] = data
	memo := jsonfile.DecodeAfter(l.earlier.decoded[name], name, data, form)
	l.decoded[name], l.files = memo, append(l.files, memo.File)
	if _, _ = fmt.Fprintf(l.digest, "%q %s", name, memo.Sum[:]); !memo.IsObject {
		return fileBroken
	}
	return fileRead
}

func (l *loader) readFile(name string) ([]byte, error) {
	if l.stored != nil {
		return l.stored.read(name)
	}
	return l.readLocal(name, false)
}

// readLocal reads from this machine, whether the policy's files are there or not.
func (l *loader) readLocal(name string, isFolder bool) ([]byte, error) {
	path := l.resolve(name)
	found := l.sources[path]
	if found == nil || found.isFolder != isFolder { // a secret's file may be named many times
		found = look(path, isFolder, l.earlier.sources[path])
		l.sources[path] = found
	}
	return found.data, found.err
}

type requirement struct{ file, what string }

// require keeps a file that is gone for a moment from counting as empty, when that
// would send writes to another place or open what it closes.
func (l *loader) require(file string, state fileState, what string, isSet bool) {
	if state == fileMissing && l.requiredBefore[requirement{file, what}] {
		l.about(file).Errorf("is gone, and it set %s; put it back, or write {} to do without", what)
	}
	if isSet {
		l.required[requirement{file, what}] = true
	}
}

// resolve makes a path that starts at the lake folder absolute.
func (l *loader) resolve(name string) string {
	if filepath.IsAbs(name) {
		return filepath.Clean(name)
	}
	return filepath.Join(l.dir, name)
}

// subfolders returns the names of a folder's subfolders, in order.
func (l *loader) subfolders(dir string, expected ...string) (names []string) {
	if l.stored != nil {
		names = slices.Clone(l.stored.subfolders[dir])
	} else {
		names = l.subfoldersOnDisk(dir, expected)
	}
	if edit := l.overlay; edit.Folder != "" && path.Dir(edit.Folder) == dir {
		if names = slices.DeleteFunc(names, func(name string) bool { return name == path.Base(edit.Folder) }); edit.Files != nil {
			names = append(names, path.Base(edit.Folder))
			slices.Sort(names)
		}
	}
	for _, name := range names {
		_, _ = fmt.Fprintf(l.digest, "%q/\n", path.Join(dir, name))
		l.folders = append(l.folders, path.Join(dir, name))
	}
	return names
}

// subfoldersOnDisk warns of JSON files that will not be read.
func (l *loader) subfoldersOnDisk(dir string, expected []string) (names []string) {
	entries, err := l.readLocal(dir, true)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		l.about(dir).Errorf("cannot be read: %v", err)
	}
	for entry := range strings.SplitSeq(string(entries), "\x00") {
		switch name, isFolder := strings.CutSuffix(entry, "/"); {
		case slices.Contains(expected, name):
		case isFolder:
			names = append(names, name)
		case strings.Contains(strings.ToLower(name), ".json") && len(expected) > 0:
			l.about(path.Join(dir, name)).Warnf("this file is not read; did you mean %s?", jsonfile.Nearest(name, expected))
		}
	}
	return names
}
