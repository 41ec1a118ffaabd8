package config

import (
	"strings"

	"lakegate/internal/jsonfile"
	"lakegate/internal/location"
	"lakegate/shortcuts"
	"lakegate/workspace"
)

type containerTargetForm struct {
	jsonfile.Pos
	Connection jsonfile.Text `field:"connectionId,required" doc:"A connection in connections.json, by name or id."`
	Location   jsonfile.Text `field:"location" doc:"The Blob or DFS URL of the connection's account."`
	Subpath    jsonfile.Text `field:"subpath,required" doc:"/CONTAINER or /CONTAINER/FOLDER. It must lie in the connection's scope."`
}

type dataverseTargetForm struct {
	jsonfile.Pos
	Connection  jsonfile.Text `field:"connectionId,required" doc:"A connection to the environment's lake, by name or id."`
	Environment jsonfile.Text `field:"environmentDomain" doc:"The environment's URL. It is never called."`
	Folder      jsonfile.Text `field:"deltaLakeFolder,required" doc:"The folder of the tables: /CONTAINER/FOLDER, or its URL."`
	Table       jsonfile.Text `field:"tableName,required" doc:"The table's folder in deltaLakeFolder."`
}

func (l *loader) aimAtContainer(shortcut *shortcuts.Shortcut, form *containerTargetForm) bool {
	conn := l.connection(form.Connection, location.Azure)
	target, ok := parsePath(form.Subpath)
	if !ok || conn == nil || !form.Subpath.IsSet() {
		return false
	}
	if form.Location.IsSet() {
		if below, ok := conn.inAccount(form.Location); !ok {
			return false
		} else if below != "" {
			form.Location.Errorf(`a location names the account alone; the container goes in "subpath"`)
			return false
		}
	}
	return conn.aimInAccount(shortcut, form.Subpath.Pos, target)
}

func (l *loader) aimAtDataverse(shortcut *shortcuts.Shortcut, form *dataverseTargetForm) bool {
	conn := l.connection(form.Connection, location.Azure)
	table, ok := parseSegment(form.Table)
	if !ok || conn == nil || !form.Folder.IsSet() {
		return false
	}
	folder := form.Folder
	if strings.Contains(folder.Value, "://") {
		if folder.Value, ok = conn.inAccount(folder); !ok {
			return false
		}
	}
	tables, ok := parsePath(folder)
	if ok && tables.IsRoot() {
		folder.Errorf("deltaLakeFolder must name a container")
		return false
	}
	return ok && conn.aimInAccount(shortcut, folder.Pos, tables.Join(table))
}

// inAccount returns the path that a URL names in the connection's account. The URL
// is only ever compared: requests go to the connection's own endpoint.
func (c *connection) inAccount(text jsonfile.Text) (below string, ok bool) {
	address, ok := parseURL(text)
	if !ok || c.store.Endpoint == "" {
		return "", false
	}
	if below, ok = strings.CutPrefix(location.AzureAccount(address)+"/", c.store.Account()+"/"); !ok {
		text.Errorf("this location is not at the endpoint of connection %q, which is %s", c.store.Connection, c.store.Account())
	}
	return below, ok
}

// aimInAccount aims at a path that begins with its container.
func (c *connection) aimInAccount(shortcut *shortcuts.Shortcut, at jsonfile.Pos, target workspace.Path) bool {
	name, folder := target.Cut()
	container, ok := parseContainer(at, name)
	return ok && c.aim(shortcut, at, container, folder)
}
