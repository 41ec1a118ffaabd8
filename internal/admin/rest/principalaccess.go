package rest

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/lake"
	"lakegate/workspace"
)

// Fabric takes these in the body of a GET, which not every client can send.
const principalAccessParameters = "aadObjectId inputPath " + paging

// An accessEntry is a table or a folder that a principal reads. Without rows or columns, they read all of those.
type accessEntry struct {
	Path    string         `json:"path"`
	Access  []string       `json:"access"`
	Effect  string         `json:"effect"`
	Rows    string         `json:"rows,omitempty"`
	Columns []accessColumn `json:"columns,omitempty"`
}

type accessColumn struct {
	Name   string   `json:"name"`
	Effect string   `json:"columnEffect"`
	Action []string `json:"columnAction"`
}

// engineItem returns the item in the URL, for an engine or a Member. To anyone else it is absent, as in Fabric.
func (c *call) engineItem() (*access.Item, error) {
	w, err := c.anyWorkspace()
	if err != nil {
		return nil, err
	}
	role, _ := w.RoleOf(c.caller)
	item := cmp.Or(c.view.ItemIn(w, c.r.PathValue("item")), c.findItem(w, c.r.PathValue("item")))
	if item == nil || !c.caller.IsEngine && (role < workspace.Member || !c.shows(item.Root())) {
		_ = c.deny("principalAccess is for engines and Members") // audited, and answered as absent
		return nil, errNoItem
	}
	return item, nil
}

func (c *call) principalAccessQuestion() (principal *workspace.Principal, top workspace.Path, err error) {
	var asked struct {
		AADObjectID, InputPath, ContinuationToken string
		MaxResults                                int
	}
	if c.r.ContentLength != 0 {
		if err := c.decode(&asked); err != nil {
			return nil, top, err
		}
	}
	if c.query["continuationtoken"] = cmp.Or(asked.ContinuationToken, c.param("continuationToken")); asked.MaxResults != 0 {
		c.query["maxresults"] = strconv.Itoa(asked.MaxResults)
	}
	name, topErr := oneOf("inputPath", strings.Trim(cmp.Or(asked.InputPath, c.param("inputPath")), "/"), workspace.Tables, workspace.Files)
	top, _ = workspace.ParsePath(name + "/")
	principal, err = c.principal(http.StatusBadRequest, cmp.Or(asked.AADObjectID, c.param("aadObjectId")))
	return principal, top, cmp.Or(topErr, err)
}

// principalAccess tells an engine what a principal may read of an item, with the
// constraints that the engine is to apply. What it does not list is denied.
func principalAccess(c *call) error {
	item, err := c.engineItem()
	if err != nil {
		return err
	}
	principal, top, err := c.principalAccessQuestion()
	if err != nil {
		return err
	}
	if item.Type == workspace.Filesystem {
		return refusal(http.StatusBadRequest, "UniversalSecurityFeatureDisabledForArtifactType", "a Filesystem has no Tables and Files")
	}
	survey := &accessSurvey{call: c, user: principal, atMost: c.view.AtMost(principal), item: item, as: c.session.As(principal)}
	if c.view.Decide(principal, access.List, item.Root()).Allowed { // or else a listing would be refused
		if err := survey.folder(top); err != nil {
			return err
		}
	}
	survey.constrainedTables(top)
	entries := slices.DeleteFunc(survey.found, func(entry accessEntry) bool {
		path, _ := workspace.ParsePath(entry.Path)
		d := c.view.Decide(c.caller, access.Read, item.Root().Join(path))
		isConstrained := entry.Rows != "" || entry.Columns != nil
		return !c.caller.IsEngine && (!d.Allowed || isConstrained && !c.overseesWay(&d))
	})
	slices.SortFunc(entries, func(a, b accessEntry) int { return strings.Compare(a.Path, b.Path) })
	entries = slices.CompactFunc(entries, func(a, b accessEntry) bool { return a.Path == b.Path })

	var groups []string
	for _, identity := range principal.Identities {
		groups = append(groups, identity.ID)
	}
	identityTag, metadataTag := etagOf(groups), etagOf(entries)
	if err := c.checkConditions(etagOf([]string{identityTag, metadataTag})); err != nil {
		return err
	}
	found, err := pageOf(c, entries, func(entry accessEntry) string { return entry.Path })
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, struct {
		IdentityETag string `json:"identityETag"`
		MetadataETag string `json:"metadataETag"`
		page[accessEntry]
	}{identityTag, metadataTag, found})
}

// An accessSurvey gathers the entries of one principal.
type accessSurvey struct {
	*call
	// atMost is the user in every group that a token could put them in, since the engine shows none.
	user, atMost *workspace.Principal
	as           *lake.Session
	item         *access.Item
	found        []accessEntry
}

func entryFor(path workspace.Path) accessEntry {
	return accessEntry{Path: path.AsFile().String(), Access: []string{"Read"}, Effect: "Permit"}
}

// readsWhole reports whether the user reads a path with no exception beneath it.
func (s *accessSurvey) readsWhole(path workspace.Path) bool {
	for _, who := range []*workspace.Principal{s.user, s.atMost} {
		if !s.view.Decide(who, access.Read, path).Allowed {
			return false
		}
	}
	list := s.view.Decide(s.user, access.List, path.AsFolder())
	return !slices.ContainsFunc(list.Children(), func(name string) bool {
		child, _ := workspace.ParsePath(name)
		return !s.readsWhole(path.Join(child))
	})
}

// folder adds the topmost folders and files that the user reads whole. In Tables, those are the tables.
func (s *accessSurvey) folder(folder workspace.Path) error {
	path := s.item.Root().Join(folder)
	top, below := folder.Cut()
	whole := s.readsWhole(path)
	if whole && (top == workspace.Files || strings.Count(below.String(), "/") > 1) {
		s.found = append(s.found, entryFor(folder))
		return nil
	}
	var children []workspace.Path
	for entry, err := range s.as.Walk(s.context(), path, false) {
		if err != nil {
			return err
		}
		child, _ := workspace.ParsePath(entry.Key) // it was listed
		if isTable := top == workspace.Tables && !below.IsRoot() && (!child.IsFolder() || entry.Key == "_delta_log/" || entry.Key == "metadata/"); isTable {
			if whole {
				s.found = append(s.found, entryFor(folder))
			}
			return nil
		}
		children = append(children, folder.Join(child))
	}
	for _, child := range children {
		if child.IsFolder() {
			if err := s.folder(child); err != nil {
				return err
			}
		} else if top == workspace.Files && s.readsWhole(s.item.Root().Join(child)) {
			s.found = append(s.found, entryFor(child))
		}
	}
	return nil
}

func (s *accessSurvey) constrainedTables(top workspace.Path) {
	for _, below := range s.view.ConstrainedBeneath(s.item, top) {
		table := top.Join(below)
		path := s.item.Root().Join(table)
		d, most := s.view.Decide(s.user, access.Read, path), s.view.Decide(s.atMost, access.Read, path)
		if d.Rule != access.ConstrainedTable || !most.Allowed && most.Rule != access.ConstrainedTable || d.HoldsList() || d.HoldsShortcut() {
			continue
		}
		_, atEnd := d.End()
		if merged, ok := mergeConstraints(d.Constrainers(), atEnd); ok {
			entry := entryFor(table)
			entry.Rows = merged.rows
			for _, name := range merged.columns {
				entry.Columns = append(entry.Columns, accessColumn{name, "Permit", []string{"Read"}})
			}
			s.found = append(s.found, entry)
		}
	}
}
