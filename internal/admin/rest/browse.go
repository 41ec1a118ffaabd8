package rest

import (
	"net/http"
	"slices"
	"strings"

	"lakegate/internal/access"
	"lakegate/internal/lake"
	"lakegate/listing"
	"lakegate/workspace"
)

// A reach is how far someone gets with a name.
type reach struct {
	// Sees is "read", "traverse" for a folder that shows only the way to something,
	// "name" for what shows and does not open, or "hidden".
	Sees   string `json:"sees"`
	Writes bool   `json:"writes"`
}

// A viewer answers for one principal about the children of one folder.
type viewer struct {
	*call
	as *lake.Session
	// listsAll is set if the folder shows them every name that no rule closes.
	listsAll bool
}

func (c *call) viewerOf(principal *workspace.Principal, folder workspace.Path) (viewer, error) {
	as := c.session.As(principal)
	d, err := as.Decide(c.context(), access.List, folder)
	return viewer{c, as, d.ShowsAll() || d.Allowed && isWorkspace(folder)}, err
}

func isWorkspace(path workspace.Path) bool {
	_, rest := path.Cut()
	return rest.IsRoot()
}

func (v viewer) reach(path workspace.Path) (r reach, err error) {
	ask := func(action access.Action, path workspace.Path) *access.Decision {
		d, decideErr := v.as.Decide(v.context(), action, path)
		if decideErr != nil {
			err = decideErr
		}
		return d
	}
	open, inside := access.Read, path
	if path.IsFolder() {
		anyChild, _ := workspace.ParsePath("\x01") // a name that no rule has
		open, inside = access.List, path.Join(anyChild)
	}
	switch d := ask(open, path); {
	case d.ShowsAll():
		r.Sees = "read"
	case d.Rule == access.ShownShortcut, !d.Allowed && d.ByACL() && v.listsAll && ask(access.Notice, path).Allowed:
		r.Sees = "name"
	case d.Allowed:
		r.Sees = "traverse"
	default:
		r.Sees = "hidden"
	}
	d := ask(access.Write, inside)
	if d.Rule == access.ManagedFolder && path.IsFolder() { // nobody writes beside Files and Tables, so Files speaks for its item
		inFiles, _ := workspace.ParsePath(workspace.Files + "/\x01")
		d = ask(access.Write, path.Join(inFiles))
	}
	r.Writes = d.Allowed
	return r, err
}

// A browsed name has no size and no time: to view as someone shows names only.
type browsed struct {
	Name     string        `json:"name"`
	IsFolder bool          `json:"isFolder"`
	Shortcut *shortcutMark `json:"shortcut,omitempty"`
	HasList  bool          `json:"hasList,omitempty"`
	reach
}

type shortcutMark struct {
	IsExternal bool `json:"isExternal"`
	Writable   bool `json:"writable"`
	// Target is told to a caller who oversees the item that holds the shortcut.
	Target string `json:"target,omitempty"`
}

// ownListing returns what the caller themselves sees in a folder, with no key for the folder itself.
func (c *call) ownListing(folder workspace.Path, after string, size int) (listing.Page, error) {
	return c.session.List(c.context(), lake.Selection{Root: folder, Delimiter: "/", After: after, Limit: size})
}

// browse lists what the caller sees, and says how far another principal gets with each name.
func browse(c *call) error {
	principal, findPath := c.caller, c.pathParam
	if c.param("principal") != "" && c.findPrincipal(c.param("principal")) != c.caller.Identities[0] {
		principal, findPath = nil, c.overseenPath
	}
	folder, err := findPath()
	if err == nil && principal == nil {
		principal, err = c.principal(http.StatusBadRequest, c.param("principal"))
	}
	if err != nil {
		return err
	}
	folder = folder.AsFolder()
	after, size, err := c.paging()
	if err != nil {
		return err
	}
	listed, err := c.ownListing(folder, after, size)
	if err != nil {
		return err
	}
	v, err := c.viewerOf(principal, folder)
	if err != nil {
		return err
	}
	result := page[browsed]{Value: []browsed{}}
	for _, entry := range listed.Entries {
		name, _ := workspace.ParsePath(entry.Key) // it was listed
		shown := c.marked(folder.Join(name))
		if shown.reach, err = v.reach(folder.Join(name)); err != nil {
			return err
		}
		result.Value = append(result.Value, shown)
	}
	if listed.Truncated {
		result.continueAfter(c, listed.Entries[len(listed.Entries)-1].Key)
	}
	return c.reply(http.StatusOK, result)
}

func (c *call) marked(path workspace.Path) browsed {
	_, name := path.Split()
	shown := browsed{Name: name, IsFolder: path.IsFolder()}
	if item, below := c.view.Locate(path); item != nil && c.oversees(item, below) {
		shown.HasList = item.ListsAt(below).AnyHere()
	}
	if pointer := c.view.Decide(c.caller, access.Notice, path).Pointer; pointer != nil {
		shown.Shortcut = &shortcutMark{IsExternal: pointer.External != nil, Writable: pointer.Writable}
		if c.roleIn(pointer.Item.Workspace) >= workspace.Contributor {
			shown.Shortcut.Target = pointer.Target
		}
	}
	return shown
}

type gridRow struct {
	Principal principalBody `json:"principal"`
	Cells     []reach       `json:"cells"`
}

// accessGrid sets principals against the folders that the caller sees in a folder.
// It leaves out those who get nowhere.
func accessGrid(c *call) error {
	const mostFolders, mostRows = 50, 200
	folder, err := c.overseenPath()
	if err != nil {
		return err
	}
	folder = folder.AsFolder()
	after, size, err := c.paging()
	if err != nil {
		return err
	}
	listed, err := c.ownListing(folder, "", 1000)
	if err != nil {
		return err
	}
	var result struct {
		Folders []string `json:"folders"`
		// MoreFolders is set if the columns may not be all that there are.
		MoreFolders bool `json:"moreFolders"`
		page[gridRow]
	}
	result.Folders, result.Value, result.MoreFolders = []string{}, []gridRow{}, listed.Truncated
	for _, entry := range listed.Entries {
		if name, isFolder := strings.CutSuffix(entry.Key, "/"); isFolder && len(result.Folders) < mostFolders {
			result.Folders = append(result.Folders, name)
		} else if isFolder {
			result.MoreFolders = true
		}
	}
	principals := slices.DeleteFunc(c.matching(), func(p *workspace.Principal) bool { return p.Name <= after })
	slices.SortFunc(principals, func(a, b *workspace.Principal) int { return strings.Compare(a.Name, b.Name) })
	for _, principal := range principals {
		row, err := c.gridRow(principal, folder, result.Folders)
		switch {
		case err != nil:
			return err
		case !slices.ContainsFunc(row.Cells, func(cell reach) bool { return cell != reach{Sees: "hidden"} }):
		case len(result.Value) == min(size, mostRows):
			result.continueAfter(c, result.Value[len(result.Value)-1].Principal.DisplayName)
			return c.reply(http.StatusOK, result)
		default:
			result.Value = append(result.Value, row)
		}
	}
	return c.reply(http.StatusOK, result)
}

func (c *call) gridRow(principal *workspace.Principal, folder workspace.Path, names []string) (row gridRow, err error) {
	row = gridRow{bodyOfPrincipal(principal), make([]reach, len(names))}
	v, err := c.viewerOf(principal, folder)
	for i := 0; i < len(names) && err == nil; i++ {
		name, _ := workspace.ParsePath(names[i] + "/") // it was listed
		row.Cells[i], err = v.reach(folder.Join(name))
	}
	return row, err
}
